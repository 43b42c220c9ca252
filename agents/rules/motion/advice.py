"""Speed advice: a train that would stand at the next station for a meet runs slower instead.

Advice is a time before which the train does not reach the end of its section. A slow day or a
leader can still make it later.
"""

from ..dispatch.estimates import expected_arrival, expected_departure
from ..shared import shared
from ..state.codes import NEVER, NOBODY
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.admission import has_stood
from ..track.possessions import possession_end

#: The most time that advice may add to a run.
LONGEST_ADVICE_S = 86_400.0
#: What `advised_exit` gives for advice that cannot be followed.
IMPOSSIBLE = NEVER
_MARGIN_S = 1.0  # Without it, rounding could bring the train in just too soon.


@shared
def advised_exit(rail: Rail, train: TrainState, at: int, speed_kmh: float, run_s: float) -> float:
    """When a train that leaves now would end its run, or `-NEVER` if that is no later than usual.

    A speed or a running time of `NEVER` is not given. With neither, the train aims to run through
    the next station, once the train of the call `at` has come in there.
    """
    now, call = rail.day.now, rail.calls[train.call]
    length_m = rail.sections[call.section].length_m
    if rail.settings.cellular or (speed_kmh < NEVER and not (speed_kmh > 0 and length_m > 0)):
        return IMPOSSIBLE
    restart_s = call.restart_s if has_stood(rail, train) else 0.0
    usual_s = max(now + train.run_s + restart_s, rail.calls[train.call + 1].pace_s + train.shift_s)
    if speed_kmh < NEVER:
        exit_s = now + call.start_s + restart_s + 3.6 * length_m / speed_kmh + call.stop_s
    elif run_s < NEVER:
        exit_s = now + run_s
    else:
        exit_s = _way_clear_s(rail, train, at, usual_s)
    if exit_s > usual_s + LONGEST_ADVICE_S:
        return IMPOSSIBLE
    return exit_s if exit_s > usual_s else -NEVER


@shared
def _way_clear_s(rail: Rail, train: TrainState, at: int, usual_s: float) -> float:
    """When an opposing train will have cleared the section beyond the next station."""
    ahead, call = rail.calls[train.call + 1], rail.calls[at]
    other = rail.trains[call.train]
    if ahead.stops or train.call + 1 == train.last_call or at == other.first_call:
        return -NEVER
    if rail.calls[at - 1].way != ahead.way ^ 1 or rail.sections[ahead.section].double:
        return -NEVER
    if other.call < at and expected_departure(rail, other, at - 1) > usual_s:
        return -NEVER  # This train would be in that section first.
    if other.call == at and other.advised_s > -NEVER and other.advised_for == train.number:
        return -NEVER  # The other is slowing down to find this train there.
    apart_s = max(
        rail.sections[ahead.section].clearance_s, rail.stations[ahead.station].arrival_gap_s
    )
    if call.arrival_s < NEVER:
        return call.arrival_s + apart_s
    # The other finds its own way blocked by this train, so it must brake.
    arrival_s = expected_arrival(rail, other, at) + call.brake_s
    return arrival_s + apart_s + _MARGIN_S


@shared
def advise(train: TrainState, exit_s: float, cause: int) -> bool:
    """Note an answer of `advised_exit` for the run to come. Say whether it slows the train."""
    train.advised_s, train.advised_for = exit_s, cause
    return exit_s > -NEVER


@shared
def heed_possessions(rail: Rail, train: TrainState, way: int) -> None:
    """The train was let in on its usual time, so it may not dawdle into a possession."""
    now, line = rail.day.now, rail.lines[way >> 1]
    clear_s = train.advised_s + rail.calls[train.call + 1].brake_s
    closed_s = possession_end(rail, line, False, now, clear_s)
    if max(closed_s, possession_end(rail, line, True, now, clear_s)) > now:
        advise(train, -NEVER, NOBODY)
    else:
        rail.ways[way].expected_exit_s = max(rail.ways[way].expected_exit_s, clear_s)
