"""A plan's directives for the agents, with the times at which its waits are meant to end."""

from functools import lru_cache

import numpy as np

from ....agents.rules.state.codes import WAIT_FOR
from ....agents.rules.state.records import Directive
from ...state.directives import Directives
from ...state.layout import Layout
from ...state.tables import dtype_of
from ..rehearsal import rehearse


def timed_directives(layout: Layout, plan: Directives) -> list[Directive]:
    """Fresh records, which one model may write to."""
    rows = plan.tolist()
    if layout.start.tables["settings"]["disturbed"][0] and (plan["kind"] == WAIT_FOR).any():
        values = _rehearsed(layout, plan.tobytes())
        rows = [(*row[:3], value) for row, value in zip(rows, values, strict=True)]
    return [Directive(*row) for row in rows]


@lru_cache(maxsize=1)  # A plan runs on one day after another.
def _rehearsed(layout: Layout, plan: bytes) -> list[float]:
    rail = layout.start.rail()
    rail.directives = [Directive(*row) for row in np.frombuffer(plan, dtype_of(Directive)).tolist()]
    rehearse(rail, 0, len(rail.directives))
    return [directive.value for directive in rail.directives]
