"""The volume at which the curve reaches a chosen delay."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from .steady_state import LEAST_VOLUME, CurvePoint

#: The curve bends, so the two volumes on either side are first brought closer, so many times.
_HALVINGS = 3


class Crossing(NamedTuple):
    """Only a delay that is "reached" has a volume. An end of its 95% interval may be open.

    Otherwise the delay is "exceeded" at `high`, the least volume that was tried, or it is not
    reached by `low`: the most that was tried ("not reached"), or the most that is stable ("beyond
    saturation").
    """

    delay_s: float
    verdict: Literal["reached", "exceeded", "not reached", "beyond saturation"]
    trains_a_day: float | None
    low: float | None
    high: float | None


def crossing(
    delay_s: float, points: Sequence[CurvePoint], at: Callable[[float], CurvePoint], highest: float
) -> Crossing:
    """`at` runs one more volume, and `highest` is the most at which it can give a mean."""
    points = list(points)
    if points[-1].verdict != "stable" and not any(one.mean_delay_s >= delay_s for one in points):
        points = sorted([*points, at(highest)])
    for _ in range(_HALVINGS):
        after = next((n for n, one in enumerate(points) if not one.mean_delay_s < delay_s), None)
        if after is None:
            break
        lower = points[after - 1].trains_a_day if after else 0.0
        middle = (lower + points[after].trains_a_day) / 2
        if LEAST_VOLUME <= middle <= highest:
            points.insert(after, at(middle))
    ends = next((n for n, one in enumerate(points) if one.verdict != "stable"), len(points))
    stable = points[:ends]
    if stable and stable[0].mean_delay_s >= delay_s:
        return Crossing(delay_s, "exceeded", None, None, stable[0].trains_a_day)
    if (volume := _interpolated(stable, delay_s, 0)) is not None:
        low, high = (_interpolated(stable, delay_s, side) for side in (1, -1))
        return Crossing(delay_s, "reached", volume, low, high)
    most = stable[-1].trains_a_day if stable else None
    is_open = len(stable) == len(points)
    return Crossing(delay_s, "not reached" if is_open else "beyond saturation", None, most, None)


def _interpolated(points: Sequence[CurvePoint], delay_s: float, side: int) -> float | None:
    """Where the mean first reaches the delay, or the upper or lower edge of its interval does."""
    before, before_s = math.nan, math.nan
    for volume, mean_s, ci95_s, _ in points:
        if (own_s := mean_s + side * ci95_s) >= delay_s:
            found = before + (volume - before) * (delay_s - before_s) / (own_s - before_s)
            return None if math.isnan(found) else found
        before, before_s = volume, own_s
    return None
