"""Means with honest intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% interval: NaN if one random day is all there is."""

    mean: float
    ci95: float

    @property
    def is_clear_of_zero(self) -> bool:
        """Whether the interval leaves zero out."""
        return abs(self.mean) > self.ci95


def estimate(values: ArrayLike, random: bool = True) -> Estimate:
    """Student's interval for independent days. Without `random`, every day is the same."""
    days = np.asarray(values, float)
    if not random or len(days) < 2:
        return Estimate(float(days.mean()), math.nan if random else 0.0)
    from scipy.special import stdtrit

    error = days.std(ddof=1) / math.sqrt(len(days))
    return Estimate(float(days.mean()), float(stdtrit(len(days) - 1, 0.975) * error))


def real_ci95(ci95: float, days: int, recorded_days: int) -> float:
    """An interval from simulated days, widened because the model was fitted to a few real ones.

    Those are a sample too. They are taken to fix a mean as well as so many simulated days would.
    """
    return ci95 * math.sqrt(1 + days / recorded_days)


def known(value: float) -> float | None:
    """JSON has no NaN."""
    return None if math.isnan(value) else value
