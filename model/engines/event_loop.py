"""The event loop without agents: the same questions in the same order, asked of bare records.

Numba compiles it for the compiled engine. The look-ahead can also run it as it stands.
"""

from ...agents.rules import journey
from ...agents.rules.deadlock.guard import is_safe, unsafe
from ...agents.rules.dispatch.ranking import shortlist
from ...agents.rules.prayer import check_prayers
from ...agents.rules.shared import shared
from ...agents.rules.state import codes
from ...agents.rules.state.codes import GRANTED, NO_TYPE, NOBODY, Verdict
from ...agents.rules.state.events import LATER, next_event
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import TrainState
from ...agents.rules.track.admission import (
    check_failure,
    check_line,
    check_maintenance,
    maintenance_entry,
)
from ...agents.rules.track.tracks import free_type, no_track, wanted_call
from ...agents.rules.waiting.directives import check_directives, check_entry_order
from ...agents.rules.waiting.reasons import gate_of, wake_gate
from ...agents.rules.waiting.refusals import break_standstill, refuse
from ..look_ahead.contenders import faces_choice

# What `advance` returns, besides `LATER` or a train that the look-ahead must decide on.
FINISHED, FAILED = -3, -4


@shared
def advance(rail: Rail, until_s: float) -> int:
    """Run until the given time, the end of the day, or a choice for the look-ahead."""
    while True:
        number = next_event(rail, until_s)
        if number == LATER:
            return LATER
        if number == NOBODY:
            if rail.day.unfinished == 0:
                return FINISHED
            if not break_standstill(rail):
                return FAILED
            continue
        train = rail.trains[number]
        if train.phase == codes.RUNNING:
            journey.arrive(rail, train)
        elif train.phase == codes.FINISHING:
            journey.leave_railway(rail, train)
        else:
            if train.phase == codes.EXPECTED:
                journey.appear(rail, train)
            outcome = _negotiate(rail, gate_of(rail, train))
            if outcome != NOBODY:
                return outcome


@shared
def _negotiate(rail: Rail, gate: int) -> int:
    if not shortlist(rail, gate):
        return FAILED
    for number in rail.shortlist:
        train = rail.trains[number]
        track_type = free_type(rail, rail.calls[wanted_call(train)])
        verdict = _answer(rail, train, track_type)
        if verdict[0]:
            refuse(rail, train, verdict)
            continue
        if train.phase == codes.QUEUED:
            journey.enter_railway(rail, train, track_type)
        elif rail.day.looking_ahead and faces_choice(rail, train):
            wake_gate(rail, gate)
            return number
        else:
            journey.depart(rail, train, rail.sections[gate], track_type)
        break
    return NOBODY


@shared
def _answer(rail: Rail, train: TrainState, track_type: int) -> Verdict:
    entering = train.phase == codes.QUEUED
    verdict = GRANTED if entering else _check_section(rail, train)
    if not verdict[0] and track_type == NO_TYPE:
        verdict = no_track(rail, rail.calls[wanted_call(train)])
    if not verdict[0]:
        verdict = check_entry_order(rail, train) if entering else check_directives(rail, train)
    if not verdict[0] and rail.settings.guarded and not is_safe(rail, train, track_type):
        verdict = unsafe(rail, train)
    if rail.settings.prayers > 0:
        prayer = check_prayers(rail, train, verdict[0] != codes.GO)
        if prayer[0]:
            return prayer
    return verdict


@shared
def _check_section(rail: Rail, train: TrainState) -> Verdict:
    section = rail.sections[rail.calls[train.call].section]
    verdict = check_maintenance(rail, maintenance_entry(rail, train, section))
    if not verdict[0]:
        verdict = check_failure(rail, section)
    return verdict if verdict[0] else check_line(rail, train, section)
