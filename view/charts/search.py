"""How a search went, and what it had to choose between."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...scenario import OBJECTIVES, InputError
from ..drawing.canvas import label_axes, new_chart, settled, style
from ..drawing.palette import BLUE, GREY, MUTED, PAPER, SERIES_COLOURS
from ..text.wording import amount, column_words, objective_words

MAX_SERIES = 12

_DASHES = ("solid", "dashed", "dashdot", "dotted")
_MOST_STEPS = 400


def plot_convergence(history: pd.DataFrame) -> Figure:
    """The `best` value so far against `evaluations`.

    Each `label`, or else each `method`, gets a line. Over several `seed`s that is the median,
    in a band from the best seed to the worst. A search's history has the `objective` and the
    `baseline` among its `attrs`, and these name the axis and rule a line across.

    Several `line`s have different scales, so each is shown as a share of its value in
    `attrs["baselines"]`, with its seeds averaged. The band then holds the middle half of the lines.
    """
    _require(history, "history", ["evaluations", "best"])
    objective, baseline = history.attrs.get("objective"), history.attrs.get("baseline", np.nan)
    lines = history["line"].nunique() if "line" in history else 1
    unit = 60 if objective in OBJECTIVES and lines == 1 else 1
    name = next((column for column in ("label", "method") if column in history), None)
    series = (
        list(history.groupby(name, sort=False, dropna=False))
        if name
        else [("best so far", history)]
    )
    curves = {str(label): _curves(own) / unit for label, own in series if lines == 1}
    if lines > 1:
        firsts = history.groupby("line")["best"].first().to_dict()
        starts = pd.Series(firsts | history.attrs.get("baselines", {})).abs().replace(0, 1)
        curves = {str(label): _by_line(own, starts) for label, own in series}
    title = "Convergence"
    if len(curves) > MAX_SERIES:
        title += f" of the best {MAX_SERIES} of {len(curves):,}"
        ranked = sorted(curves, key=lambda label: curves[label].tail(1).median(axis=1).sum())
        curves = {label: curves[label] for label in ranked[:MAX_SERIES]}
    figure, (axes,) = new_chart(title, 290 + 6 * len(curves))
    tail = 0.25 if lines > 1 else 0.0
    legend = [
        (_draw_curves(axes, own, n, tail), label) for n, (label, own) in enumerate(curves.items())
    ]
    seeds = any(own.shape[1] > 1 for own in curves.values())
    quantity = (
        objective_words(objective) + ", in minutes" * (unit > 1) if objective else "best so far"
    )
    band = "; the median and the range of the seeds" * seeds
    if lines > 1:
        band = f"; the median and the middle half of {lines:,} lines"
        quantity += ", in % of the first method's start"
    _frame(axes, f"evaluations{band}", quantity)
    if np.isfinite(baseline):
        start = axes.axhline(baseline / unit, color=MUTED, lw=0.9, ls=(0, (5, 3)), label="baseline")
        legend.append((start, f"before the search: {amount(objective or '', baseline)}"))
    axes.set_xlim(left=0)
    return settled(figure, legend if name or objective else ())


def plot_front(front: pd.DataFrame) -> Figure:
    """The trade-off between plans: its columns of numbers, set against each other in pairs."""
    _require(front, "front", [])
    objectives = [name for name in front.select_dtypes("number").columns if name != "plan"]
    if len(objectives) < 2:
        raise InputError(f"a front needs two or more objectives, but has {len(objectives)}")
    # The first objective's pairs come first, and of more than three objectives they are enough.
    pairs = list(combinations(objectives, 2))[: max(3, len(objectives) - 1)]
    figure, panels = new_chart("Trade-off", 130 + 170 * len(pairs), len(pairs), sharex=False)
    for axes, pair in zip(panels, pairs, strict=True):
        points = front.sort_values(list(pair))[list(pair)].to_numpy(float).T
        if len(objectives) == 2:
            axes.step(*points, where="post", color=GREY, linewidth=0.7)
        axes.plot(*points, "o", color=BLUE, markersize=5.5, mec=PAPER, mew=0.5)
        _frame(axes, *(_quantity(str(column)) for column in pair))
    return settled(figure)


def _quantity(column: str) -> str:
    return column_words(column) + " (s)" * (column in OBJECTIVES or column.endswith("_s"))


def _require(frame: pd.DataFrame, what: str, columns: list[str]) -> None:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError(f"the {what} must be a DataFrame with at least one row")
    for column in columns:
        if column not in frame.select_dtypes("number"):
            raise InputError(f"the {what} needs a column {column!r} of numbers")


def _curves(history: pd.DataFrame) -> pd.DataFrame:
    """A column for each seed, at common evaluations. One that stops early keeps its last value."""
    seeds: Any = history["seed"].to_numpy() if "seed" in history else np.zeros(len(history))
    best = history["best"].where(np.isfinite(history["best"]))
    return _thinned(
        best.groupby([history["evaluations"].to_numpy(), seeds]).last().unstack().ffill()
    )


def _by_line(history: pd.DataFrame, starts: "pd.Series[float]") -> pd.DataFrame:
    """A column for each line, in percent of its start."""
    means = {line: _curves(own).mean(axis=1) for line, own in history.groupby("line")}
    return _thinned(100 * (pd.DataFrame(means).sort_index().ffill() / starts.reindex(list(means))))


def _thinned(curves: pd.DataFrame) -> pd.DataFrame:
    kept = np.unique(np.linspace(0, len(curves) - 1, _MOST_STEPS).round().astype(int))
    return curves.iloc[kept].dropna()


def _draw_curves(axes: Axes, curves: pd.DataFrame, number: int, tail: float) -> Artist:
    colour, dashes = SERIES_COLOURS[number % len(SERIES_COLOURS)], _DASHES[number % len(_DASHES)]
    if curves.shape[1] > 1:
        band = curves.quantile(tail, axis=1), curves.quantile(1 - tail, axis=1)
        axes.fill_between(curves.index, *band, step="post", color=colour, alpha=0.12, linewidth=0)
    end: dict[str, Any] = {"marker": "o", "markersize": 3.5, "markevery": slice(-1, None)}
    median = curves.median(axis=1)
    return axes.step(curves.index, median, where="post", c=colour, ls=dashes, lw=1.3, **end)[0]


def _frame(axes: Axes, across: str, up: str) -> None:
    style(axes, grid="both")
    label_axes(axes, across, up)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.10g}")
