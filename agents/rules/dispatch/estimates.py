"""When a train can be expected somewhere, from what a dispatcher could know now."""

from ..shared import shared
from ..state.codes import BRAKING, EXPECTED, NEVER, QUEUED, RUNNING
from ..state.rail import Rail
from ..state.records import TrainState


@shared
def known_shift(train: TrainState) -> float:
    """The day's own shift is hidden until the train appears."""
    return train.plan_shift_s if train.phase == EXPECTED else train.shift_s


@shared
def expected_departure(rail: Rail, train: TrainState, at: int) -> float:
    """The train's departure from a call not yet behind it, if nothing hinders it again."""
    if train.call > train.first_call or len(rail.earlier[train.number]) == 0:
        return _carried_on(rail, train, _next_ready(rail, train), at)
    return _carried_on(rail, train, max(expected_vehicle(rail, train), rail.day.now), at)


@shared
def expected_arrival(rail: Rail, train: TrainState, at: int) -> float:
    """The same for its arrival at a call after its first."""
    if train.call < at:
        arrival_s = expected_departure(rail, train, at - 1) + rail.calls[at - 1].run_s
    else:
        arrival_s = _next_arrival(rail, train)
    return max(arrival_s, rail.calls[at].arrive_s + known_shift(train))


@shared
def expected_vehicle(rail: Rail, train: TrainState) -> float:
    """When its turn-round will end. The trains before it are taken to have their own vehicles."""
    ready_s = -NEVER
    for number in rail.earlier[train.number]:
        earlier = rail.trains[number]
        if earlier.call < earlier.last_call:
            last_run = earlier.last_call - 1
            leaves_s = _carried_on(rail, earlier, _next_ready(rail, earlier), last_run)
            ready_s = max(ready_s, leaves_s + rail.calls[last_run].run_s)
        else:
            ready_s = max(ready_s, _next_arrival(rail, earlier))
        ready_s = max(ready_s, rail.calls[earlier.last_call].arrive_s + known_shift(earlier))
    return ready_s + train.turn_s


@shared
def _next_arrival(rail: Rail, train: TrainState) -> float:
    """At its present call, which it may have reached already."""
    if train.phase == EXPECTED or train.phase == QUEUED:
        return rail.day.now
    if train.phase == RUNNING:
        usual_s = rail.calls[train.call - 1].departure_s + train.run_s
        return max(rail.day.now, usual_s, train.advised_s)
    return rail.calls[train.call].arrival_s


@shared
def _next_ready(rail: Rail, train: TrainState) -> float:
    ready_s = _next_arrival(rail, train) + rail.calls[train.call].dwell_s
    return max(ready_s, rail.day.now, train.prayer_end_s)


@shared
def has_stopped(rail: Rail, train: TrainState) -> bool:
    """Whether it is too late for the train to run through its present call."""
    return train.approach == BRAKING or rail.calls[train.call].arrival_s < rail.day.now


@shared
def _carried_on(rail: Rail, train: TrainState, ready_s: float, at: int) -> float:
    """Its departure from `at`, if it is ready to leave its present call at this time."""
    call, later = rail.calls[train.call], rail.calls[at]
    loses_time = call.restart_s > 0 and not rail.settings.cellular
    if loses_time and at > train.call and has_stopped(rail, train):
        ready_s += call.restart_s
    return max(ready_s + later.offset_s - call.offset_s, later.planned_s + known_shift(train))


@shared
def expected_lateness(rail: Rail, train: TrainState) -> float:
    """How late the train will reach its destination, if nothing hinders it again."""
    return max(expected_overrun(rail, train), 0.0)


@shared
def expected_overrun(rail: Rail, train: TrainState) -> float:
    """The same, but below zero if it will be early."""
    return expected_arrival(rail, train, train.last_call) - train.due_s - known_shift(train)
