"""Where real and simulated lateness differ by more than chance, and by enough to matter."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

FIGURES = ("punctuality", "mean_lateness_s", "p90_lateness_s")
TOO_PUNCTUAL, TOO_LATE = "too punctual", "too late"
#: A smaller difference is not named, however sure: in punctuality, and in the mean lateness.
_POINTS, _SHARE, _LEAST_S = 0.05, 0.25, 30.0
#: The chance that a true model is called off anywhere in one part of the table.
_FALSE_ALARMS = 0.05
_ROUNDING_S = 1e-6

Seconds = NDArray[np.float64]


def matters(figures: Any) -> bool:
    """Whether a row of the table has a difference large enough to name, were it sure."""
    points, gap_s = (abs(figures[f"simulated_{n}"] - figures[f"observed_{n}"]) for n in FIGURES[:2])
    return bool(points > _POINTS or gap_s > _least_s(figures))


def _least_s(figures: Any) -> float:
    return float(max(_SHARE * figures["observed_mean_lateness_s"], _LEAST_S))


class Sample(NamedTuple):
    """Lateness by call. `simulated_s` has a row for each time that the dates were run."""

    observed_s: Seconds
    simulated_s: Seconds
    on_time_s: Seconds
    #: The calls of one day are late together, so chance is judged from whole days.
    day: NDArray[np.intp]

    def table(self, groups: Mapping[str, pd.Categorical]) -> pd.DataFrame:
        """The figures of all the calls and of each group, with a `verdict` where they differ."""
        rows = [{"by": "all", "name": "all", **self._compared(1)}]
        for by, names in groups.items():
            present = np.unique(names.codes).tolist()
            for code in present:
                at = np.flatnonzero(names.codes == code)
                own = Sample._make(values[..., at] for values in self)
                rows.append(
                    {"by": by, "name": names.categories[code], **own._compared(len(present))}
                )
        return pd.DataFrame(rows)

    def distribution(self, step_s: float) -> pd.DataFrame:
        """The share of each side's calls that are at most so late, until nearly all are."""
        sides = {"observed": self.observed_s, "simulated": self.simulated_s.ravel()}
        longest_s = max(*(np.quantile(side, 0.99) for side in sides.values()), 600)
        late_s = np.arange(0, longest_s + 60, step_s or 10.0)
        shares = {
            name: np.searchsorted(np.sort(side), late_s + _ROUNDING_S) / len(side)
            for name, side in sides.items()
        }
        return pd.DataFrame({"late_s": late_s, **shares})

    def _compared(self, comparisons: int) -> dict[str, Any]:
        found: dict[str, Any] = {"calls": len(self.observed_s)}
        on_time = []
        for side, late_s in (("observed", self.observed_s), ("simulated", self.simulated_s)):
            on_time.append(late_s <= self.on_time_s + _ROUNDING_S)
            figures = on_time[-1].mean(), late_s.mean(), np.quantile(late_s, 0.9)
            found |= {f"{side}_{n}": float(x) for n, x in zip(FIGURES, figures, strict=True)}
        least_s = _least_s(found)
        later = -self._excess(on_time[0], on_time[1], _POINTS, 2 * comparisons)
        later = later or self._excess(self.observed_s, self.simulated_s, least_s, 2 * comparisons)
        return found | {"verdict": TOO_LATE if later > 0 else TOO_PUNCTUAL if later < 0 else ""}

    def _excess(self, real: Any, model: Any, least: float, comparisons: int) -> float:
        """The model's mean less the real one, or 0 if that is small or could be chance."""
        day, calls = pd.factorize(self.day)[0], len(real)
        sums = np.array([np.bincount(day, row) for row in model])
        gaps = sums.mean(axis=0) - np.bincount(day, real)
        excess, days = gaps.sum() / calls, len(gaps)
        # Days may vary as much as the model's do or as the real ones did, whichever is more.
        variance = sums.var(axis=0, ddof=1).sum() * (1 + 1 / len(model))
        if days > 1:
            residuals = gaps - excess * np.bincount(day)
            variance = max(variance, (residuals**2).sum() * days / (days - 1))
        limit = stdtrit(max(days - 1, 2), 1 - _FALSE_ALARMS / comparisons / 2)
        return float(excess) if abs(excess) > max(least, limit * variance**0.5 / calls) else 0.0
