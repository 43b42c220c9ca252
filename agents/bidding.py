"""Trains that bid for a section. The highest bid is answered first, and the policy breaks ties."""

from collections.abc import Callable
from numbers import Real
from typing import TYPE_CHECKING, cast

from .policies.errors import ask_agent, fault_of_agent
from .rules.state.codes import EXPECTED, NEVER
from .rules.state.events import schedule
from .rules.state.rail import Rail

if TYPE_CHECKING:
    from .segment import Segment
    from .train import Train


def shortlist(by_policy: Callable[[Rail, int], None], rail: Rail, gate: int) -> None:
    """Put the dispatch policy's ranking in the order of the bids."""
    by_policy(rail, gate)
    if gate >= rail.settings.sections or not rail.shortlist:
        return
    segment, trains = cast("Segment", rail.sections[gate]), cast("list[Train]", rail.trains)
    bids = {number: _bid(trains[number], segment) for number in rail.shortlist}
    coming = max((_bid(trains[number], segment) for number in _coming(rail, gate)), default=-NEVER)
    for number in rail.shortlist:
        if bids[number] < coming:  # It asks again after all else that happens at this instant.
            schedule(rail, trains[number], rail.day.now, NEVER)
            del bids[number]
    rail.shortlist[:] = sorted(bids, key=lambda number: -bids[number])


def _coming(rail: Rail, gate: int) -> list[int]:
    """The trains that are about to appear and ask for the section, without the clock moving."""
    calls = ((at, rail.calls[at]) for at in rail.users[gate])
    return [
        train.number
        for at, call in calls
        if (train := rail.trains[call.train]).phase == EXPECTED
        and (at, train.event_s, call.dwell_s) == (train.first_call, rail.day.now, 0)
    ]


def _bid(train: "Train", segment: "Segment") -> float:
    bid = ask_agent(train, train, "bid", segment)
    if bid is None:
        return 0.0
    if not isinstance(bid, Real) or bid != bid:
        raise fault_of_agent(train, train, "bid", f"answered {bid!r}, not a number or None")
    return float(bid)
