"""How the entries of an experiment compare."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ...optimize.experiments.statistics import change
from ..drawing.canvas import label_axes, settled
from ..drawing.lettering import legible_names
from ..drawing.palette import BLUE, GREY, MUTED, PAPER
from ..planning.charts import rows_chart
from ..text.experiments import against_baseline
from ..text.quantities import counted
from ..text.wording import objective_words

if TYPE_CHECKING:
    from ...optimize.experiments import Experiment


def plot_changes(experiment: "Experiment", baseline: str | None = None) -> Figure:
    """Each entry's change from the baseline. A yardstick's point is hollow."""
    scores, yardsticks = experiment.scores(), experiment.yardsticks
    baseline, unit = (
        against_baseline(experiment, baseline).attrs["baseline"],
        str(scores.index.name),
    )
    roles = dict.fromkeys(yardsticks, " (yardstick)") | {baseline: " (baseline)"}
    names = legible_names(map(str, scores), 40)
    figure, axes = rows_chart(
        "Experiment", [f"\u200e{names[one]}\u200e{roles.get(one, '')}" for one in names]
    )
    axes.axvline(0, color=MUTED, lw=0.8)
    base = scores[baseline].to_numpy()
    for row, label in enumerate(names):
        mean, ci95 = 100 * np.array(change(scores[label].to_numpy(), base, unit == "line"))
        look: dict[str, Any] = {"color": BLUE, "ms": 4, "elinewidth": 1.1}
        look |= {"color": GREY, "mfc": PAPER} if label in yardsticks else {}
        axes.errorbar(mean, row, xerr=ci95 if np.isfinite(ci95) else None, fmt="o", **look)
    words = f"{objective_words(experiment.design.objective)} against the baseline, in %"
    interval = f", with 95% intervals over {counted(len(scores), unit)}" * (len(scores) > 1)
    label_axes(axes, words + interval)
    return settled(figure)
