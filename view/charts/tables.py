"""Pictures of a comparison, and of where a delay spreads."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...scenario import OBJECTIVES
from ..drawing.canvas import label_axes, settled
from ..drawing.lettering import legible_names, legible_stations
from ..drawing.palette import BLUE, MUTED
from ..planning.charts import rows_chart
from ..text.wording import objective_words

MAX_DWELLS = 20

_ROLES = "baseline", "yardstick"


def plot_comparison(table: pd.DataFrame) -> Figure:
    """Each row's difference from its baseline, with its interval."""
    figure, axes = rows_chart("Comparison", _compared(table))
    objective = table.attrs["objective"]
    in_seconds = all(name in OBJECTIVES for name in table.get("objective", [objective]))
    shown = table[["difference", "difference_ci95"]].to_numpy(float).T / (60 if in_seconds else 1)
    axes.axvline(0, color=MUTED, lw=0.8)
    look: dict[str, Any] = {"color": BLUE, "ms": 4, "elinewidth": 1.1}
    axes.errorbar(shown[0], range(len(table)), xerr=shown[1], fmt="o", **look)
    if not shown.any():
        axes.set(xlim=(-1, 1), xticks=[-1, 0, 1])
    words = f"{objective_words(objective)} against the baseline{', in minutes' * in_seconds}"
    label_axes(axes, words + ", with 95% intervals" * bool(shown[1].max() > 0))
    return settled(figure)


def _compared(table: pd.DataFrame) -> list[str]:
    """Each row by what sets it apart."""
    labels = table.filter(["scenario", "policy"]).astype(str)
    columns = [own for _, own in labels.items() if own.nunique() > 1] or [labels["policy"]]
    shorts = [own.map(legible_names(own, 44 // len(columns))) for own in columns]
    saturated = table.get("saturated", [False] * len(table))
    return [
        "\u200e"
        + "\u200e, ".join(names)
        + f"\u200e ({verdict})" * (verdict in _ROLES)
        + "\u200e, saturated" * grows
        for verdict, grows, *names in zip(table["verdict"], saturated, *shorts, strict=True)
    ]


def plot_robustness(table: pd.DataFrame) -> Figure:
    """The dwells at which a delay does the most harm to other trains."""
    worst = table.nlargest(MAX_DWELLS, "knock_on_s")
    labels = table.attrs.get("stations", {})
    # Among all the names, so that none can be taken for one that is not shown.
    stations = legible_stations({id_: id_ for id_ in worst["station"]} | labels, 26)
    trains = legible_names(table["train"].unique(), 26)
    dwells = zip(worst["train"], worst["station"], strict=True)
    names = [f"\u200e{trains[train]}\u200e at {stations[id_]}" for train, id_ in dwells]
    figure, axes = rows_chart("Knock-on delay", names)
    axes.barh(range(len(worst)), worst["knock_on_s"] / 60, 0.75, color=BLUE)
    axes.set_xlim(right=max(1.0, axes.get_xlim()[1]))
    chosen = f" (the highest {len(worst)} of {len(table):,} dwells)" * (len(table) > len(worst))
    label_axes(axes, f"minutes that the other trains lose{chosen}")
    return settled(figure)
