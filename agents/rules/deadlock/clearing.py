"""A search for a way to empty a railway that has halts, short loops or few platforms.

A train is *in the way* if its station has no spare track that suits every train. When none
is, each train can run to its destination alone, so the railway is safe. The search parks the
trains that are in the way wherever they no longer are; when none can be parked, it guesses a
single step, and backs up if that fails.

It remembers the way out behind the last grant and starts from what still works of that, so
only the trains near the new move need guesses. It gives up after a fixed number of them: it
may refuse a safe move, but never grants an unsafe one. The next step of the remembered way is
always allowed, so some train can always go.
"""

from ..shared import shared
from ..state.codes import NO_TYPE, NOBODY, TRACK_TYPES, UNSAFE
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.tracks import claim, drop_claim, spare_type, wanted_call
from ..waiting.reasons import wake, watch

GUESSES = 48
# A move that would tangle more trains than this is refused, which also keeps jams from growing.
LARGEST_JAM = 24
_FOLLOWS_CLEARING = -1


@shared
def exists_after(rail: Rail, train: TrainState, track_type: int) -> bool:
    """Try the move, search, and put every train back."""
    origin, old_type, wanted = train.call, train.track_type, wanted_call(train)
    _place(rail, train, wanted, track_type)
    found = _search(rail, train, rail.day.moves_left == 0)
    if not found and rail.day.moves_left > 0 and len(rail.involved) <= LARGEST_JAM:
        # Again, without the remembered moves of the trains that got stuck.
        found = _search(rail, train, True)
    _place(rail, train, origin, old_type)
    forget_involved(rail)
    if found:
        return True
    rail.day.trail_length = _FOLLOWS_CLEARING
    watch(rail, train, rail.calls[wanted].station)
    return _is_next_step(rail, train, track_type)


@shared
def _is_next_step(rail: Rail, train: TrainState, track_type: int) -> bool:
    left = rail.day.moves_left
    if left == 0 or rail.clearing[left - 1].train != train.number:
        return False
    return track_type == spare_type(rail, rail.calls[train.call + 1])


@shared
def remember(rail: Rail, train: TrainState) -> None:
    """Keep the way out that allowed the move which this train has just made."""
    day = rail.day
    if day.trail_length != _FOLLOWS_CLEARING:
        day.moves_left = day.trail_length
        for index in range(day.trail_length):
            move, kept = rail.trail[index], rail.clearing[day.trail_length - 1 - index]
            kept.train, kept.to_call, kept.guessed = move.train, move.to_call, move.guessed
    elif rail.clearing[day.moves_left - 1].to_call == train.call:
        day.moves_left -= 1
    if day.moves_left > 0:
        following = rail.trains[rail.clearing[day.moves_left - 1].train]
        if following.reason == UNSAFE:
            wake(rail, following)


@shared
def _search(rail: Rail, mover: TrainState, mover_first: bool) -> bool:
    """Leave any way out in `rail.trail`, and the trains where they were."""
    rail.day.trail_length = 0
    if mover_first:
        _park(rail, mover)
    _retrace(rail)
    for number in rail.active:
        if not _park(rail, rail.trains[number]):
            involve(rail, rail.trains[number])
    involve(rail, mover)  # It may be entering, and so not yet active.
    found = _park_involved(rail) or _untangle(rail, mover)
    length = rail.day.trail_length
    while rail.day.trail_length > 0:
        _undo(rail)
    rail.day.trail_length = length
    return found


@shared
def _retrace(rail: Rail) -> None:
    """Make those remembered moves that are still needed and still possible."""
    for index in range(rail.day.moves_left - 1, -1, -1):
        move = rail.clearing[index]
        train = rail.trains[move.train]
        if train.call >= move.to_call or train.involved:
            continue
        if move.guessed or _in_the_way(rail, train):
            reaches = train.call
            while reaches < move.to_call and spare_type(rail, rail.calls[reaches + 1]) != NO_TYPE:
                reaches += 1
            if reaches == move.to_call and _has_trail_left(rail):
                _advance(rail, train, reaches, NOBODY)
                rail.trail[rail.day.trail_length - 1].guessed = move.guessed


@shared
def _untangle(rail: Rail, mover: TrainState) -> bool:
    if len(rail.involved) <= LARGEST_JAM:
        _watch_jam(rail, mover)
    choice = 0
    for _ in range(GUESSES):
        if len(rail.involved) > LARGEST_JAM:
            break
        while not _guess(rail, choice):
            choice = _back_up(rail)
            if choice == NOBODY:
                return False
        if _park_involved(rail):
            return True
        choice = 0
    return False


