"""Whether another train has a better use for a station's main track.

That is one which this train will wait for, which will pass it, or which no loop suits. Every time
here is a dispatcher's estimate, so no draw that is still hidden plays a part.
"""

from ..dispatch.contenders import earliest_shift
from ..dispatch.estimates import expected_arrival, expected_departure, known_shift
from ..motion.slowing import restriction_loss_s
from ..shared import shared
from ..state.codes import NEVER, NOBODY, ROUNDING_S, STANDING
from ..state.rail import Rail
from ..state.records import TrainState
from .admission import expected_exit


@shared
def is_booked(rail: Rail, at: int) -> bool:
    """A booking lapses once the train should have left the station."""
    call = rail.calls[at]
    lapses_s = call.planned_s + known_shift(rail.trains[call.train])
    return rail.callers[at].booked and rail.day.now <= lapses_s + ROUNDING_S


@shared
def has_track(rail: Rail, at: int) -> bool:
    """Whether a call has been given its track, or shares that of its turn-round."""
    call = rail.calls[at]
    shares = call.turn != NOBODY and rail.turns[call.turn].track != NOBODY
    return shares or call.track != NOBODY or call.departure_s < NEVER


@shared
def gives_way(rail: Rail, train: TrainState, at: int) -> bool:
    """Whether the train leaves the main track to another."""
    call, arrives_s = rail.calls[at], rail.day.now
    if train.phase == STANDING:
        section = rail.sections[rail.calls[train.call].section]
        arrives_s = expected_exit(rail, train, section, train.offered_way) - call.brake_s
        arrives_s = max(arrives_s, call.arrive_s + train.shift_s)
    leaves_s = _leaves(rail, at, arrives_s)
    station = rail.stations[call.station]
    while station.first_caller != NOBODY and has_track(rail, station.first_caller):
        station.first_caller = rail.callers[station.first_caller].next_caller
    other, last_s = station.first_caller, leaves_s + ROUNDING_S - earliest_shift(rail)
    while other != NOBODY and rail.callers[other].sets_off_s < last_s:
        if _competes(rail, at, other) and _has_better_use(rail, at, arrives_s, leaves_s, other):
            return True
        other = rail.callers[other].next_caller
    return False


@shared
def _competes(rail: Rail, at: int, other: int) -> bool:
    """Whether another call is still to ask for the same main track."""
    own, call = rail.calls[at], rail.calls[other]
    if other == at or call.pool != own.pool or (call.turn != NOBODY and call.turn == own.turn):
        return False
    return not has_track(rail, other) and not (is_booked(rail, other) and rail.callers[other].loop)


@shared
def _has_better_use(rail: Rail, at: int, arrives_s: float, leaves_s: float, other: int) -> bool:
    """Whether another call needs the main track more than one that stays for these times."""
    rival = rail.trains[rail.calls[other].train]
    # The order of the table of trains settles a tie for the line.
    asks_by_s = leaves_s + ROUNDING_S * (rival.number < rail.calls[at].train)
    if rail.callers[other].sets_off_s + known_shift(rival) >= asks_by_s:
        return False
    sets_off_s, comes_s = _approach(rail, other, at, arrives_s)
    meets = _is_in_the_way(rail, other, at) and _goes_first(rail, other, at, sets_off_s, asks_by_s)
    on_entry = _starts(rail, other) or not (
        rail.sections[rail.calls[other - 1].section].reserves_on_arrival
    )
    if not meets and (sets_off_s if on_entry else comes_s) >= leaves_s:
        return False
    # A train that goes no further loses nothing on a loop.
    if rail.callers[other].needs_main or is_booked(rail, other) or _ends(rail, at):
        return True
    if _ends(rail, other):
        return False
    if meets and comes_s > arrives_s + ROUNDING_S:
        return True
    goes_s = _leaves(rail, other, comes_s)
    if _is_in_the_way(rail, at, other) and arrives_s > goes_s + ROUNDING_S:
        return False
    stands = leaves_s > arrives_s + ROUNDING_S
    return stands and (goes_s < leaves_s or goes_s <= comes_s + ROUNDING_S)


