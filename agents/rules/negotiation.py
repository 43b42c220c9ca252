"""The answer to a train's request: the checks that both engines make, in their order.

The first check that fails gives the reason for the train's wait.
"""

from .deadlock.guard import allows_move, unsafe
from .dispatch.holding import check_hold
from .prayer import check_prayers
from .shared import replaceable, shared
from .state.codes import GO, GRANTED, NO_TYPE, STANDING, Verdict
from .state.rail import Rail
from .state.records import TrainState
from .track.admission import check_failure, check_line, check_maintenance
from .track.tracks import free_type, no_track, wanted_call
from .waiting.directives import check_directives, check_entry_hold


@shared
def answer(rail: Rail, train: TrainState) -> Verdict:
    """Whether the train may enter the section ahead, or the station that it waits for."""
    departing = train.phase == STANDING
    verdict = _check_section(rail, train) if departing else GRANTED
    if not verdict[0]:
        verdict = _offer_track(rail, train)
    if not verdict[0]:
        verdict = check_directives(rail, train) if departing else check_entry_hold(rail, train)
    if not verdict[0] and not allows_move(rail, train):
        verdict = unsafe(rail, train)
    if not verdict[0]:
        verdict = check_objection(rail, train)
    if departing and not verdict[0]:
        verdict = check_hold(rail, train)
    if departing and rail.settings.prayers > 0:
        prayer = check_prayers(rail, train, verdict[0] != GO)
        if prayer[0]:
            return prayer
    return verdict


@replaceable
def check_objection(rail: Rail, train: TrainState) -> Verdict:
    """A station's or segment's own reason to refuse a safe move. The built-in ones have none."""
    return GRANTED


@shared
def _check_section(rail: Rail, train: TrainState) -> Verdict:
    section = rail.sections[rail.calls[train.call].section]
    verdict = check_maintenance(rail, train, section)
    if not verdict[0]:
        verdict = check_failure(rail, section)
    return verdict if verdict[0] else check_line(rail, train, section)


@shared
def _offer_track(rail: Rail, train: TrainState) -> Verdict:
    call = rail.calls[wanted_call(train)]
    train.offered_type = free_type(rail, call)
    return no_track(rail, call) if train.offered_type == NO_TYPE else GRANTED
