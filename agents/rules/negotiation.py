"""The answer to a train's request: the checks that both engines make, in their order.

The first check that fails gives the reason for the train's wait.
"""

from .deadlock.guard import allows_move, unsafe
from .dispatch.holding import check_hold
from .links.connections import check_connections
from .links.vehicles import check_vehicle
from .prayer import check_prayers
from .shared import inlined, replaceable, shared
from .state.codes import GO, GRANTED, NEVER, NOBODY, STANDING, Verdict
from .state.rail import Rail
from .state.records import SectionState, TrainState
from .track.admission import check_failure, check_maintenance, offer_line, wrong_line_until
from .track.main_track import offer_main_or_loop
from .track.tracks import offer_track
from .waiting.directives import check_directives, check_entry_hold


@inlined
def answer(rail: Rail, train: TrainState) -> Verdict:
    """Whether the train may enter the section ahead, or the station that it waits for."""
    departing, settings, dispatch = train.phase == STANDING, rail.settings, rail.dispatch
    verdict = _check_departure(rail, train) if departing else _check_entry(rail, train)
    if not verdict[0] and not allows_move(rail, train):
        verdict = unsafe(rail, train)
    if settings.slow_loops and not verdict[0]:
        verdict = offer_main_or_loop(rail, train)
    if settings.customised and not verdict[0]:
        verdict = check_objection(rail, train)
    may_hold = settings.customised or dispatch.holding or dispatch.formula_end > 0
    if may_hold and departing and not verdict[0]:
        verdict = check_hold(rail, train)
    if departing and settings.prayers > 0:
        prayer = check_prayers(rail, train, verdict[0] != GO)
        if prayer[0]:
            return prayer
    return verdict


@replaceable
def check_objection(rail: Rail, train: TrainState) -> Verdict:
    """A station's or segment's own reason to refuse a safe move. The built-in ones have none."""
    return GRANTED


@inlined
def _check_departure(rail: Rail, train: TrainState) -> Verdict:
    call = rail.calls[train.call]
    section = rail.sections[call.section]
    verdict = check_connections(rail, train) if call.connections > 0 else GRANTED
    if (section.possessions > 0 or rail.settings.customised) and not verdict[0]:
        verdict = check_maintenance(rail, train, section)
    if section.fails_s <= rail.day.now and not verdict[0]:
        verdict = check_failure(rail, section)
    if not verdict[0]:
        verdict = offer_line(rail, train, section)
    if not verdict[0]:
        verdict = _reserve_ahead(rail, train, section)
    return verdict if verdict[0] else check_directives(rail, train)


@inlined
def _reserve_ahead(rail: Rail, train: TrainState, section: SectionState) -> Verdict:
    """A train on the wrong line stands in the way of both directions, so it always reserves."""
    if section.reserves_on_arrival:
        closed_s = wrong_line_until(rail, train, section, train.offered_way)
        if closed_s == rail.day.now:
            train.offered_track = NOBODY
            return GRANTED
        train.retry_s = min(train.retry_s, closed_s)
    verdict = offer_track(rail, train, rail.calls[train.call + 1])
    return (verdict[0], verdict[1], train.retry_s) if verdict[0] else GRANTED


@shared
def _check_entry(rail: Rail, train: TrainState) -> Verdict:
    """The train is at its origin, or outside a station."""
    train.retry_s = NEVER
    starting = train.call == train.first_call
    verdict = check_vehicle(rail, train) if starting else GRANTED
    if not verdict[0]:
        verdict = offer_track(rail, train, rail.calls[train.call])
    return check_entry_hold(rail, train) if starting and not verdict[0] else verdict
