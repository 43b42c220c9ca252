"""What slow loops and speed restrictions add to a run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...agents.rules.state.codes import NOBODY
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import RestrictedRun
from ...scenario.notation.clock import DAY_S


class Spell(NamedTuple):
    """One restriction on one day, and what a run loses that lies wholly within it."""

    start_s: float
    end_s: float
    loss_s: float


def loop_loss_s(rail: Rail, at: int) -> float:
    """What the run from a call loses if it starts on a loop."""
    return rail.stations[rail.calls[at].station].loop_loss_s * chooses_track(rail, at)


def chooses_track(rail: Rail, at: int) -> bool:
    """Whether a call chooses between main track and loop, and does not take the least valuable."""
    if not rail.settings.slow_loops or rail.callers[at].needs_main:
        return False
    return rail.callers[at].booked or rail.stations[rail.calls[at].station].loop_loss_s > 0


def spells(rail: Rail, at: int, from_s: float, to_s: float) -> Iterator[Spell]:
    """The restrictions on the run from a call that touch a period."""
    for row, loss_s in _restrictions(rail, at):
        days = range(1)
        if row.daily:
            first = math.ceil((from_s - row.start_s - row.duration_s) / DAY_S)
            days = range(first, math.floor((to_s - row.start_s) / DAY_S) + 1)
        for start_s in (row.start_s + day * DAY_S for day in days):
            if start_s <= to_s and from_s <= start_s + row.duration_s:
                yield Spell(start_s, start_s + row.duration_s, loss_s)


def lasting_loss_s(rail: Rail, at: int) -> float:
    """What the run from a call loses at any time, to restrictions that always hold."""
    rows = _restrictions(rail, at)
    return max((loss_s for row, loss_s in rows if row.duration_s == math.inf), default=0.0)


def has_varying_loss(rail: Rail, at: int) -> bool:
    """Whether what the run from a call loses hangs on its track or on the time."""
    is_timed = any(row.duration_s < math.inf for row, _ in _restrictions(rail, at))
    return is_timed or loop_loss_s(rail, at) > 0


def most_loss_s(rail: Rail, at: int) -> float:
    """The most that the run from a call can lose to both rules."""
    restricted_s = max((loss_s for _, loss_s in _restrictions(rail, at)), default=0.0)
    return loop_loss_s(rail, at) + restricted_s


def _restrictions(rail: Rail, at: int) -> Iterator[tuple[RestrictedRun, float]]:
    call, number = rail.calls[at], at if rail.settings.restricted else NOBODY
    while number != NOBODY and (row := rail.restricted_runs[number]).run_s:
        yield row, max(row.run_s - (call.run_s - call.start_s - call.stop_s), 0.0)
        number = row.next_row
