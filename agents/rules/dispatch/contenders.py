"""A train's contenders: the others that will soon want the section that it asks for."""

from ..shared import shared
from ..state.codes import NEVER, NOBODY, TRACK_TYPES
from ..state.rail import Rail
from ..state.records import CallState, TrainState
from ..track.tracks import FREE, best_track
from .estimates import expected_departure
from .records import MOST_CONTENDERS


@shared
def list_contenders(rail: Rail, train: TrainState, within_s: float) -> int:
    """Fill `rail.contenders` with those due within this time, soonest first, and count them."""
    own, latest_s = rail.calls[train.call], rail.day.now + within_s
    rail.dispatch.contenders = 0
    if train.open_lines & (train.open_lines - 1):  # It would leave another line open.
        return 0
    users = rail.user_lists[own.section]
    while rail.calls[users.first].departure_s < NEVER:
        users.first = rail.outlooks[users.first].next_user
    at, last_planned_s = users.first, latest_s - earliest_shift(rail)
    while at != NOBODY and rail.calls[at].planned_s < last_planned_s:
        call = rail.calls[at]
        if call.departure_s == NEVER and call.train != train.number and _competes(rail, own, call):
            expected_s = expected_departure(rail, rail.trains[call.train], at)
            if expected_s < latest_s and _can_come_first(rail, train, at):
                add_contender(rail, at, expected_s, MOST_CONTENDERS)
        at = rail.outlooks[at].next_user
    return rail.dispatch.contenders


@shared
def earliest_shift(rail: Rail) -> float:
    """This only bounds the search, so it may use shifts that no dispatcher knows yet."""
    if rail.dispatch.earliest_shift_s == NEVER:
        earliest_s = 0.0
        for number in range(rail.settings.trains):
            train = rail.trains[number]
            earliest_s = min(earliest_s, train.plan_shift_s, train.shift_s)
        rail.dispatch.earliest_shift_s = earliest_s
    return rail.dispatch.earliest_shift_s


@shared
def _competes(rail: Rail, own: CallState, call: CallState) -> bool:
    section = rail.sections[own.section]
    return call.way == own.way or not section.double or section.possessions > 0


@shared
def _can_come_first(rail: Rail, train: TrainState, at: int) -> bool:
    """Not if it needs this train's vehicle, or the very track that this one stands on."""
    other = rail.calls[at].train
    for number in rail.later[train.number]:
        if number == other:
            return False
    passing = passing_call(rail, train, at)
    if best_track(rail, passing.station, passing.pool, passing.fits, FREE) != NOBODY:
        return True
    for number in rail.occupants[passing.station]:
        pool, track_type = divmod(rail.trains[number].track, TRACK_TYPES)
        suits = track_type <= passing.fits and (pool == passing.station or pool == passing.pool)
        if suits and number != train.number:
            return True
    return False


@shared
def passing_call(rail: Rail, train: TrainState, at: int) -> CallState:
    """The contender's call at the station where the train would wait for it."""
    return rail.calls[at if rail.calls[at].way == rail.calls[train.call].way else at + 1]


@shared
def add_contender(rail: Rail, at: int, expected_s: float, most: int) -> None:
    """Put a call in its place among `rail.contenders`, which keeps so many of the soonest."""
    place = rail.dispatch.contenders
    rail.dispatch.contenders = min(place + 1, most)
    while place > 0 and expected_s < rail.contenders[place - 1].expected_s:
        if place < most:
            before, after = rail.contenders[place - 1], rail.contenders[place]
            after.call, after.expected_s = before.call, before.expected_s
        place -= 1
    if place < most:
        rail.contenders[place].call, rail.contenders[place].expected_s = at, expected_s
