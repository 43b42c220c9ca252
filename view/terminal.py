"""Results for `rich` to print. Every string goes in as `Text`, so none is read as markup."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
from rich import table
from rich.console import Group
from rich.text import Text

from ..model import Simulation
from ..model.checker import Conflict, Conflicts
from ..model.results.comparison import Comparison
from ..scenario import Scenario
from ..scenario.notation.clock import format_clock
from .text import wording
from .text.fitted_table import FittedTable
from .text.names import station_labels
from .text.quantities import counted, duration, printable
from .train_graph.geometry import rows

if TYPE_CHECKING:
    from ..optimize import SearchResult
    from ..optimize.reschedule import Rescheduling

MAX_CONFLICTS, MAX_MISSED_PRAYERS, MAX_DWELLS, MAX_CHANGES = 200, 10, 15, 50


def render_simulation(simulation: Simulation) -> Group:
    """The result in a sentence, the key figures, and the first day's missed prayers."""
    figures = table.Table.grid("", table.Column(justify="right"), padding=(0, 3))
    for name, value in wording.key_figures(simulation).items():
        figures.add_row(Text(name), Text(value))
    return Group(
        _title(simulation),
        Text(wording.headline(simulation) + "\n"),
        figures,
        _missed_prayers(simulation),
        Text("\n" + wording.circumstances(simulation), "dim"),
        _hint(simulation),
    )


def render_search(search: "SearchResult") -> Group:
    """The verdict, and the figures before and after."""
    return Group(
        _title(search.simulation),
        Text(f"{wording.headline(search)} {wording.search_verdict(search)}\n"),
        render_table(wording.gain_table(search)),
        _missed_prayers(search.simulation),
        Text("\n" + wording.search_circumstances(search), "dim"),
        _hint(search.baseline_simulation),
    )


def render_rescheduling(result: "Rescheduling") -> Group:
    """What the instructions gain, and the instructions."""
    lines = [*result.instructions] or [wording.NO_HOLDS]
    lines += [line for note in wording.rescheduling_cautions(result) for line in ("", note)]
    return Group(
        _title(result.simulation),
        Text(wording.rescheduling_headline(result) + "\n"),
        *(Text(printable(line)) for line in lines),
        _missed_prayers(result.simulation),
    )


def render_answer(
    scenario: Scenario, headline: str, details: Sequence[str | wording.TextTable]
) -> Group:
    """The answer to one of a planner's questions."""
    parts = (Text(part) if isinstance(part, str) else render_table(part) for part in details)
    spaced = (Group(Text(), part) for part in parts)
    return Group(Text(printable(scenario.name), "bold"), Text(headline), *spaced)


def render_scenario(scenario: Scenario) -> Text:
    """A scenario that has passed every check."""
    sizes = {
        "station": scenario.stations,
        "section": scenario.network.sections,
        "train": scenario.trains,
    }
    counts = ", ".join(counted(len(members), noun) for noun, members in sizes.items())
    return Text(f"{printable(scenario.name)} is valid: {counts}.")


def render_robustness(dwells: pd.DataFrame) -> Group:
    """The dwells at which a delay does the most harm to other trains."""
    worst, names = dwells.nlargest(MAX_DWELLS, "knock_on_s"), dwells.attrs.get("stations", {})
    columns = "train", "station", "own_delay_s", "knock_on_s", "trains_delayed"
    found = [
        [
            printable(train),
            printable(names.get(station, station)),
            duration(own_s),
            duration(others_s),
            str(count),
        ]
        for train, station, own_s, others_s, count in rows(worst, *columns)
    ]
    headings = "train", "station", ">own delay", ">knock-on delay", ">trains delayed"
    note = f"Mean knock-on delay over {counted(len(dwells), 'dwell')}: "
    return render_table(
        wording.TextTable(headings, found, f"{note}{duration(dwells['knock_on_s'].mean())}.")
    )


def render_comparison(comparison: pd.DataFrame) -> Group:
    """The frame that `compare` returns, and the trains that differ between variants of a line."""
    parts = [render_table(wording.comparison_table(comparison))]
    for revision in comparison.revisions if isinstance(comparison, Comparison) else ():
        headline, tables = revision.answer(MAX_CHANGES)
        parts.append(Group(Text(f"\n{headline}"), *map(render_table, tables)))
    return Group(*parts)


def render_conflicts(conflicts: Sequence[Conflict]) -> Group:
    """What `check` found, with the count last, where the eye ends."""
    if not conflicts:
        return Group(Text("No conflicts.", "bold"))
    # A message has the ids, which the timetable's rows have too. The names stand beside it.
    labels = station_labels(conflicts.scenario) if isinstance(conflicts, Conflicts) else {}
    named = any(id_ != label for id_, label in labels.items())
    found = [
        [
            *(format_clock(max(conflict.start_s, 0)), conflict.kind),
            *[" – ".join(labels.get(id_, printable(id_)) for id_ in conflict.stations)] * named,
            printable(conflict.message),
        ]
        for conflict in conflicts[:MAX_CONFLICTS]
    ]
    headings = "time", "kind", *["place"] * named, "conflict"
    note = wording.first_of(MAX_CONFLICTS, len(conflicts))
    return Group(
        render_table(wording.TextTable(headings, found, note)),
        Text(f"{counted(len(conflicts), 'conflict')}.", "bold"),
    )


def _hint(simulation: Simulation) -> Group:
    hint = wording.format_hint(simulation)
    return Group(Text(hint, no_wrap=True, overflow="ignore")) if hint else Group()


def _title(simulation: Simulation) -> Text:
    return Text(printable(simulation.scenario.name), "bold")


def _missed_prayers(simulation: Simulation) -> Group:
    missed = wording.missed_prayers_table(simulation.first_day, MAX_MISSED_PRAYERS)
    return Group(Text("\nOn the first day:"), render_table(missed)) if missed.rows else Group()


def render_table(content: wording.TextTable) -> Group:
    """A table, with its note under it."""
    drawn = FittedTable(content)
    return Group(drawn, Text(content.note, "dim")) if content.note else Group(drawn)
