"""When a train can be expected somewhere, from what a dispatcher could know now."""

from ..shared import shared
from ..state.codes import EXPECTED, QUEUED, RUNNING
from ..state.rail import Rail
from ..state.records import TrainState


@shared
def expected_departure(rail: Rail, train: TrainState, at: int) -> float:
    """The train's departure from a call not yet behind it, if nothing hinders it again."""
    now, call = rail.day.now, rail.calls[train.call]
    shift_s = train.plan_shift_s if train.phase == EXPECTED else train.shift_s
    if train.phase == EXPECTED or train.phase == QUEUED:
        ready_s = now + call.dwell_s
    elif train.phase == RUNNING:
        ready_s = max(now, rail.calls[train.call - 1].departure_s + train.run_s) + call.dwell_s
    else:
        ready_s = max(now, call.arrival_s + call.dwell_s, train.prayer_end_s)
    later = rail.calls[at]
    return max(ready_s + later.offset_s - call.offset_s, later.planned_s + shift_s)


@shared
def expected_lateness(rail: Rail, train: TrainState) -> float:
    """How late the train will reach its destination, if nothing hinders it again."""
    return max(expected_overrun(rail, train), 0.0)


@shared
def expected_overrun(rail: Rail, train: TrainState) -> float:
    """The same, but below zero if it will be early."""
    before_last = train.last_call - 1
    shift_s = train.plan_shift_s if train.phase == EXPECTED else train.shift_s
    if train.call < train.last_call:
        arrival_s = expected_departure(rail, train, before_last) + rail.calls[before_last].run_s
    elif train.phase == RUNNING:
        arrival_s = max(rail.day.now, rail.calls[before_last].departure_s + train.run_s)
    else:
        arrival_s = rail.calls[train.call].arrival_s
    return arrival_s - train.due_s - shift_s
