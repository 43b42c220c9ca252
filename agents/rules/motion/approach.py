"""The end of a section, where a train may be kept from entering the station.

It waits for the train ahead, then for a track if it has none, then for the station's arrival gap.
All that time it is still in the section. A train that had to stand there loses the time of
braking and of starting. One that was to run through the station, and is refused, brakes into it.
"""

from ..shared import shared
from ..state.codes import (
    ADMITTED,
    ARRIVAL_GAP,
    BEHIND,
    BRAKING,
    FOLLOWING,
    GO,
    NEVER,
    NOBODY,
    OUTSIDE,
    ROUNDING_S,
    RUNNING,
    STARTING,
    STOPPING_LOSS,
)
from ..state.events import RELEASE, schedule
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.admission import exit_gap
from ..waiting.reasons import gate_of, set_reason


@shared
def _wait(rail: Rail, train: TrainState, reason: int, blocker: int, until_s: float) -> bool:
    set_reason(rail, train, reason, blocker)
    schedule(rail, train, until_s, RELEASE)
    return False


@shared
def _is_first(rail: Rail, train: TrainState) -> bool:
    """Whether the line ahead of the train is clear up to the station."""
    now, behind = rail.day.now, rail.calls[train.call - 1]
    section, way = rail.sections[behind.section], rail.ways[behind.line_way]
    train.approach = BEHIND
    arrive_s = rail.calls[train.call].arrive_s + train.shift_s
    if arrive_s > now + ROUNDING_S:  # It is cellular, or is planned to wait here.
        return _wait(rail, train, GO, NOBODY, arrive_s)
    leader = rail.inside[behind.line_way][0]
    if leader != train.number:
        return _wait(rail, train, FOLLOWING, leader, NEVER)
    clear_s = way.left_s + exit_gap(section, train.run_s)
    if not section.block and clear_s > now + ROUNDING_S:
        return _wait(rail, train, FOLLOWING, way.last_out, clear_s)
    return True


@shared
def is_admitted(rail: Rail, train: TrainState) -> bool:
    """Whether the train comes into the station now. If not, its next event is arranged."""
    now, call = rail.day.now, rail.calls[train.call]
    if train.approach <= BEHIND:
        if not _is_first(rail, train):
            return False
        train.reached_s = train.exit_s = now
        train.approach = OUTSIDE if train.track == NOBODY else ADMITTED
        if train.approach == OUTSIDE:
            train.ready_s = now - ROUNDING_S * call.precedence
            rail.requests[gate_of(rail, train)].append(train.number)
            schedule(rail, train, now, train.ready_s)
            return False
    if train.approach != BRAKING:
        other = rail.sides[2 * call.station + 1 - call.side]
        gap_s = rail.stations[call.station].arrival_gap_s
        too_soon = gap_s > 0 and other.arrived_s + gap_s > now + ROUNDING_S
        if train.approach == ADMITTED and (too_soon or now > train.reached_s):
            train.approach = STARTING
            train.exit_s = max(now, train.reached_s + train.stop_s) + train.start_s
        if too_soon:
            return _wait(rail, train, ARRIVAL_GAP, other.last_in, other.arrived_s + gap_s)
        if train.exit_s > now:
            return _wait(rail, train, STOPPING_LOSS, train.blocker, train.exit_s)
        _note_arrival(rail, train, now)
    if rail.settings.cellular and now > train.reached_s:
        train.exit_speed = 0
    set_reason(rail, train, GO, NOBODY)
    return True


@shared
def _note_arrival(rail: Rail, train: TrainState, time_s: float) -> None:
    call = rail.calls[train.call]
    side = rail.sides[2 * call.station + call.side]
    if time_s >= side.arrived_s:
        side.arrived_s, side.last_in = time_s, train.number


@shared
def brake(rail: Rail, train: TrainState, cause: int) -> None:
    """The train cannot run through the station, so it arrives later than it would have passed."""
    call = rail.calls[train.call]
    if train.rolling:
        rail.requests[call.section].remove(train.number)
    train.rolling, train.phase, train.approach = False, RUNNING, BRAKING
    train.ready_s = call.arrival_s = NEVER
    train.advised_s = -NEVER  # Any advice was for the run beyond.
    train.exit_s, train.exit_speed = rail.day.now + call.brake_s, 0
    train.run_s = train.exit_s - rail.calls[train.call - 1].departure_s
    _note_arrival(rail, train, train.exit_s)
    _wait(rail, train, STOPPING_LOSS, cause, train.exit_s)


@shared
def draw_up(rail: Rail, way: int) -> None:
    """The first train has left the line, so one that waited behind it can go on."""
    if len(rail.inside[way]) > 0:
        train = rail.trains[rail.inside[way][0]]
        if train.approach == BEHIND and train.event_s == NEVER:
            schedule(rail, train, rail.day.now, RELEASE)
