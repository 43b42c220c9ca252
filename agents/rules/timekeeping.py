"""Lateness, added up as the trains arrive and depart."""

from .shared import shared
from .state.codes import ROUNDING_S
from .state.rail import Rail
from .state.records import TrainState


@shared
def time_call(rail: Rail, train: TrainState) -> None:
    """Count the train's lateness at the event that has a due time here."""
    call = rail.calls[train.call]
    late_s = rail.day.now - call.due_s - train.shift_s
    if late_s > ROUNDING_S:
        rail.day.stop_lateness_s += train.weight * late_s
        rail.day.late_calls += late_s > train.on_time_s + ROUNDING_S


@shared
def time_journey(rail: Rail, train: TrainState) -> None:
    """The train reaches its destination."""
    day = rail.day
    day.lateness_s += train.weight * max(day.now - train.due_s - train.shift_s, 0.0)
    excess_s = day.now - train.arrive_s - train.shift_s - train.allowed_delay_s
    if train.fixed and excess_s > ROUNDING_S:
        day.fixed_delay_s += excess_s
