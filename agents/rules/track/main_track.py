"""Main track or loop, at a station whose loops are slow.

A train takes the main track unless it gives way to another; see `rivals`. A published timetable
has the choice booked. The deadlock guard answers for the usual track first, so it grants every move
that it would grant without this rule.
"""

from ..deadlock.guard import is_safe
from ..dispatch.estimates import known_shift
from ..motion.slowing import is_loop
from ..shared import separate, shared
from ..state.codes import GRANTED, MAIN, NO_TRACK, NOBODY, ROUNDING_S, TRACK_TYPES, Verdict
from ..state.rail import Rail
from ..state.records import TrainState
from .rivals import gives_way, has_track, is_booked
from .tracks import FREE, best_track, wanted_call

#: How long a train waits for its booked track, if another is timed to leave it at that instant.
_HANDOVER_S = 1.0


@shared
def offer_main_or_loop(rail: Rail, train: TrainState) -> Verdict:
    """The train may safely take what it is offered. Offer the track that it prefers instead."""
    holder = _choose(rail, train)
    return GRANTED if holder == NOBODY else (NO_TRACK, holder, rail.day.now + _HANDOVER_S)


@shared
def clears_main_track(rail: Rail, train: TrainState) -> bool:
    """Whether a train that runs through asks first, so that a follower finds the main free."""
    is_slow = rail.stations[rail.calls[train.call].station].loop_loss_s > 0
    return is_slow and not is_loop(train.track) and not train.published


@separate
def _choose(rail: Rail, train: TrainState) -> int:
    """Set `train.offered_track`, or name the train that is just leaving the booked one."""
    at, usual = wanted_call(train), train.offered_track
    call, booked = rail.calls[at], is_booked(rail, at)
    if usual == NOBODY or rail.callers[at].needs_main or has_track(rail, at):
        return NOBODY
    if not (booked or rail.stations[call.station].loop_loss_s > 0):
        return NOBODY
    takes_loop = rail.callers[at].loop if booked else gives_way(rail, train, at)
    track = _free_track(rail, at, takes_loop)
    if track == NOBODY:
        return _just_leaving(rail, at, takes_loop) if booked and not train.rolling else NOBODY
    train.offered_track, gave_up = track, rail.day.guard_gave_up
    # On an ordinary railway, a station's tracks are all alike to the guard.
    matters = track != usual and rail.settings.guarded and not rail.settings.ordinary
    if matters and not is_safe(rail, train):
        train.offered_track, rail.day.guard_gave_up = usual, gave_up
    return NOBODY


@shared
def _free_track(rail: Rail, at: int, takes_loop: bool) -> int:
    call = rail.calls[at]
    main = (call.station if call.pool == NOBODY else call.pool) * TRACK_TYPES + MAIN
    if not takes_loop:
        return main if rail.tracks[main].free > 0 else NOBODY
    track = best_track(rail, call.station, call.pool, call.fits, FREE)
    if track == main:  # The two sides of a directional station may share a loop.
        track = best_track(rail, call.station, NOBODY, call.fits, FREE)
    return NOBODY if track == main else track


@shared
def _just_leaving(rail: Rail, at: int, takes_loop: bool) -> int:
    for number in rail.occupants[rail.calls[at].station]:
        other = rail.trains[number]
        leaves_s = rail.calls[other.call].planned_s + known_shift(other)
        if is_loop(other.track) == takes_loop and abs(leaves_s - rail.day.now) <= ROUNDING_S:
            return number
    return NOBODY
