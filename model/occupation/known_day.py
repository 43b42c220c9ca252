"""A day whose draws are known, as the tools that plan ahead need it.

The engines keep a realised day's draws apart from its planned times, so that a dispatcher learns
of them only as they happen. A search knows them all, so here they are part of the times.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...agents.rules.disturbances.draws import speed_factor
from ...agents.rules.disturbances.failures import share_at
from ...agents.rules.state.codes import NEVER, PATIENCE
from ...agents.rules.state.rail import Rail
from ...scenario import Scenario
from ...scenario.checks.limits import HORIZON_S
from ...scenario.routes.itinerary import Visit, planned_times
from ..state.directives import Directives, directives
from ..state.layout import Layout
from ..state.tables import Table
from .slow_runs import lasting_loss_s


def with_draws(layout: Layout, restricted: bool = False) -> Layout:
    """The layout with the day's own entries, dwells and runs. It is for reading, not running.

    If `restricted`, the runs include the speed restrictions that always hold.
    """
    restricted &= bool(layout.scenario.restrictions)
    if not (layout.scenario.is_realised or restricted):
        return layout
    rail, trains, calls = layout.railway, layout.trains.copy(), layout.calls.copy()
    late_s = np.where(trains["published"], trains["entry_shift_s"], 0.0)
    move_trains(trains, calls, entry_shifts_s(layout))
    trains["enter_after_s"] = np.where(late_s > 0, trains["appear_s"] + late_s, 0.0)
    calls["dwell_s"] += calls["extra_dwell_s"]
    lost_s = [lasting_loss_s(rail, at) if restricted else 0.0 for at in range(len(calls))]
    differs = (calls["first_factor"] >= 0) | (calls["extra_run_s"] != 0) | np.array(lost_s, bool)
    for at in np.flatnonzero(differs).tolist():
        calls["run_s"][at] = sum(part_runs_s(rail, at, lost_s[at]))
    calls["planned_s"] = list(_departures_alone_s(layout.scenario, trains, calls))
    # The engines keep a spacing by planned speeds and part by part, which no fixed time can say.
    sections = layout.sections.copy()
    sections["spacing_m"] *= not layout.scenario.is_realised
    changed = {"trains": trains, "calls": calls, "sections": sections}
    known = copy(layout)
    known.start = replace(layout.start, tables={**layout.start.tables, **changed})
    vars(known).update(changed, railway=known.start.rail())
    return known


def keeping_every_meet(layout: Layout) -> Directives:
    """What a plan must say on a realised day, so that no train tires of waiting for another."""
    return directives(PATIENCE, [0] * layout.scenario.is_realised, value=HORIZON_S)


def move_trains(trains: Table, calls: Table, shift_s: np.ndarray) -> None:
    """Add each train's shift to the times that move with it."""
    for name in ("appear_s", "due_s"):
        trains[name] += shift_s
    for name in ("arrive_s", "pace_s", "due_s", "not_before_s"):
        calls[name] += shift_s[calls["train"]]


def entry_shifts_s(layout: Layout) -> np.ndarray:
    """By train, how far the day moves its times. Those of a published train stay as printed."""
    trains = layout.trains
    return np.where(trains["published"], 0.0, trains["entry_shift_s"].clip(-trains["appear_s"]))


def part_runs_s(rail: Rail, at: int, restricted_s: float = 0.0) -> list[float]:
    """How long the unhindered run from a call takes over each part, with its planned losses."""
    call = rail.calls[at]
    section, train = rail.sections[call.section], rail.trains[call.train]
    shares = [share_at(rail, section, call.way, done) for done in range(section.parts + 1)]
    running_s = call.run_s - call.start_s - call.stop_s + call.extra_run_s + restricted_s
    runs_s = [
        running_s * (end - start) / speed_factor(rail, train, at, part, NEVER)
        for part, (start, end) in enumerate(pairwise(shares))
    ]
    runs_s[0] += call.start_s
    runs_s[-1] += call.stop_s
    return runs_s


def _departures_alone_s(scenario: Scenario, trains: Table, calls: Table) -> Iterator[float]:
    """The tables' runs and arrivals have the losses and the supplement in them already."""
    entries_s = np.maximum(trains["appear_s"], trains["enter_after_s"]).tolist()
    rows = calls[["run_s", "dwell_s", "not_before_s", "arrive_s"]].tolist()
    for row, state, entry_s in zip(scenario.trains, trains, entries_s, strict=True):
        own = rows[state["first_call"] : state["last_call"] + 1]
        _, dwell_s, not_before_s, _ = own[0]
        visits = [Visit("", None, True, 0.0, dwell_s, False, max(entry_s + dwell_s, not_before_s))]
        visits += [
            Visit("", 0, True, run_s, dwell_s, False, not_before_s, arrive=arrive_s)
            for (run_s, *_), (_, dwell_s, not_before_s, arrive_s) in pairwise(own)
        ]
        times = planned_times(row.model_copy(update={"supplement": 0.0}), visits)
        yield from (time.depart_s for time in times)
