"""The delay–volume curve in words and a table."""

from ...planning.delay_volume import DelayCurve
from ...planning.delay_volume.crossing import Crossing
from ...planning.delay_volume.steady_state import MOST_VOLUME
from ..text.quantities import duration, printable
from ..text.wording import TextTable, amount
from ..train_graph.geometry import rows


def curve_findings(curve: DelayCurve) -> list[str | TextTable]:
    """The answer in a sentence or two, and then the table and what it leaves out."""
    most = curve.most_trains_a_day
    headline = "With this mix of trains at random times, the line " + (
        f"is saturated at about {trains_words(most)} trains a day."
        if most
        else f"is not saturated even at {MOST_VOLUME:,g} trains a day."
    )
    headline += f" It has {trains_words(curve.today)} today."
    if curve.at_delay:
        headline = f"{_crossing_words(curve.at_delay)} {headline}"
    found = [
        [f"{volume:,g}", amount("lateness", *delay) if verdict == "stable" else "", verdict]
        for volume, *delay, verdict in rows(
            curve.points, "trains_a_day", "mean_delay_s", "ci95_s", "verdict"
        )
    ]
    note = (
        f"{curve.runs:,} runs at each volume under {printable(curve.policy)} dispatching"
        f"{', with disturbances' * curve.disturbed}, seed {curve.seed}. ± marks the 95% interval."
    )
    if curve.points["saturated"].any():
        note += " On a saturated line, delay grows without end and has no mean."
    if (curve.points["verdict"] == "near saturation").any():
        note += " Near saturation, it does not settle within a run."
    omitted = [f"The curve leaves out: {'; '.join(curve.left_out)}."] * bool(curve.left_out)
    return [headline, TextTable((">trains a day", ">mean delay", "verdict"), found, note), *omitted]


def trains_words(volume: float) -> str:
    """No more digits than a simulation can vouch for."""
    return f"{volume:,.0f}" if volume >= 50 else f"{volume:.1f}".removesuffix(".0")


def _crossing_words(found: Crossing) -> str:
    delay = duration(found.delay_s)
    volume, low, high = (one and trains_words(one) for one in found[2:])
    if found.verdict == "reached":
        ends = f"{low or 'fewer than were tried'} to {high or 'more than could be measured'}"
        return f"The mean delay reaches {delay} at {volume} trains a day (95% interval: {ends})."
    if found.verdict == "exceeded":
        return (
            f"The mean delay is over {delay} even at {high} trains a day, the fewest tried. It "
            "includes what a lone train loses by disturbances, restrictions, possessions or prayer."
        )
    if found.verdict == "not reached":
        return f"The mean delay is still under {delay} at {low} trains a day, the most tried."
    below = f"it is still less at {low} trains a day, and " if low else ""
    return (
        f"No stable volume was found with a mean delay of {delay}: {below}the line then saturates."
    )
