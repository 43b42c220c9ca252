"""The delay–volume curve, as a picture."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ...planning.delay_volume import DelayCurve
from ..drawing.canvas import label_axes, new_chart, settled, style
from ..drawing.palette import BLUE, INK, MUTED, VERMILION
from ..text.quantities import duration
from .curve_words import trains_words


def plot_delay_curve(curve: DelayCurve) -> Figure:
    """Mean delay against trains a day, with its interval. No mean is drawn beyond saturation."""
    figure, (axes,) = new_chart("Delay against volume", 300)
    style(axes, grid="both")
    stable, most = curve.points.dropna(), curve.most_trains_a_day
    volumes, mean, ci95 = stable["trains_a_day"], stable["mean_delay_s"] / 60, stable["ci95_s"] / 60
    axes.fill_between(volumes, mean - ci95, mean + ci95, color=BLUE, alpha=0.15, lw=0)
    drawn = axes.errorbar(volumes, mean, ci95, fmt="o-", color=BLUE, ms=3.5, lw=1.2, elinewidth=0.8)
    legend: list[tuple[Artist, str]] = [(drawn[0], "mean delay, with 95% interval")]
    right = 1.04 * curve.points["trains_a_day"].max()
    if most and most < right:
        shaded = axes.axvspan(most, right, color=VERMILION, alpha=0.15, lw=0)
        legend.append((shaded, "saturated"))
    if curve.today < right:
        legend.append((axes.axvline(curve.today, color=MUTED, lw=0.8, ls=":"), "today's trains"))
    if (found := curve.at_delay) and found.trains_a_day:
        volume, minutes = found.trains_a_day, found.delay_s / 60
        axes.plot([0, volume, volume], [minutes, minutes, 0], color=INK, lw=0.8, ls="--")
        (mark,) = axes.plot(volume, minutes, "D", color=INK, ms=4)
        legend.append((mark, f"{duration(found.delay_s)} at {trains_words(volume)} trains"))
    axes.set(xlim=(0, right), ylim=(0, max(axes.get_ylim()[1], 1.0)))
    label_axes(axes, "trains a day, at random times", "mean delay of a train, in minutes")
    return settled(figure, legend)
