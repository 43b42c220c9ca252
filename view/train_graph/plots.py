"""The train graph: time across, stations down at their distances, and a line for each train."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...model import Day, Simulation
from ...model.checker import Conflict
from ...model.results.revision import Revision
from ...scenario import InputError, Scenario
from ...scenario.options import checks_options
from ..drawing.canvas import TEXT_PT, TITLE_PT, add_legend, lettered, new_sheet, width_pt
from ..drawing.lettering import can_draw, legible
from ..drawing.palette import MUTED
from ..text.quantities import counted, duration
from .geometry import Leg, carry_on, in_running_order, train_runs
from .panel import Panel
from .positions import StationAxis
from .scene import Scene, Span, time_span
from .station_names import ROW_PT, StationNames
from .versions import fuller_railway, versions_scene

#: A network's quieter lines are left out beyond this many stations.
MAX_STOPS = 140

#: A forecast shows so much before and after its moment, unless it is told otherwise.
_PAST_S, _FUTURE_S = 2 * 3600.0, 5 * 3600.0
_TOP_PT, _BOTTOM_PT, _GAP_PT, _TALLEST_PT = 30.0, 62.0, 38.0, 700.0


@checks_options()
def plot_train_graph(
    day: Day,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
    planned: Day | None = None,
    now_s: float | None = None,
) -> Figure:
    """The time-distance diagram of a day, with waits, prayers, possessions and failures.

    A network's lines are drawn one under another, busiest first; `route`, a list of station ids,
    picks the way through them instead. Of long traffic, the first two days are shown unless
    `end_s` is given. `planned` adds another day's lines dotted, and `now_s` rules that moment.
    """
    axis, notes = _axis(day.scenario, route)
    days = [day] if planned is None else [day, planned]
    scene = Scene.of_day(day, axis, _common_span([one.timetable for one in days], start_s, end_s))
    scene.planned = scene.runs_in(planned.timetable) if planned else []
    scene.mark_now(now_s, start_s)
    return _plot({"": scene}, title, notes)


@checks_options()
def plot_spread(
    simulation: Simulation,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """The planned day, and around each train the band in which it runs on 8 days in 10."""
    axis, notes = _axis(simulation.scenario, route)
    planned, sample = simulation.planned_day.timetable, simulation.sample
    edges = {
        column: np.quantile([getattr(day, column) for day in sample], (0.1, 0.9), axis=0)
        for column in ("arrival_s", "departure_s")
    }
    early, late = (planned.assign(**{name: at[n] for name, at in edges.items()}) for n in (0, 1))
    span = _common_span([planned, early, late], start_s, end_s)
    scene = Scene.of_timetable(simulation.scenario, planned, (), axis, span)
    scene.bands = list(zip(scene.runs_in(early), scene.runs_in(late), strict=True))
    days = counted(len(sample), "day")
    notes.append(f"Lines are the planned day. Bands span the 10th to 90th percentile of {days}.")
    return _plot({"": scene}, title, notes)


def plot_under_way(
    day: Day, now_s: float, legs: Mapping[str, Leg], span: Span, title: str | None = None
) -> Figure:
    """A day up to the present, with each train's line drawn to where it is."""
    axis, notes = _axis(day.scenario, None)
    scene = Scene.of_day(day, axis, span)
    carry_on(axis, scene.runs, legs, now_s)
    # Nobody knows yet when a failure will be mended.
    scene.marks = [
        mark._replace(end_s=min(mark.end_s, now_s)) if mark.kind == "failure" else mark
        for mark in scene.marks
    ]
    scene.mark_now(now_s)
    return _plot({"": scene}, title, notes)


