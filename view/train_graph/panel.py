"""Drawing one scene on one pair of axes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ..drawing.canvas import SMALL_PT, clock_axis, lettered, style, width_pt
from ..drawing.lettering import legible_names
from ..drawing.palette import BLUE, GREEN, GREY, MARKS, PAPER, SKY, TRAIN_PENS, VERMILION, Pen
from .geometry import Mark, Point
from .labels import Points, Room
from .scene import Scene

#: Beyond this many lines, they are drawn finer and only a sample of them is named.
CROWD, SAMPLE = 200, 60
#: Beyond this many points, a layer of an SVG file is stored as an image.
MAX_VECTOR_POINTS = 30_000
#: Room above the first station and below the last.
MARGIN_PT = 6.0

_AROUND = ((-1, -1), (1, -1), (1, 1), (-1, 1))
_AREA_OPACITY = {
    "prayer window": 0.14,
    "possession": 0.25,
    "one track closed": 0.1,
    "failure": 0.3,
    "speed restriction": 0.18,
}
_STROKES: dict[str, dict[str, Any]] = {
    "wait": {"linewidth": 3.0, "solid_capstyle": "butt"},
    "prayer stop": {
        "linestyle": "none",
        "marker": "D",
        "markersize": 4.5,
        "mec": PAPER,
        "mew": 0.5,
    },
    "conflict": {"linestyle": "none", "marker": "o", "markersize": 8, "mfc": "none", "mew": 1.3},
    "turn-round": {"linewidth": 2.2, "solid_capstyle": "butt", "zorder": 1.8},
    "now": {"linewidth": 1.4},
}
#: The earlier of two versions is dashed, and lies behind.
_FATES: dict[str, dict[str, Any]] = {
    "unchanged": {"color": GREY, "linewidth": 0.7, "zorder": 1.5},
    "retimed": {"color": BLUE, "linewidth": 1.5},
    "as it was": {"color": SKY, "linewidth": 1.1, "linestyle": (0, (3, 1.5)), "zorder": 1.6},
    "added": {"color": GREEN, "linewidth": 2.4},
    "removed": {"color": VERMILION, "linewidth": 1.5, "linestyle": (0, (1, 1.2)), "zorder": 1.7},
}


class Panel:
    """The trains and marks of a scene. `legend` explains those that are drawn."""

    def __init__(self, axes: Axes, scene: Scene, width_pt: float, height_pt: float) -> None:
        self.axes, self.scene = axes, scene
        self.width_pt, self.height_pt = width_pt, height_pt
        self.legend: dict[str, Artist] = {}
        margin = scene.axis.length * MARGIN_PT / (height_pt - 2 * MARGIN_PT)
        self._top, self._bottom = -margin, scene.axis.length + margin
        style(axes, grid="x")
        axes.spines["left"].set_visible(False)
        axes.set(ylim=(self._bottom, self._top), yticks=[])
        clock_axis(axes, *scene.span, labels=int(self.width_pt / 38))
        if scene.fates:
            self._draw_versions()
        else:
            self._draw_trains()
        self._draw_companions()
        self._draw_marks()

    def _to_points(self, line: Sequence[Point]) -> Points:
        """From (time, y) to points from the top left corner."""
        corner, scale = self._corner_and_scale()
        return np.asarray((np.array(line) - corner) * scale)

    def name_trains(self) -> int:
        """Label the lines where there is room, and return how many trains got no label."""
        runs, fates = self.scene.runs, self.scene.fates
        colours = [_FATES[fate]["color"] for fate in fates]
        colours = colours or [TRAIN_PENS[pen].colour for pen in self.scene.pens()]
        # Of two versions, only the trains that differ are named, and each once.
        wanted = [at for at, fate in enumerate(fates) if fate not in ("unchanged", "as it was")]
        wanted = wanted or [*range(len(runs))]
        unnamed = {runs[at].train for at in wanted}
        names = legible_names({run.train for run in runs}, 16)
        chosen = wanted[:: 1 if len(wanted) <= CROWD else len(wanted) // SAMPLE]
        lines = [self._to_points(run.points) for run in runs]
        offers = [self._to_points(run.points) for run in self.scene.offers]
        room = Room(self.width_pt, self.height_pt, [*lines, *offers, *self._outlines()])
        corner, scale = self._corner_and_scale()
        # Short lines have the fewest places to choose from.
        for index in sorted(chosen, key=lambda index: np.ptp(lines[index][:, 1])):
            name = names[runs[index].train]
            if place := room.claim(lines[index], width_pt(name, SMALL_PT), SMALL_PT):
                unnamed.discard(runs[index].train)
                time_s, y = corner + place[:2] / scale
                font = lettered(name, SMALL_PT, colours[index])
                font |= {"rotation": place.angle, "rotation_mode": "anchor"}
                self.axes.text(time_s, y, name, ha="center", va="center", **font)
        return len(unnamed)

    def _corner_and_scale(self) -> tuple[Points, Points]:
        start_s, end_s = self.scene.span
        extent = np.array([end_s - start_s, self._bottom - self._top])
        return np.array([start_s, self._top]), (self.width_pt, self.height_pt) / extent

    def _outlines(self) -> Iterable[Points]:
        """Marks are wider than lines, and a label should keep clear of them."""
        for mark in self.scene.marks if len(self.scene.marks) < 2000 else ():
            if mark.kind in _STROKES:
                line = self._to_points(_stroke(mark))
                reach = 1.5 if mark.kind == "wait" else 3.0
                yield np.vstack([line + shift for shift in reach * np.array(_AROUND)])

    def _draw_trains(self) -> None:
        lines = defaultdict(list)
        for run, pen in zip(self.scene.runs, self.scene.pens(), strict=True):
            lines[pen].append(run.points)
        classes = self.scene.classes()
        width = 0.9 if len(self.scene.runs) <= CROWD else 0.4
        for pen, own in sorted(lines.items()):
            drawn = self._draw_lines(own, "trains", linewidth=width, **pen_style(TRAIN_PENS[pen]))
            if classes:
                self.legend[f"{classes[pen]} "] = drawn  # A class may be called "wait".

    def _draw_versions(self) -> None:
        for fate, look in _FATES.items():
            runs = zip(self.scene.runs, self.scene.fates, strict=True)
            if lines := [run.points for run, own in runs if own == fate]:
                finer = {"linewidth": 0.4} if len(lines) > CROWD else {}
                self.legend[fate] = self._draw_lines(lines, fate, **look | finer)

    def _draw_companions(self) -> None:
        """What the trains are set against: their plan, their other days, or paths on offer."""
        scene = self.scene
        if scene.planned:
            look = {"color": GREY, "linewidth": 0.7, "linestyle": (0, (2, 1.5)), "zorder": 1.5}
            lines = (run.points for run in scene.planned)
            self.legend["planned"] = self._draw_lines(lines, "planned", **look)
        if scene.bands:
            outlines = [[*early.points, *late.points[::-1]] for early, late in scene.bands]
            pens = scene.pens(early for early, _ in scene.bands)
            tints = [to_rgba(TRAIN_PENS[pen].colour, 0.22) for pen in pens]
            bands = PolyCollection(outlines, facecolors=tints, linewidths=0, label="spread")
            bands.set_rasterized(sum(map(len, outlines)) > MAX_VECTOR_POINTS)
            self.axes.add_collection(bands, autolim=False)
            self.legend["8 days in 10"] = Patch(facecolor=tints[0], linewidth=0)
        for rank, name in enumerate(dict.fromkeys(run.train for run in scene.offers)):
            look = {"color": GREEN, "linewidth": 1.4 if rank else 2.4, "zorder": 4}
            look["linestyle"] = (0, (3, 1.2, *(1, 1.2) * (rank - 1))) if rank else "solid"
            lines = (run.points for run in scene.offers if run.train == name)
            self.legend[name] = self._draw_lines(lines, name, **look)

    def _draw_marks(self) -> None:
        by_kind = defaultdict(list)
        for mark in self.scene.marks:
            by_kind[mark.kind].append(mark)
        for kind in (kind for kind in MARKS if kind in by_kind):
            if kind in _AREA_OPACITY:
                self.legend[kind] = self._draw_areas(kind, by_kind[kind])
                continue
            look = {"color": MARKS[kind].colour, "zorder": 3, **_STROKES[kind]}
            if kind == "wait" and len(self.scene.runs) > CROWD:
                look["linewidth"] = 1.0
            self.legend[kind] = self._draw_lines(map(_stroke, by_kind[kind]), kind, **look)

    def _draw_lines(self, lines: Iterable[Sequence[Point]], name: str, **look: Any) -> Line2D:
        """Many lines as one artist, which matplotlib clips and simplifies as it draws."""
        points = np.array([point for line in lines for point in (*line, (np.nan, np.nan))])
        artist = Line2D(points[:, 0], points[:, 1], label=name, **look)
        artist.set_rasterized(len(points) > MAX_VECTOR_POINTS)
        return self.axes.add_line(artist)

    def _draw_areas(self, kind: str, marks: Sequence[Mark]) -> Patch:
        """One path for all, so that no seams show between neighbours."""
        corners = np.array(
            [
                [(start_s, top), (end_s, top), (end_s, bottom), (start_s, bottom)]
                for _, start_s, end_s, *ys, _, _ in marks
                for top, bottom in [sorted(ys)]
            ]
        )
        (colour, hatch), opacity = MARKS[kind], _AREA_OPACITY[kind]
        # In SVG a translucent face would fade its hatch too, so that is a tint under the rules.
        tint = tuple(1 - opacity * (1 - np.array(to_rgba(colour))))
        patch = PathPatch(
            Path.make_compound_path_from_polys(corners),
            facecolor=tint if hatch else to_rgba(colour, opacity),
            zorder=0.2 if hatch else 0.3,
            edgecolor=colour,
            linewidth=0,
            hatch=hatch,
            hatch_linewidth=0.5,
            label=kind,
            rasterized=4 * len(marks) > MAX_VECTOR_POINTS,
        )
        self.axes.add_artist(patch)
        return patch


def pen_style(pen: Pen) -> dict[str, Any]:
    """A pen in matplotlib's words."""
    return {"color": pen.colour, "linestyle": (0, pen.dashes) if pen.dashes else "solid"}


def _stroke(mark: Mark) -> list[Point]:
    """Waits, turn-rounds and the present are lines; the others are signs at their middle."""
    if mark.kind in ("wait", "turn-round", "now"):
        return [(mark.start_s, mark.start_y), (mark.end_s, mark.end_y)]
    return [((mark.start_s + mark.end_s) / 2, (mark.start_y + mark.end_y) / 2)]
