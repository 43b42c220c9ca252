"""Real and simulated lateness side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...calibration.differences import FIGURES, TOO_LATE, TOO_PUNCTUAL, matters
from ...calibration.validation import ModelValidation
from ...scenario.errors import first_few
from ...scenario.options import checks_options
from ..drawing.palette import BLUE, INK
from ..planning.answers import Findings
from ..report import Picture, ReportSection
from ..text.names import station_labels
from ..text.quantities import counted, duration, printable
from ..text.wording import TextTable
from ..train_graph.geometry import rows
from .records import left_out_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUPS = {"class": "for", "station": "at", "hour": "in the hour from"}
_SIDES: dict[str, dict[str, Any]] = {
    "observed": {"color": INK, "marker": "o"},
    "simulated": {"color": BLUE, "marker": "D", "mfc": "none", "ls": "--"},
}
_MOST_ROWS = 60


def validation_answer(result: ModelValidation, limit: int) -> Findings:
    """The two punctualities, where the model is off, and the tables."""
    tables = [_table(result, by, limit) for by in _GROUPS]
    return Findings(_headline(result), [*_findings(result), *(t for t in tables if t.rows[1:])])


def validation_report(result: ModelValidation, diagram: "Figure") -> dict[str, Any]:
    """The headline and the sections of the page."""
    whole = [*map(printable, result.warnings), *_findings(result), Picture("Lateness", diagram)]
    sections = [ReportSection("The model and the records", whole)]
    for by in _GROUPS:
        parts = Picture(f"Punctuality by {by}", _plot_groups(result, by)), _table(result, by, 1000)
        sections.append(ReportSection(f"By {by}", parts))
    return {"headline": _headline(result), "sections": sections}


def _headline(result: ModelValidation) -> str:
    whole = result.table.iloc[0]
    return (
        f"The model has {whole['simulated_punctuality']:.1%} of calls on time, where "
        f"{whole['observed_punctuality']:.1%} were. Its mean lateness is "
        f"{duration(whole['simulated_mean_lateness_s'])}, where it was "
        f"{duration(whole['observed_mean_lateness_s'])}."
    )


def _findings(result: ModelValidation) -> list[str | TextTable]:
    whole = result.table.iloc[0]
    sentences = [f"On the whole, the model is {whole['verdict']}."] * bool(whole["verdict"])
    for verdict in (TOO_PUNCTUAL, TOO_LATE):
        places = [
            f"{word} {first_few(names)}"
            for by, word in _GROUPS.items()
            if len(part := _part(result, by)) > 1
            and (names := list(part.loc[part["verdict"] == verdict, "name"]))
        ]
        sentences += [f"It is {verdict} {'; '.join(places)}."] * bool(places)
    if not whole["verdict"]:
        opening = "The model" if not sentences else "On the whole, the model"
        words = "differs from the records by little"
        if matters(whole):
            words = "differs from the records, but these days are too few to rule out chance"
        sentences.insert(0, f"{opening} {words}.")
    note = (
        f"{counted(whole['calls'], 'call')} on {counted(result.dates, 'day')}, against "
        f"{result.days:,} simulated days with seed {result.seed}. An early train counts as 0 late."
    )
    if result.step_s:
        note += f" Simulated lateness is rounded to {duration(result.step_s)}, as the reports are."
    figures = [[side, *_figures(whole, side)] for side in _SIDES]
    table = TextTable(("", ">on time", ">mean late", ">90% within"), figures, note)
    return [" ".join(sentences), table, *left_out_table(result.left_out_counts)]


def _figures(row: Any, side: str) -> list[str]:
    share, *seconds = (row[f"{side}_{figure}"] for figure in FIGURES)
    return [f"{share:.1%}", *(duration(round(s)) for s in seconds)]


def _part(result: ModelValidation, by: str, limit: int | None = None) -> pd.DataFrame:
    """One part of the table, by the names that a reader knows. Too many are cut to the worst."""
    part: pd.DataFrame = result.table[result.table["by"] == by]
    gaps = (part["simulated_punctuality"] - part["observed_punctuality"]).abs()
    part = part.loc[(gaps + (part["verdict"] != "")).nlargest(limit or len(part)).index]
    label = station_labels(result.scenario).get if by == "station" else printable
    return part.assign(name=part["name"].map(label)).sort_index()


def _table(result: ModelValidation, by: str, limit: int) -> TextTable:
    part, count = _part(result, by, limit), (result.table["by"] == by).sum()
    found = [
        [
            *(row["name"], f"{row['calls']:,}"),
            *(f"{row[f'{side}_punctuality']:.0%}" for side in _SIDES),
            *(f"{row[f'{side}_mean_lateness_s'] / 60:.1f}" for side in _SIDES),
            row["verdict"],
        ]
        for row in part.to_dict("records")
    ]
    headings = by, ">calls", ">on time", ">model", ">min late", ">model", "model is"
    note = f"The {limit:,} of {count:,} that differ most." if count > limit else ""
    return TextTable(headings, found, note)


@checks_options()
def plot_validation(result: ModelValidation) -> "Figure":
    """The two distributions: the share of calls that are at most so late."""
    from matplotlib.ticker import PercentFormatter

    from ..drawing.canvas import label_axes, new_chart, settled, style

    figure, (axes,) = new_chart("Lateness, observed and simulated", 280)
    style(axes, grid="both")
    minutes, legend = result.distribution["late_s"] / 60, []
    for side, look in _SIDES.items():
        (line,) = axes.plot(minutes, result.distribution[side], label=side, **look)
        line.set(marker="")
        legend.append((line, side))
    axes.set(xlim=(0, minutes.max()), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    label_axes(axes, "minutes late", "calls that are at most so late")
    return settled(figure, legend)


def _plot_groups(result: ModelValidation, by: str) -> "Figure":
    from matplotlib.ticker import PercentFormatter

    from ..drawing.canvas import label_axes, settled
    from ..planning.charts import rows_chart

    part, legend = _part(result, by, _MOST_ROWS), []
    names = [f"\u200e{name}\u200e" for (name,) in rows(part, "name")]
    figure, axes = rows_chart(f"Punctuality by {by}", names)
    for side, look in _SIDES.items():
        shares = part[f"{side}_punctuality"]
        (points,) = axes.plot(shares, np.arange(len(part)), ms=5, **look)
        points.set(linestyle="none")
        legend.append((points, side))
    axes.set_xlim(-0.02, 1.02)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    label_axes(axes, "calls on time")
    return settled(figure, legend)
