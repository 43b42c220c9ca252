"""Pictures of paths on offer, of capacity, of punctuality and of upgrades."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...model import Simulation
from ...planning import Capacity, Insertion, Upgrades
from ...scenario import OBJECTIVES, Scenario
from ...scenario.options import checks_options
from ..charts.day import MAX_BARS, left_out, stacked_bars
from ..drawing.canvas import label_axes, new_chart, settled, style
from ..drawing.lettering import font_for, legible_names, station_names
from ..drawing.palette import BLUE, INK, MUTED, ORANGE, SKY, VERMILION, Fill
from ..text.names import by_name
from ..text.wording import objective_words
from ..train_graph.plots import plot_paths
from .answers import DAY_LIMIT, PEAK_LIMIT
from .curve_chart import plot_delay_curve

MAX_UPGRADES = 15
_LATENESS = {"primary": Fill(BLUE), "knock-on": Fill(ORANGE, "////")}
_AROUND_S = 1800.0


@checks_options(plot_paths)
def plot_insertion(result: Insertion, **options: Any) -> Figure:
    """The paths among the other trains, along the new train's route."""
    paths = result.timetable.assign(train=[f"path {n}" for n in result.timetable["path"]])
    first_s, last_s = result.window[0], result.window[1] + result.unhindered_s
    if len(paths):
        first_s, last_s = paths["departure_s"].min(), paths["arrival_s"].max()
    usual: dict[str, Any] = {
        "route": list(result.route),
        "start_s": max(first_s - _AROUND_S, 0) // 900 * 900,
        "end_s": (last_s + _AROUND_S) // 900 * 900,
    }
    given = {name: value for name, value in options.items() if value is not None}
    return plot_paths(result.simulation.first_day, paths, **usual | given)


@checks_options()
def plot_capacity(result: Capacity) -> Figure:
    """The delay–volume curve if the result has one, or else how full each line section is."""
    return plot_delay_curve(result.curve) if result.curve else plot_capacity_used(result)


def plot_capacity_used(result: Capacity) -> Figure:
    """The share of the day and of the peak for which each line section is occupied."""
    every = result.sections.drop_duplicates("line_section")
    lines = every.nlargest(MAX_BARS, "occupied_s").sort_index()
    figure, axes = rows_chart(
        "Capacity used", _places(result.simulation.scenario, lines["line_section"])
    )
    rows, legend = np.arange(len(lines)), list[tuple[Artist, str]]()
    for column, colour, height, name in (
        ("share_of_peak", SKY, 0.75, "of its peak"),
        ("share_of_day", BLUE, 0.4, "of the day"),
    ):
        legend.append((axes.barh(rows, lines[column], height, color=colour, label=name)[0], name))
    for limit, dashes, name in (
        (DAY_LIMIT, "--", "full, by day"),
        (PEAK_LIMIT, ":", "full, at peak"),
    ):
        legend.append((axes.axvline(limit, color=INK, lw=0.8, ls=dashes), name))
    axes.set_xlim(0, max(1.0, 1.03 * lines["share_of_day"].max()))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    label_axes(axes, f"time occupied, with the trains pushed together{left_out(every, 'sections')}")
    return settled(figure, legend)


def plot_punctuality(simulation: Simulation) -> Figure:
    """The mean lateness at each station, as primary and knock-on."""
    table, stations = simulation.punctuality, station_names(simulation.scenario)
    table = table[(table["by"] == "station") & table["on_time"].notna()]
    names = [
        f"\u200e{stations[name]}\u200e, {share:.0%} on time"
        for name, share in zip(table["name"], table["on_time"], strict=True)
    ]
    minutes = table[["primary_s", "knock_on_s"]].set_axis(list(_LATENESS), axis=1) / 60
    figure, axes, legend = stacked_bars("Lateness by station", minutes, names, _LATENESS)
    label_axes(axes, f"mean lateness in minutes{left_out(minutes, 'stations')}")
    return settled(figure, legend)


@checks_options()
def plot_upgrades(result: Upgrades) -> Figure:
    """The gain of the best changes with their intervals, and the leaders' when tried again."""
    best, in_seconds = result.upgrades.head(MAX_UPGRADES), result.objective in OBJECTIVES
    figure, axes = rows_chart("Where to build", _places(result.today, best["upgrade"]))
    rows, unit = np.arange(len(best)), 60 if in_seconds else 1
    axes.axvline(0, color=MUTED, lw=0.8)
    names = [f"the same {result.days:,} days", f"{result.fresh_days:,} fresh days"]
    names = names if result.fresh_days else ["first try", "second try"]
    legend: list[tuple[Artist, str]] = []
    for prefix, name, colour, marker, offset in zip(
        ("", "fresh_"), names, (BLUE, VERMILION), "oD", (-0.14, 0.14), strict=True
    ):
        gain, ci95 = (best[prefix + column].to_numpy(float) / unit for column in ("gain", "ci95"))
        look: dict[str, Any] = {"color": colour, "ms": 4, "elinewidth": 1.1, "label": name}
        legend.append((axes.errorbar(gain, rows + offset, xerr=ci95, fmt=marker, **look)[0], name))
    words = f"gain in {objective_words(result.objective)}{', in minutes' * in_seconds}"
    label_axes(axes, words + ", with 95% intervals" * bool(result.fresh_days))
    return settled(figure, legend)


def _places(scenario: Scenario, places: Iterable[str]) -> list[str]:
    names = station_names(scenario, 22)
    return [by_name(scenario, place, names) for place in places]


def rows_chart(title: str, names: Sequence[str]) -> tuple[Figure, Axes]:
    """An empty chart with a named row for each bar or point."""
    figure, (axes,) = new_chart(title, 110 + max(len(names) * 10.5, min(len(names) * 20, 280)))
    style(axes, grid="x")
    short = legible_names(names, 58)
    labels = [short[name] for name in names]
    axes.set_yticks(range(len(labels)), labels, **font_for(*labels))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    return figure, axes
