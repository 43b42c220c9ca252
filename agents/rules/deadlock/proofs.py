"""States that are surely deadlocked. Finding one spares a search that would fail."""

from ..shared import separate, shared
from ..state.codes import NOBODY
from ..state.rail import Rail
from ..state.records import TrainState
from .claims import has_vehicle, next_track

_FARTHEST = 24  # Stations from the train, within which facing groups are looked for.


@separate
def is_doomed(rail: Rail, train: TrainState, most: int) -> bool:
    """Whether a train that has just stepped can never finish.

    If so, `rail.frontier` has the trains that make it so. It looks at the `most` nearest.
    """
    return train.claim != NOBODY and (
        _waits_in_a_circle(rail, train, most) or _cannot_cross(rail, train)
    )


@shared
def _waits_in_a_circle(rail: Rail, first: TrainState, most: int) -> bool:
    rail.day.checks += 1
    rail.frontier.clear()
    first.seen = rail.day.checks
    rail.frontier.append(first.number)
    position = 0
    while position < len(rail.frontier):
        train = rail.trains[rail.frontier[position]]
        position += 1
        blocked = _blocked_step(rail, train)
        if blocked == NOBODY or position > most:
            return False
        for index in (
            blocked,
            train.guard_step if rail.steps[train.guard_step].on_line else blocked,
        ):
            for number in rail.claims[rail.steps[index].place]:
                if rail.trains[number].seen != rail.day.checks:
                    rail.trains[number].seen = rail.day.checks
                    rail.frontier.append(number)
    return True


@shared
def _blocked_step(rail: Rail, train: TrainState) -> int:
    """The step that the train cannot take, or `NOBODY`.

    Where there is no way round, running into an empty halt gains nothing: the train would only
    stand before the same full station, whose trains could then not come this way either.
    """
    if not has_vehicle(rail, train):
        return NOBODY
    index = train.guard_step + 1
    if next_track(rail, train) == NOBODY:
        return index
    while rail.settings.branches_only and _is_empty_halt(rail, index):
        index += 1
        if rail.stations[rail.steps[index].place].spare == 0:
            return index
    return NOBODY


@shared
def _is_empty_halt(rail: Rail, index: int) -> bool:
    step = rail.steps[index]
    return (
        not step.clears
        and rail.stations[step.place].spare == 1
        and len(rail.claims[step.place]) == 0
    )


@shared
def _cannot_cross(rail: Rail, train: TrainState) -> bool:
    """Whether two groups of trains face each other around this one, with too few loops between.

    Take a station that is full of trains going this way, and a later one full of trains coming
    back. Pair the trains from one to the other in order: the hindmost going with the foremost
    coming, and so on. A station with n tracks can cross at most n - 1 of those pairs.
    """
    if rail.steps[train.guard_step].on_line:
        return False
    here = rail.steps[train.guard_step].call
    for start in range(here, max(here - _FARTHEST, train.first_call) - 1, -1):
        if _has_queue(rail, start):
            break
        if not _is_full_of(rail, start, start + 1):
            continue
        for end in range(max(here, start + 1), min(here + _FARTHEST, train.last_call) + 1):
            if _has_queue(rail, end - 1) or not _is_full_of(rail, start, end):
                break
            if _is_full_of(rail, end, start) and _lacks_loops(rail, start, end):
                rail.frontier.clear()
                for at in range(start, end + 1):
                    for number in rail.claims[rail.calls[at].station]:
                        rail.frontier.append(number)
                return True
    return False


@shared
def _has_queue(rail: Rail, at: int) -> bool:
    """Whether trains can wait on the section after a call, which gives them more room."""
    return rail.steps[rail.calls[at].step + 1].on_line


@shared
def _runs_to(rail: Rail, number: int, at: int, to: int) -> bool:
    """Whether a train that stands at one call of another's route will follow it to a second."""
    train = rail.trains[number]
    own = rail.steps[train.guard_step].call
    way = rail.calls[at].way if to > at else rail.calls[at - 1].way ^ 1
    reached = own + abs(to - at)
    if rail.calls[own].way != way or reached > train.last_call:
        return False
    return (
        rail.calls[reached].station == rail.calls[to].station and rail.calls[reached].turn == NOBODY
    )


@shared
def _is_full_of(rail: Rail, at: int, to: int) -> bool:
    station, others = rail.calls[at].station, 0
    if rail.stations[station].spare > 0:
        return False
    for number in rail.claims[station]:
        others += not _runs_to(rail, number, at, to)
    return others == 0


@shared
def _lacks_loops(rail: Rail, start: int, end: int) -> bool:
    going, pairs, loops = 1, 0, 0  # The first to leave a full station cannot cross there.
    for at in range(start + 1, end):
        station, coming = rail.calls[at].station, 0
        for number in rail.claims[station]:
            going += _runs_to(rail, number, at, end)
            coming += _runs_to(rail, number, at, start)
        pairs, going = pairs + min(going, coming), going - min(going, coming)
        loops += rail.stations[station].spare + len(rail.claims[station]) - 1
    return pairs + min(going, 1) > loops
