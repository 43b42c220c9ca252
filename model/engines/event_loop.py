"""The event loop without agents: the same questions in the same order, asked of bare records.

Numba compiles it for the compiled engine. The look-ahead can also run it as it stands.
"""

from ...agents.rules import journey
from ...agents.rules.dispatch.ranking import shortlist
from ...agents.rules.negotiation import answer
from ...agents.rules.shared import inlined, separate
from ...agents.rules.state import codes
from ...agents.rules.state.codes import NOBODY
from ...agents.rules.state.events import LATER, next_event
from ...agents.rules.state.rail import Rail
from ...agents.rules.waiting.reasons import gate_of, wake_gate
from ...agents.rules.waiting.refusals import break_standstill, refuse
from ..look_ahead.contenders import faces_choice

# What `advance` returns, besides `LATER` or a train that the look-ahead must decide on.
FINISHED, FAILED = -3, -4


@separate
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
        if train.phase == codes.EXPECTED:
            journey.appear(rail, train)
        if journey.is_asking(train):
            outcome = _negotiate(rail, gate_of(rail, train))
            if rail.dispatch.failed:
                return FAILED
            if outcome != NOBODY:
                return outcome
        elif train.phase == codes.FINISHING:
            journey.leave_railway(rail, train)
        elif train.phase == codes.RUNNING and journey.reach(rail, train):
            journey.arrive(rail, train)


@inlined
def _negotiate(rail: Rail, gate: int) -> int:
    """Answer the requests from the best-ranked on, up to the first that can be granted."""
    shortlist(rail, gate)
    for number in rail.shortlist:
        train = rail.trains[number]
        verdict = answer(rail, train)
        if verdict[0]:
            refuse(rail, train, verdict)
            continue
        if train.phase != codes.STANDING:
            journey.enter_station(rail, train)
        elif rail.dispatch.looking_ahead and faces_choice(rail, train):
            wake_gate(rail, gate)
            return number
        else:
            if train.rolling:
                journey.arrive(rail, train)
            journey.depart(rail, train)
        break
    return NOBODY
