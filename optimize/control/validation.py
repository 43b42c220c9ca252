"""Judging a plan on days that the search never saw."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...model.engines.effort import agent_seconds
from ...model.results.statistics import estimate, known
from ...model.state.setup import Setup

#: Methods may use any day before this one.
FIRST_FRESH_DAY = 1_000_000_000

_FEWEST_DAYS, _MOST_DAYS = 30, 1000
_AGENT_SECONDS = 120.0


@dataclass(frozen=True)
class Validation:
    """Means over fresh days. `gain` is `baseline - best`; `ci95` is half its 95% interval."""

    days: int
    baseline: float
    best: float
    gain: float
    ci95: float
    is_clear_of_zero: bool

    @classmethod
    def of(cls, baseline: NDArray[np.float64], best: NDArray[np.float64]) -> Self:
        """From the two plans' values on the same days."""
        gain = estimate(baseline - best)
        means = float(baseline.mean()), float(best.mean())
        return cls(len(best), *means, gain.mean, gain.ci95, gain.is_clear_of_zero)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return asdict(self) | {"ci95": known(self.ci95)}


def default_days(setup: Setup) -> int:
    """A thousand, or fewer where one day is much work; the same on either engine."""
    return min(max(int(_AGENT_SECONDS / agent_seconds(setup)), _FEWEST_DAYS), _MOST_DAYS)
