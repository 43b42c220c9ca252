"""Journey times beside the unhindered ones, so that padding cannot pass for punctuality."""

from itertools import pairwise
from typing import Any

import pandas as pd

from ..model.state.layout import Layout
from ..scenario.result import records


def journey_times(layout: Layout) -> pd.DataFrame:
    """For each train, the time that its timetable gives it, and the least that it needs.

    `unhindered_s` has its runs, its stops and what they lose, but no supplement, rounding or wait.
    """
    rail, found = layout.railway, []
    for row, train in zip(layout.scenario.trains, rail.trains, strict=True):
        visits, needs_s = layout.scenario.itineraries[row.id], 0.0
        for at, (behind, visit) in enumerate(pairwise(visits), train.first_call):
            run, is_last = rail.calls[at], at + 1 == train.last_call
            needs_s += run.run_s - run.start_s - run.stop_s + visit.dwell_s * (not is_last)
            needs_s += visit.start_s * (behind.stops or at == train.first_call)
            needs_s += visit.stop_s * (visit.stops or is_last)
            needs_s -= visit.call.run_rounding_s + visit.call.dwell_rounding_s if visit.call else 0
        journey_s = train.due_s - rail.calls[train.first_call].not_before_s
        found.append((row.id, row.service, round(journey_s, 3), round(needs_s, 3)))
    return pd.DataFrame(found, columns=["train", "service", "journey_s", "unhindered_s"])


def journey_facts(journeys: pd.DataFrame) -> dict[str, Any]:
    """For a summary."""
    means = {f"mean_{name}": float(journeys[name].mean()) for name in ("journey_s", "unhindered_s")}
    return means | {"journeys": records(journeys)}
