"""The clearing sequence: steps after which no train is in the way, or all are as planned.

The guard always has one for the railway as it is. A move keeps it valid if the track that the
train takes is not needed before the sequence moves the train on again. That is a look at one
place, however large the railway. The first step always passes, so some train can always go.
"""

from ..shared import shared
from ..state.codes import NEVER, NOBODY, UNSAFE
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.tracks import FINAL, best_track
from ..waiting.reasons import wake
from .claims import JOINS, count_final, is_last_to_leave, take_step, track_of_way
from .parking import is_obstacle, leaves_at
from .planned_order import STEPS_AHEAD, rejoin_order
from .trail import SETTLED, STEPS_PER_MOVE, try_step, undo_to


@shared
def fits_sequence(rail: Rail, train: TrainState, index: int, track: int) -> bool:
    """Whether the sequence still works if the train takes this step now."""
    own = rail.steps[index]
    planned = own.rank < NEVER
    if train.must_finish and not (planned and (track == JOINS) == (own.track == JOINS)):
        return False
    if own.clears or track == JOINS:
        return True
    if own.on_line and planned and own.track != track:
        return False
    until = own.rank if planned and own.track == track else leaves_at(rail, index)
    for number in rail.bookings[own.place]:
        step = rail.steps[number]
        if step.rank >= until:
            break
        if step.track == track and (own.on_line or step.spare == 0):
            return False
    if until < NEVER or rail.day.ends_on_order:
        return until < NEVER
    given_up = own.track if planned else train.claim if is_last_to_leave(rail, train) else NOBODY
    if given_up != NOBODY:
        count_final(rail, given_up, 1)
    parks = _extend(rail, index, track, False)
    if given_up != NOBODY:
        count_final(rail, given_up, -1)
    return parks


@shared
def _credit(rail: Rail, track: int, start: float, end: float, change: int) -> None:
    """Change how many tracks of a row are spare between two ranks."""
    for number in rail.bookings[rail.tracks[track].place]:
        step = rail.steps[number]
        if step.rank >= end:
            break
        if step.track == track and step.rank > start:
            step.spare += change
    if end == NEVER:
        count_final(rail, track, change)


@shared
def follow(rail: Rail, train: TrainState, track: int) -> None:
    """The train really takes its next step, which fits the sequence."""
    index = train.guard_step + 1
    own = rail.steps[index]
    rank, own.rank = own.rank, NEVER
    if rank < NEVER:
        rail.bookings[own.place].remove(index)
    if train.claim != NOBODY and is_last_to_leave(rail, train):
        _credit(rail, train.claim, -1.0, rank, 1)
    take_step(rail, train, track)
    if not own.clears and track != JOINS:
        until = leaves_at(rail, index)
        if rank < NEVER:
            _credit(rail, own.track, rank, until, 1)
        _credit(rail, track, -1.0, until, -1)
        if until == NEVER and not rail.day.ends_on_order:
            count_final(rail, track, 1)
            _extend(rail, index, track, True)
    rail.day.saved_steps += STEPS_PER_MOVE


@shared
def _extend(rail: Rail, index: int, track: int, books: bool) -> bool:
    """Say whether, at the sequence's end, a train could go on from this step until it is parked.

    If it `books`, add the steps that take it there.
    """
    while not rail.steps[index].clears:
        count_final(rail, track, -1)
        parked = not is_obstacle(rail, index, track, FINAL)
        if not (parked and books):
            count_final(rail, track, 1)
        if parked:
            break
        if rail.steps[index].on_line and rail.tracks[track].final < rail.tracks[track].free:
            return False  # It would be behind a train that is parked on the line.
        train = rail.trains[rail.steps[index].train]
        if index == train.last_step:
            index = rail.trains[rail.leaving[rail.calls[train.last_call].turn][0]].first_step
        index += 1
        call = rail.calls[rail.steps[index].call]
        if rail.steps[index].on_line:
            track = track_of_way(rail, call.way)
        else:
            track = best_track(rail, call.station, call.pool, call.fits, FINAL)
        if track == NOBODY or rail.tracks[track].final <= 0:
            return False
        if books:
            _book(rail, index, track, rail.tracks[track].final - 1, False)
    return True


@shared
def _book(rail: Rail, index: int, track: int, spare: int, guessed: bool) -> None:
    step = rail.steps[index]
    step.rank, step.track, step.spare, step.guessed = (
        float(len(rail.clearing)),
        track,
        spare,
        guessed,
    )
    rail.clearing.append(index)
    rail.bookings[step.place].append(index)


@shared
def adopt_trail(rail: Rail) -> None:
    """Make the search's steps the sequence, while the claims are still as they leave them."""
    for index in rail.clearing:
        rail.steps[index].rank = NEVER
        rail.bookings[rail.steps[index].place].clear()
    rail.clearing.clear()
    rail.day.next_step, rail.day.searched = 0, not rail.day.ends_on_order
    for index in rail.trail:
        step = rail.steps[index]
        _book(rail, index, step.tried_track, step.tried_spare, step.choice != NOBODY)
    for track in range(rail.settings.track_rows):
        rail.tracks[track].final = rail.tracks[track].spare
    for stretch in range(rail.settings.stretches):
        rail.stretches[stretch].final = rail.stretches[stretch].spare


@shared
def wake_next(rail: Rail) -> None:
    """Have the train of the sequence's first step ask again, if it was refused."""
    day = rail.day
    while day.next_step < len(rail.clearing):
        step = rail.steps[rail.clearing[day.next_step]]
        if step.rank < NEVER:
            if rail.trains[step.train].reason == UNSAFE:
                wake(rail, rail.trains[step.train])
            return
        day.next_step += 1
        if day.next_step == len(rail.clearing) and day.ends_on_order:
            renew_sequence(rail, STEPS_AHEAD)


@shared
def renew_sequence(rail: Rail, further: int) -> None:
    """Go on along the planned order from the end of a sequence that leads back to it."""
    rail.trail.clear()
    for position in range(rail.day.next_step, len(rail.clearing)):
        step = rail.steps[rail.clearing[position]]
        if step.rank < NEVER:
            try_step(rail, rail.trains[step.train], step.track, SETTLED)
    rejoin_order(rail, NOBODY, further)
    adopt_trail(rail)
    undo_to(rail, 0)