@shared
def _goes_first(rail: Rail, other: int, at: int, sets_off_s: float, by_s: float) -> bool:
    """Whether an opposing train asks first for the line from the last place where they can meet."""
    train, onward = rail.trains[rail.calls[other].train], _onward(rail, at)
    behind, ahead = other - 1, onward + 1
    while (
        rail.callers[behind].needs_main
        and rail.callers[ahead].needs_main
        and _is_in_the_way(rail, behind, ahead)
    ):
        behind, ahead = behind - 1, _onward(rail, ahead) + 1
    if train.call > behind:
        return True
    if behind == other - 1 and not rail.sections[rail.calls[behind].section].block:
        return sets_off_s < by_s  # This train may follow another in, and keep it waiting.
    return _when_let_go(rail, behind, expected_departure(rail, train, behind)) < by_s


@shared
def _approach(rail: Rail, other: int, at: int, arrives_s: float) -> tuple[float, float]:
    """When another train is expected to set off for its call, and to be there."""
    call, behind = rail.calls[other], rail.calls[other - 1]
    train = rail.trains[call.train]
    if _starts(rail, other):
        comes_s = expected_departure(rail, train, other) - call.dwell_s
        return comes_s, comes_s
    if train.call == other:
        return behind.planned_s + known_shift(train), expected_arrival(rail, train, other)
    sets_off_s = _when_let_go(rail, other - 1, expected_departure(rail, train, other - 1))
    section, opposing = rail.sections[behind.section], rail.inside[behind.way ^ 1]
    if _is_single(rail, behind.section) and len(opposing) > 0:
        last = rail.trains[opposing[len(opposing) - 1]]
        sets_off_s = max(sets_off_s, expected_arrival(rail, last, last.call))
    follows = not _starts(rail, at) and behind.way == rail.calls[at - 1].way
    if follows and section.block and rail.lines[behind.section].next_line == NOBODY:
        sets_off_s = max(sets_off_s, arrives_s)
    lost_s = restriction_loss_s(rail, other - 1, sets_off_s, 0.0)
    return sets_off_s, max(sets_off_s + behind.run_s + lost_s, expected_arrival(rail, train, other))


@shared
def _leaves(rail: Rail, at: int, arrives_s: float) -> float:
    """When a train that arrives at this time, or the next with its vehicle, is to leave again."""
    onward = _onward(rail, at)
    call = rail.calls[onward]
    train = rail.trains[call.train]
    ready_s = arrives_s + (call.dwell_s if onward == at else train.turn_s)
    return _when_let_go(rail, onward, max(ready_s, call.planned_s + known_shift(train)))


@shared
def _when_let_go(rail: Rail, at: int, ready_s: float) -> float:
    """A departure, put off by the holds and meets that are planned for it."""
    call = rail.calls[at]
    meet = call.first_meet
    while meet != NOBODY:
        ready_s = _after(rail, rail.directives[meet].other, ready_s)
        meet = rail.directives[meet].next_meet
    meet = call.first_published_meet
    while meet != NOBODY:
        ready_s = _after(rail, rail.published_meets[meet].other, ready_s)
        meet = rail.published_meets[meet].next_meet
    return max(ready_s, call.hold_until_s)


@shared
def _after(rail: Rail, awaited: int, ready_s: float) -> float:
    call = rail.calls[awaited]
    if call.departure_s < NEVER:
        return ready_s
    return max(ready_s, expected_departure(rail, rail.trains[call.train], awaited) + 2 * ROUNDING_S)


@shared
def _is_in_the_way(rail: Rail, coming: int, leaving: int) -> bool:
    """Whether one call is reached over the single track by which another is left."""
    way = rail.calls[_onward(rail, leaving)].way
    if way == NOBODY or _starts(rail, coming):
        return False
    return rail.calls[coming - 1].way == way ^ 1 and _is_single(rail, way >> 1)


@shared
def _is_single(rail: Rail, section: int) -> bool:
    return not rail.lines[section].double and rail.lines[section].next_line == NOBODY


@shared
def _onward(rail: Rail, at: int) -> int:
    """The call that leaves the track: in a turn-round, that of the next train."""
    turn = rail.calls[at].turn
    return at if turn == NOBODY else rail.trains[rail.leaving[turn][0]].first_call


@shared
def _starts(rail: Rail, at: int) -> bool:
    return at == rail.trains[rail.calls[at].train].first_call


@shared
def _ends(rail: Rail, at: int) -> bool:
    return rail.calls[_onward(rail, at)].section == NOBODY