@checks_options()
def plot_outlook(
    scenario: Scenario,
    timetables: Mapping[str, pd.DataFrame],
    classes: Mapping[str, str | None],
    now_s: float,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """A forecast's `likely` day between its `low` and `high` ones, over the `planned` one."""
    axis, notes = _axis(scenario, route)
    first_s, last_s = time_span(timetables["high"], start_s, end_s)
    if first_s < now_s < last_s:
        first_s = max(first_s, (now_s - _PAST_S) // 900 * 900) if start_s is None else first_s
        last_s = min(last_s, (now_s + _FUTURE_S) // 900 * 900) if end_s is None else last_s
    scene = Scene.of_timetable(scenario, timetables["likely"], (), axis, (first_s, last_s))
    scene.class_of = classes
    scene.planned, early, late = (scene.runs_in(timetables[n]) for n in ("planned", "low", "high"))
    scene.bands = [pair for pair in zip(early, late, strict=False) if pair[0] != pair[1]]
    scene.mark_now(now_s, start_s)
    notes.append("Lines follow the reports until now, and the forecast after it.")
    return _plot({"": scene}, title, notes)


def plot_paths(
    day: Day,
    paths: pd.DataFrame,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """A day's trains, and over them the timetable `paths`, whose first train is drawn boldest."""
    axis, notes = _axis(day.scenario, route)
    scene = Scene.of_timetable(
        day.scenario, day.timetable, (), axis, time_span(day.timetable, start_s, end_s)
    )
    scene.offers = train_runs(axis, paths)
    return _plot({"": scene}, title, notes)


@checks_options()
def plot_timetable(
    scenario: Scenario,
    timetable: pd.DataFrame,
    conflicts: Iterable[Conflict] = (),
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """The train graph of any timetable that `check` takes, with its conflicts ringed."""
    axis, notes = _axis(scenario, route)
    timetable = in_running_order(scenario, timetable)
    span = time_span(timetable, start_s, end_s)
    return _plot({"": Scene.of_timetable(scenario, timetable, conflicts, axis, span)}, title, notes)


@checks_options()
def plot_before_after(
    before: Day,
    after: Day,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """Two days on the same railway, to the same scales."""
    if before.scenario.network.stations.keys() != after.scenario.network.stations.keys():
        raise InputError("the two days must be on the same railway, but their stations differ")
    axis, notes = _axis(after.scenario, route)
    span = _common_span([before.timetable, after.timetable], start_s, end_s)
    scenes = {
        f"{name}: {duration(day.waits['wait_s'].sum())} of waiting": Scene.of_day(day, axis, span)
        for name, day in (("Before", before), ("After", after))
    }
    return _plot(scenes, title, notes)


@checks_options()
def plot_revision(
    revision: Revision,
    *,
    route: Sequence[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    title: str | None = None,
) -> Figure:
    """One version of a timetable over an earlier one, around the trains that differ."""
    railway = fuller_railway(revision, route)
    axis, notes = _axis(railway, route)
    scene = versions_scene(revision, railway, axis, start_s, end_s)
    usual = f"{revision.name} against {revision.against}"
    return _plot({"": scene}, usual if title is None else title, notes)


def _common_span(
    timetables: Iterable[pd.DataFrame], start_s: float | None, end_s: float | None
) -> Span:
    spans = [time_span(timetable, start_s, end_s) for timetable in timetables]
    return min(start for start, _ in spans), max(end for _, end in spans)


def _axis(scenario: Scenario, route: Sequence[str] | None) -> tuple[StationAxis, list[str]]:
    axis = StationAxis.of(scenario, route)
    stops = np.cumsum([len(strip) for strip in axis.strips])
    kept = max(1, int((stops <= MAX_STOPS).sum()))
    if kept == len(axis.strips):
        return axis, []
    note = (
        f"Left out: {len(axis.strips) - kept:,} of {len(axis.strips):,} lines; --route chooses one."
    )
    return StationAxis(axis.strips[:kept], axis.measured), [note]


def _plot(scenes: dict[str, Scene], title: str | None, notes: list[str]) -> Figure:
    """Panels go one under another while they are low, and else side by side."""
    first, count = next(iter(scenes.values())), len(scenes)
    scenario, axis = first.scenario, first.axis
    height = min(max(300 if count == 1 else 220, 1.3 * ROW_PT * len(axis.stops)), _TALLEST_PT)
    columns = 1 if height < 260 else count
    names = StationNames(scenario, axis, height)
    figure, panels = _lay_out(scenes, names, height, columns)
    for number, panel in enumerate(panels):
        names.draw_rules(panel)
        if number % columns == 0:
            names.draw_side(panel, "left")
        if number % columns == columns - 1:
            names.draw_side(panel, "right")
    notes = [*notes, *names.notes(), *(note for scene in scenes.values() for note in scene.notes)]
    if unnamed := max(panel.name_trains() for panel in panels):
        notes.append(f"No room to name {counted(unnamed, 'train')}.")
    texts = *(station.label for station in scenario.stations), *scenario.itineraries
    if not can_draw("".join(texts)):
        notes.append("No installed font has some of the names: ids or code points stand for them.")
    _caption(figure, panels, scenario.name if title is None else title, notes)
    return figure


def _lay_out(
    scenes: dict[str, Scene], names: StationNames, height: float, columns: int
) -> tuple[Figure, list[Panel]]:
    width, left = (600 if columns == 1 else 440), names.margin_pt("left")
    top = _TOP_PT + 14 * (len(scenes) > 1)
    across = left + columns * (width + _GAP_PT) - _GAP_PT + names.margin_pt("right")
    down = top + len(scenes) // columns * (height + _GAP_PT) - _GAP_PT + _BOTTOM_PT
    figure, panels = new_sheet(across, down), []
    for number, (heading, scene) in enumerate(scenes.items()):
        row, column = divmod(number, columns)
        x, y = left + column * (width + _GAP_PT), down - top - height - row * (height + _GAP_PT)
        axes = figure.add_axes((x / across, y / down, width / across, height / down))
        axes.set_title(
            heading,
            loc="left",
            y=1.0,
            pad=4 + 3 * (len(scene.axis.strips) > 1),
            **lettered(heading, TEXT_PT + 1),
        )
        panels.append(Panel(axes, scene, width, height))
    return figure, panels


def _caption(figure: Figure, panels: list[Panel], title: str, notes: list[str]) -> None:
    box = panels[-1].axes.get_position()
    left, point = panels[0].axes.get_position().x0, box.y0 / _BOTTOM_PT
    title = legible(title, longest=90)
    shrink = min(1.0, panels[0].width_pt / max(width_pt(title, TITLE_PT), 1.0))
    figure.text(left, 1 - 20 * point, title, **lettered(title, TITLE_PT * shrink))
    legend = {name: handle for panel in panels for name, handle in panel.legend.items()}
    add_legend(
        figure,
        [(handle, name) for name, handle in legend.items()],
        loc="upper left",
        bbox_to_anchor=(left, box.y0 - 20 * point),
        ncols=len(legend) if len(legend) <= 8 else 6,
        borderaxespad=0,
        borderpad=0,
        columnspacing=1.3,
        handlelength=1.8,
        handletextpad=0.5,
    )
    footnote = textwrap.fill(" ".join(dict.fromkeys(notes)), 165)
    figure.text(left, 5 * point, footnote, va="bottom", **lettered("", TEXT_PT - 1.2, MUTED))
