"""A search for a way to empty a railway that has halts, short loops or few platforms.

A train is *in the way* if its station has no spare track that suits every train. When none
is, each train can run to its destination alone, so the railway is safe. The search parks the
trains that are in the way wherever they no longer are; when none can be parked, it guesses a
single step, and backs up if that fails.

It gives up after a fixed number of guesses, so it may refuse a safe move but never grants an
unsafe one. It remembers the way out behind the last grant and always allows that way's next
step, so some train can always go.
"""

from meetpass.agents.rules.codes import GRADES, NO_GRADE, NOBODY
from meetpass.agents.rules.rail import Rail
from meetpass.agents.rules.records import TrainState
from meetpass.agents.rules.shared import shared
from meetpass.agents.rules.tracks import count_spare, spare_grade, wanted_call

GUESSES = 48
_FOLLOWS_WAY_OUT = -1


@shared
def exists_after(rail: Rail, train: TrainState, grade: int) -> bool:
    """Try the move, search, and put every train back."""
    day, origin, old_grade = rail.day, train.call, train.grade
    entering = old_grade == NO_GRADE
    wanted = wanted_call(train)
    if entering:
        rail.active.append(train.number)
    _place(rail, train, wanted, grade)
    day.trail_length = 0
    found = _search(rail, train)
    length = day.trail_length
    while day.trail_length > 0:
        _undo(rail)
    _place(rail, train, origin, old_grade)
    if entering:
        rail.active.remove(train.number)
    day.trail_length = length if found else _FOLLOWS_WAY_OUT
    if found or _is_next_step(rail, train, grade):
        return True
    rail.stations[rail.calls[wanted].station].watched = True
    return False


@shared
def _is_next_step(rail: Rail, train: TrainState, grade: int) -> bool:
    left = rail.day.moves_left
    if left == 0 or rail.way_out[left - 1].train != train.number:
        return False
    return grade == spare_grade(rail, rail.calls[train.call + 1])


@shared
def remember(rail: Rail, train: TrainState) -> None:
    """Keep the way out that allowed the move which this train has just made."""
    day = rail.day
    if day.trail_length != _FOLLOWS_WAY_OUT:
        day.moves_left = day.trail_length
        for index in range(day.trail_length):
            move, kept = rail.trail[index], rail.way_out[day.trail_length - 1 - index]
            kept.train, kept.to_call = move.train, move.to_call
    elif rail.way_out[day.moves_left - 1].to_call == train.call:
        day.moves_left -= 1


@shared
def _search(rail: Rail, mover: TrainState) -> bool:
    _park(rail, mover)
    if _park_all(rail):
        return True
    _watch_knot(rail)
    choice = 0
    for _ in range(GUESSES):
        while not _guess(rail, choice):
            choice = _back_up(rail)
            if choice == NOBODY:
                return False
        if _park_all(rail):
            return True
        choice = 0
    return False


@shared
def _guess(rail: Rail, first_choice: int) -> bool:
    """Step a train that is in the way; failing those, one that stands where such a train goes."""
    count = len(rail.active)
    if rail.day.trail_length >= rail.settings.max_moves:
        return False
    rail.day.checks += 1
    for number in rail.active:
        if _in_the_way(rail, rail.trains[number]):
            rail.stations[rail.calls[rail.trains[number].call + 1].station].seen = rail.day.checks
    for choice in range(first_choice, 2 * count):
        train = rail.trains[rail.active[choice % count]]
        if train.call == train.last_call or _in_the_way(rail, train) != (choice < count):
            continue
        needed = rail.stations[rail.calls[train.call].station].seen == rail.day.checks
        if (choice < count or needed) and spare_grade(rail, rail.calls[train.call + 1]) >= 0:
            _advance(rail, train, train.call + 1, choice)
            return True
    return False


@shared
def _back_up(rail: Rail) -> int:
    """Undo the last guess and what followed it; return the next choice to try there."""
    while rail.day.trail_length > 0:
        _undo(rail)
        choice = rail.trail[rail.day.trail_length].choice
        if choice != NOBODY:
            return choice + 1
    return NOBODY


@shared
def _park_all(rail: Rail) -> bool:
    """Park every train that can be; say whether that leaves none in the way."""
    moved, stuck = True, True
    while moved and stuck:
        before, stuck = rail.day.trail_length, False
        for number in rail.active:
            if not _park(rail, rail.trains[number]):
                stuck = True
        moved = rail.day.trail_length > before
    return not stuck


@shared
def _park(rail: Rail, train: TrainState) -> bool:
    """Run a train to the first place where it is out of the way, if the line there is free."""
    if not _in_the_way(rail, train):
        return True
    if rail.day.trail_length >= rail.settings.max_moves:
        return False
    for at in range(train.call + 1, train.last_call + 1):
        call = rail.calls[at]
        grade = spare_grade(rail, call)
        if grade == NO_GRADE:
            return False
        takes = 1 if grade <= rail.stations[call.station].strictest else 0
        if at == train.last_call or _room_for_all(rail, call.station) > takes:
            _advance(rail, train, at, NOBODY)
            break
    return True


@shared
def _room_for_all(rail: Rail, station: int) -> int:
    room = 0
    for grade in range(rail.stations[station].strictest + 1):
        room += rail.tracks[station * GRADES + grade].spare
    return room


@shared
def _in_the_way(rail: Rail, train: TrainState) -> bool:
    return train.call < train.last_call and _room_for_all(rail, rail.calls[train.call].station) == 0


@shared
def _watch_knot(rail: Rail) -> None:
    """Only a track freed around the trains that cannot be parked can lift a refusal."""
    for number in rail.active:
        train = rail.trains[number]
        if _in_the_way(rail, train):
            for at in range(train.call, train.last_call + 1):
                rail.stations[rail.calls[at].station].watched = True
                if at > train.call and spare_grade(rail, rail.calls[at]) == NO_GRADE:
                    break


@shared
def _advance(rail: Rail, train: TrainState, to_call: int, choice: int) -> None:
    move = rail.trail[rail.day.trail_length]
    rail.day.trail_length += 1
    move.train, move.from_call, move.from_grade = train.number, train.call, train.grade
    move.to_call, move.choice = to_call, choice
    _place(rail, train, to_call, spare_grade(rail, rail.calls[to_call]))


@shared
def _undo(rail: Rail) -> None:
    rail.day.trail_length -= 1
    move = rail.trail[rail.day.trail_length]
    _place(rail, rail.trains[move.train], move.from_call, move.from_grade)


@shared
def _place(rail: Rail, train: TrainState, at: int, grade: int) -> None:
    count_spare(rail, rail.calls[train.call], train.grade, 1)
    train.call, train.grade = at, grade
    count_spare(rail, rail.calls[at], grade, -1)
