"""A plan for the coming hours, from the fast search for meets on one version of the future."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...agents.rules.state import codes
from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.records import Directive
from ...model.state.directives import Directives
from ...model.state.layout import Layout
from ...model.state.tables import Table, dtype_of
from ..local_search.candidate import Row
from ..local_search.graph.building import DEPARTS, LEAVES, GraphTables
from ..local_search.graph.plans import plan_rows
from ..local_search.graph.workspace import GraphWorkspace
from .expectations import CallTimes

#: The first temperature of a walk in mean waits, and the last as a share of the first.
_HOTTEST, _COOLING = 0.8, 0.05
_LONGEST_WALK = 2500
#: A train gives up a meet that is this much later than planned, if no new plan has come by then.
_PATIENCE_S = 600.0


class Draft(NamedTuple):
    """Meets and holds, and the times that they lead to if the future is as the search took it."""

    rows: list[Row]
    times: CallTimes

    def until(self, time_s: float) -> Directives:
        """For the trains that reach their stations by then. Afterwards the hold dispatches."""
        rows = [row for row in self.rows if self.times.arrival_s[row[1]] < time_s]
        rows += [(codes.PATIENCE, 0, 0, _PATIENCE_S), (codes.HOLDS_FROM, 0, 0, time_s)]
        return np.array([(*row, NOBODY) for row in rows], dtype_of(Directive))


def drafted(
    layout: Layout,
    start: Mapping[str, Table],
    guides: Sequence[CallTimes],
    changes: int,
    seed: int,
    compiled: bool,
) -> Draft | None:
    """Anneal the best of the guides' orders. Fixed trains are no later than in the first guide.

    There is no draft if no order can be copied, as when it needs a rule that the graph lacks.
    """
    tables = GraphTables(layout, [], guides[0], start)
    space = GraphWorkspace(tables, compiled)
    if not (copies := [*filter(None, (space.copy(guide, loosely=True) for guide in guides))]):
        return None
    best = min(copies, key=lambda ordering: ordering.cost)
    for done in range(0, changes, _LONGEST_WALK):
        space.load(best, 1 + (seed + done) % 2**30)
        count = min(changes - done, _LONGEST_WALK)
        if temperature := _HOTTEST * space.mean_wait_cost(best):
            best = space.anneal(0, count, temperature, _COOLING ** (1 / count), best.cost) or best
    space.load(best)
    times = _call_times(tables, start, space.times_s())
    is_fixed = layout.trains["fixed"][layout.calls["train"]]
    rows = [
        (kind, call, other, times.departure_s[other] if kind == codes.WAIT_FOR else until_s)
        for kind, call, other, until_s in plan_rows(tables, best.precedences, space.times_s())
        if kind != codes.ENTER_AFTER and not is_fixed[call]
    ]
    return Draft(rows, times)


def _call_times(tables: GraphTables, start: Mapping[str, Table], times_s: np.ndarray) -> CallTimes:
    trains, calls = start["trains"], start["calls"]
    is_planned = (trains["phase"] != codes.GONE)[calls["train"][tables.calls]]
    leaves = np.isin(tables.kinds, (DEPARTS, LEAVES))
    departure_s = np.full(len(calls), NEVER)
    departure_s[tables.calls[is_planned & leaves]] = times_s[is_planned & leaves]
    # An arrival is an event of its own only where something can delay it.
    arrival_s = np.roll(departure_s + calls["run_s"], 1)
    arrival_s[trains["first_call"]] = NEVER
    arrival_s[tables.calls[is_planned & ~leaves]] = times_s[is_planned & ~leaves]
    return CallTimes(arrival_s, departure_s)
