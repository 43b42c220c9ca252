"""Turn-rounds: a train cannot start before the trains that bring its vehicle have come in."""

from ..shared import shared
from ..state.codes import GRANTED, NEVER, VEHICLE, Verdict
from ..state.rail import Rail
from ..state.records import TrainState
from ..waiting.reasons import wake


@shared
def check_vehicle(rail: Rail, train: TrainState) -> Verdict:
    """Whether the train can take its place at its origin. Its dwell there is part of the turn."""
    verdict, latest_s = GRANTED, rail.day.now
    for number in rail.earlier[train.number]:
        arrival_s = rail.calls[rail.trains[number].last_call].arrival_s
        if arrival_s == NEVER:
            return VEHICLE, number, NEVER
        place_s = arrival_s + train.turn_s - rail.calls[train.first_call].dwell_s
        if place_s > latest_s:
            verdict, latest_s = (VEHICLE, number, place_s), place_s
    return verdict


@shared
def hand_over(rail: Rail, train: TrainState) -> None:
    """The train has reached its destination, so its vehicle starts to turn round."""
    for number in rail.later[train.number]:
        later = rail.trains[number]
        # A resumed day brings its trains in one by one, and not in order of time.
        later.vehicle_s = max(later.vehicle_s, rail.day.now + later.turn_s)
        if later.reason == VEHICLE:
            wake(rail, later)