@shared
def _guess(rail: Rail, first_choice: int) -> bool:
    """Step a train that is in the way; failing those, one that stands where such a train goes."""
    if not _has_trail_left(rail):
        return False
    rail.day.checks += 1
    for place in range(len(rail.involved)):
        train = rail.trains[rail.involved[place]]
        if _in_the_way(rail, train):
            rail.stations[rail.calls[train.call + 1].station].seen = rail.day.checks
            _involve_all_at(rail, train.call + 1)
    choice, trains = first_choice, rail.settings.trains
    while choice < trains + len(rail.involved):
        if len(rail.involved) <= choice < trains:
            choice = trains
        train = rail.trains[rail.involved[choice % trains]]
        if train.call < train.last_call and _in_the_way(rail, train) == (choice < trains):
            needed = rail.stations[rail.calls[train.call].station].seen == rail.day.checks
            if (choice < trains or needed) and spare_type(rail, rail.calls[train.call + 1]) >= 0:
                _advance(rail, train, train.call + 1, choice)
                _involve_all_at(rail, train.call)
                return True
        choice += 1
    return False


@shared
def _back_up(rail: Rail) -> int:
    """Undo the last guess and what followed it; return the next choice to try there."""
    index = rail.day.trail_length - 1
    while index >= 0 and rail.trail[index].choice == NOBODY:
        index -= 1
    if index < 0:
        return NOBODY
    while rail.day.trail_length > index:
        _undo(rail)
    return rail.trail[index].choice + 1


@shared
def forget_involved(rail: Rail) -> None:
    for number in rail.involved:
        rail.trains[number].involved = False
    rail.involved.clear()


@shared
def involve(rail: Rail, train: TrainState) -> None:
    """Add a train to `rail.involved`, once."""
    if not train.involved:
        train.involved = True
        rail.involved.append(train.number)


@shared
def _involve_all_at(rail: Rail, at: int) -> None:
    for number in rail.claims[rail.calls[at].station]:
        involve(rail, rail.trains[number])


@shared
def _park_involved(rail: Rail) -> bool:
    """Park every train that can be; say whether that leaves none in the way."""
    moved, stuck = True, True
    while moved and stuck:
        before, stuck = rail.day.trail_length, False
        for number in rail.involved:
            if not _park(rail, rail.trains[number]):
                stuck = True
        moved = rail.day.trail_length > before
    return not stuck


@shared
def _park(rail: Rail, train: TrainState) -> bool:
    """Run a train to the first place where it is out of the way, if the line there is free."""
    if not _in_the_way(rail, train):
        return True
    if not _has_trail_left(rail):
        return False
    for at in range(train.call + 1, train.last_call + 1):
        call = rail.calls[at]
        track_type = spare_type(rail, call)
        if track_type == NO_TYPE:
            return False
        takes = 1 if track_type <= rail.stations[call.station].strictest else 0
        if at == train.last_call or _room_for_all(rail, call.station) > takes:
            _advance(rail, train, at, NOBODY)
            break
    return True


@shared
def _room_for_all(rail: Rail, station: int) -> int:
    room = 0
    for track_type in range(rail.stations[station].strictest + 1):
        room += rail.tracks[station * TRACK_TYPES + track_type].spare
    return room


@shared
def _in_the_way(rail: Rail, train: TrainState) -> bool:
    return train.call < train.last_call and _room_for_all(rail, rail.calls[train.call].station) == 0


@shared
def _watch_jam(rail: Rail, mover: TrainState) -> None:
    """Only a track freed around the trains that cannot be parked can lift a refusal."""
    for number in rail.involved:
        train = rail.trains[number]
        if _in_the_way(rail, train):
            for at in range(train.call, train.last_call + 1):
                watch(rail, mover, rail.calls[at].station)
                if at > train.call and spare_type(rail, rail.calls[at]) == NO_TYPE:
                    break


@shared
def _has_trail_left(rail: Rail) -> bool:
    return rail.day.trail_length < rail.settings.max_moves


@shared
def _advance(rail: Rail, train: TrainState, to_call: int, choice: int) -> None:
    move = rail.trail[rail.day.trail_length]
    rail.day.trail_length += 1
    move.train, move.from_call, move.from_type = train.number, train.call, train.track_type
    move.to_call, move.choice, move.guessed = to_call, choice, choice != NOBODY
    _place(rail, train, to_call, spare_type(rail, rail.calls[to_call]))


@shared
def _undo(rail: Rail) -> None:
    rail.day.trail_length -= 1
    move = rail.trail[rail.day.trail_length]
    _place(rail, rail.trains[move.train], move.from_call, move.from_type)


@shared
def _place(rail: Rail, train: TrainState, at: int, track_type: int) -> None:
    drop_claim(rail, train)
    claim(rail, train, at, track_type)
