"""What trains compete for, and which of it suits which train.

Each function takes the rail of an empty railway, such as `Layout.railway`. Sections, lines, calls
and groups of station tracks are named by their rows in its tables.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.motion.slowing import is_loop
from ...agents.rules.state.codes import NOBODY, TRACK_TYPES
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import CallState, Possession
from ...agents.rules.track.possessions import possession_end
from ...scenario.notation.clock import DAY_S
from ..state.tables import Table


class Closure(NamedTuple):
    """One possession on one day. A `partial` one leaves a pair of tracks its forward one."""

    start_s: float
    end_s: float
    partial: bool


def lines_of(rail: Rail, section: int) -> list[int]:
    """A section's lines, in the order in which a train is offered them."""
    lines = [section]
    while (line := rail.lines[lines[-1]].next_line) != NOBODY:
        lines.append(line)
    return lines


def possessions_of(rail: Rail, line: int) -> list[Possession]:
    """The possessions of a line, as the engines have them."""
    first = rail.lines[line].first_possession
    return rail.possessions[first : first + rail.lines[line].possessions]


def closures(rail: Rail, line: int, from_s: float, to_s: float) -> Iterator[Closure]:
    """The closures of a line that touch a period."""
    for row in possessions_of(rail, line):
        first_day = math.ceil((from_s - row.start_s - row.duration_s) / DAY_S)
        for day in range(first_day, math.floor((to_s - row.start_s) / DAY_S) + 1):
            if row.daily or day == 0:
                start_s = row.start_s + day * DAY_S
                yield Closure(start_s, start_s + row.duration_s, row.partial)


def is_backward(call: CallState) -> bool:
    """Whether the run from a call goes against its section's direction."""
    return bool(call.way & 1)


def are_backward(calls: Table) -> NDArray[np.bool_]:
    """The same for a table of calls."""
    return np.asarray(calls["way"] & 1, bool)


def on_wrong_line(rail: Rail, line: int, backward: bool, entry_s: float, clear_s: float) -> bool:
    """Whether a run that expects to clear the line at `clear_s` has the other direction's track."""
    return backward and possession_end(rail, rail.lines[line], True, entry_s, clear_s) > entry_s


def reserves_on_entry(rail: Rail, section: int, wrong_line: bool = False) -> bool:
    """Whether a train takes its track beyond a section as it enters, and not on getting there."""
    return wrong_line or not rail.sections[section].reserves_on_arrival


def suitable_tracks(rail: Rail, call: CallState) -> tuple[int, ...]:
    """The groups of station tracks that a call can use, its first choice first."""
    pools = [call.station] if call.pool == NOBODY else [call.pool, call.station]
    rows = (pool * TRACK_TYPES + sort for pool in pools for sort in range(call.fits, -1, -1))
    groups = tuple(row for row in rows if track_count(rail, row))
    is_slow = rail.stations[call.station].loop_loss_s > 0
    return tuple(sorted(groups, key=is_loop)) if is_slow else groups


def track_count(rail: Rail, group: int) -> int:
    """The tracks in a group. Unlimited tracks are more than there are trains."""
    return rail.tracks[group].free


def holder_of(rail: Rail, call: CallState) -> int:
    """The train that stands for a call's hold on its track: in a turn-round, one for all."""
    return call.train if call.turn == NOBODY else rail.leaving[call.turn][0]
