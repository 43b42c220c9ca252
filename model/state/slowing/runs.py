"""Running times under speed restrictions, and the longest that a run can take."""

from collections.abc import Mapping

import numpy as np

from ....agents.rules.state import records
from ....agents.rules.state.codes import MAIN, NOBODY
from ....scenario import InputError, Scenario
from ....scenario.checks.possessions import longest_opening_s
from ....scenario.notation.clock import format_clock
from ....scenario.traction.restricted import restricted_runs_s
from ..tables import Table, dtype_of, table


def restricted_runs(scenario: Scenario, calls: Table) -> Table:
    """A row for each call, and further rows where several restrictions slow its run."""
    rows = table(records.RestrictedRun, len(calls) * bool(scenario.restrictions)).tolist()
    for row in scenario.restrictions:
        sections = scenario.network.sections_along(row.from_, row.to)
        window = row.start or 0.0, row.duration_s, row.daily and row.start is not None
        first = 0
        for train in scenario.trains:
            runs_s = restricted_runs_s(scenario, train, sections, row.max_speed_kmh)
            visits = scenario.itineraries[train.id]
            for at, visit in enumerate(visits[1:], first):
                if visit.section in runs_s and runs_s[visit.section] > visit.run_s:
                    next_row = len(rows) if rows[at][0] else NOBODY
                    rows += [rows[at]] * (next_row != NOBODY)
                    rows[at] = runs_s[visit.section], *window, next_row
            first += len(visits)
    return np.array(rows, dtype_of(records.RestrictedRun))


def longest_runs_s(scenario: Scenario, calls: Table, restricted: Table) -> np.ndarray:
    """By call: the most that its run can take, day after day, if no other train hinders it."""
    loop_s = [row.loop_loss_s * (row.tracks != 1) for row in scenario.stations]
    losses_s = np.array(loop_s, float)[calls["station"]] * (calls["fits"] != MAIN)
    running_s = calls["run_s"] - calls["start_s"] - calls["stop_s"]
    slowest_s, rows = running_s.copy(), np.arange(len(calls) * bool(len(restricted)))
    owners = rows
    while len(rows):
        own = restricted[rows]
        lasts = own["daily"] | np.isinf(own["duration_s"])
        slowest_s[owners] = np.maximum(slowest_s[owners], own["run_s"] * lasts)
        owners, rows = owners[own["next_row"] != NOBODY], own["next_row"][own["next_row"] != NOBODY]
    losses_s += slowest_s - running_s
    return np.asarray(
        calls["run_s"] + calls["restart_s"] + np.roll(calls["brake_s"], -1) + losses_s
    )


def refuse_runs_that_never_fit(scenario: Scenario, tables: Mapping[str, Table]) -> None:
    """A slowed run must still fit between the daily possessions of its section's first line."""
    calls, sections = tables["calls"], tables["sections"]
    longest_s = longest_runs_s(scenario, calls, tables["restricted_runs"])
    for section in sections[sections["possessions"] > 0]:
        own = tables["possessions"][section["first_possession"] :][: section["possessions"]]
        closed = own[own["daily"] & ~own["partial"]][["start_s", "duration_s"]].tolist()
        needs_s = np.where(calls["section"] == section["number"], longest_s, 0.0)
        if closed and needs_s.max() > (open_s := longest_opening_s(closed)):
            train = scenario.trains[calls["train"][needs_s.argmax()]].id
            raise InputError(
                f"maintenance: section {scenario.network.sections[section['number']].label} is "
                f"open for at most {format_clock(open_s)} at a time, but with its restrictions "
                f"and slow loops train {train!r} needs {format_clock(needs_s.max())} to run "
                "through it"
            )
