"""Speed against distance, with the limits and the gradients."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...planning import RunningTimes
from ...scenario.options import checks_options
from ...scenario.traction.course import Course
from ..drawing.canvas import (
    CHART_PT,
    SMALL_PT,
    label_axes,
    lettered,
    new_chart,
    settled,
    style,
    width_pt,
)
from ..drawing.lettering import font_for, station_names
from ..drawing.palette import GREY, GRID, MUTED, SERIES_COLOURS
from .running_times import group_names

MAX_ROUTES, MAX_CURVES = 2, 5
_DASHES = ("-", (0, (6, 1.5)), (0, (1, 1)), (0, (6, 1.5, 1, 1.5)))
#: About what is left for the axes.
_PANEL_PT = CHART_PT - 60


@checks_options()
def plot_running_times(result: RunningTimes) -> Figure:
    """The longest routes, each with the speeds of its trains above its gradients."""
    scenario, names = result.scenario, group_names(result)
    curves = dict(iter(result.speeds.groupby("train", sort=False)))
    routes = defaultdict(list)
    for train in map(str, curves):
        routes[tuple(visit.station for visit in scenario.itineraries[train])].append(train)
    chosen = sorted(routes, key=len, reverse=True)[:MAX_ROUTES]
    drawn = [train for route in chosen for train in routes[route][:MAX_CURVES]]
    title = "Speed against distance"
    title += f", for {len(drawn)} of {len(names):,} kinds of journey" * (len(drawn) < len(names))
    if not chosen:
        figure, (axes,) = new_chart(title, 70)
        note = "The sections have no lengths, so there are no speeds to draw."
        axes.set_axis_off()
        axes.text(0, 0.5, note, **lettered(note))
        return settled(figure)
    heights = [3, 1] if any(row.gradient for row in scenario.profile) else [3]
    rows = len(heights)
    figure, panels = new_chart(
        title, 60 + 58 * sum(heights) * len(chosen), rows * len(chosen), False
    )
    panels[0].get_gridspec().set_height_ratios(heights * len(chosen))  # type: ignore[union-attr]
    legend, limits, labels = list[tuple[Artist, str]](), [], station_names(scenario, 16)
    for number, route in enumerate(chosen):
        own, trains = panels[rows * number :][:rows], routes[route][:MAX_CURVES]
        visits = scenario.itineraries[trains[0]][1:]
        line = scenario.run_timer.line([(visit.section or 0, visit.forward) for visit in visits])
        limits += _draw_line(own, line, [labels[station] for station in route])
        for at, train in enumerate(trains):
            colour = SERIES_COLOURS[drawn.index(train) % len(SERIES_COLOURS)]
            km, kmh = curves[train]["km"], curves[train]["speed_kmh"]
            (curve,) = own[0].plot(km, kmh, color=colour, ls=_DASHES[at % len(_DASHES)], lw=1.0)
            legend.append((curve, names[train]))
        own[0].set_ylim(0, 1.08 * own[0].dataLim.y1)
    return settled(figure, legend + [(artist, "speed limit") for artist in limits[:1]])


def _draw_line(panels: Sequence[Axes], line: Course, stations: Sequence[str]) -> list[Artist]:
    """The stations, the limits and the gradients. It gives what stands for the limits, if any."""
    stretches = list(chain.from_iterable(line))
    edges = [0.0, *accumulate(stretch.length_m / 1000 for stretch in stretches)]
    posts = [edges[at] for at in accumulate(map(len, line), initial=0)]
    for axes in panels:
        style(axes, grid="y")
        axes.set_xlim(0, edges[-1])
        axes.vlines(posts, 0, 1, GRID, transform=axes.get_xaxis_transform(), lw=0.6, zorder=0)
        axes.tick_params(labelbottom=axes is panels[-1])
    _name_stations(panels[0], posts, stations)
    label_axes(panels[0], "", "km/h")
    label_axes(panels[-1], f"km from {stations[0]}", "gradient, ‰" if panels[1:] else "km/h")
    for axes in panels[1:]:
        axes.stairs([stretch.gradient for stretch in stretches], edges, fill=True, color=GREY)
        axes.axhline(0, color=MUTED, lw=0.6)
        axes.use_sticky_edges = False
    kmh = [stretch.limit_kmh if stretch.limit_kmh < math.inf else math.nan for stretch in stretches]
    if np.isnan(kmh).all():
        return []
    steps = np.repeat(edges, 2)[1:-1], np.repeat(kmh, 2)
    return [*panels[0].plot(*steps, color=GREY, lw=2.6, alpha=0.55, solid_joinstyle="miter")]


def _name_stations(axes: Axes, posts: Sequence[float], names: Sequence[str]) -> None:
    """Along the top: both ends, and as many between as have room."""
    spans = [
        (_PANEL_PT * km / posts[-1], width_pt(name, SMALL_PT) / 2 + 3)
        for km, name in zip(posts, names, strict=True)
    ]
    shown = [0]
    for at, (middle, half) in enumerate(spans[1:-1], 1):
        if sum(spans[shown[-1]]) < middle - half and middle + half < spans[-1][0] - spans[-1][1]:
            shown.append(at)
    top, labels = axes.secondary_xaxis("top"), [names[at] for at in (*shown, -1)]
    top.set_xticks([posts[at] for at in (*shown, -1)], labels, **font_for(*labels))
    top.tick_params(labelsize=SMALL_PT, color=MUTED, length=2.5, width=0.6)
    top.spines["top"].set_visible(False)
