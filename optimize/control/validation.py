"""Judging a plan on days that the search never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model.engines.effort import agent_seconds
from ...model.engines.simulator import Simulator
from ...model.results.statistics import estimate, known
from ...model.state.directives import Directives
from ...model.state.setup import Setup

#: Methods may use any day before this one.
FIRST_FRESH_DAY = 1_000_000_000

_FEWEST_DAYS, _MOST_DAYS = 30, 1000
_AGENT_SECONDS = 120.0
MOST_DAYS_BY_CLASS = 300


@dataclass(frozen=True)
class Validation:
    """Means over fresh days. `gain` is `baseline - best`; `ci95` is half its 95% interval."""

    days: int
    baseline: float
    best: float
    gain: float
    ci95: float
    is_clear_of_zero: bool
    #: The plan's value on each day.
    values: tuple[float, ...] = field(default=(), repr=False, compare=False)

    @classmethod
    def of(cls, baseline: NDArray[np.float64], best: NDArray[np.float64]) -> Self:
        """From the two plans' values on the same days."""
        gain = estimate(baseline - best)
        means = float(baseline.mean()), float(best.mean())
        return cls(
            len(best), *means, gain.mean, gain.ci95, gain.is_clear_of_zero, (*best.tolist(),)
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        figures = {name: value for name, value in vars(self).items() if name != "values"}
        return figures | {"ci95": known(self.ci95)}


def default_days(setup: Setup) -> int:
    """A thousand, or fewer where one day is much work; the same on either engine."""
    return min(max(int(_AGENT_SECONDS / agent_seconds(setup)), _FEWEST_DAYS), _MOST_DAYS)


def by_class(
    simulator: Simulator, plans: Sequence[Directives], seed: int, days: int
) -> pd.DataFrame:
    """What a train of each class gains on fresh days, from the first plan to the second.

    The figures are a train's mean delay at its destination, without weights.
    """
    trains, layout = simulator.scenario.trains, simulator.layout
    last_calls, due_s = layout.trains["last_call"], layout.trains["due_s"]
    names = pd.Series([train.class_ or "" for train in trains])
    members = {str(name): numbers for name, numbers in names.groupby(names).indices.items()}

    def delays_s(plan: Directives, day: int) -> list[float]:
        recording = simulator.record(plan, seed, day)
        late_s = np.maximum(recording.arrival_s[last_calls] - due_s - recording.shift_s, 0)
        return [late_s[numbers].mean() for numbers in members.values()]

    fresh = range(FIRST_FRESH_DAY, FIRST_FRESH_DAY + min(days, MOST_DAYS_BY_CLASS))
    before, after = (np.array([delays_s(plan, day) for day in fresh]).T for plan in plans)
    rows = [
        {"class": name, "trains": len(numbers), **Validation.of(*both).to_dict()}
        for (name, numbers), *both in zip(members.items(), before, after, strict=True)
    ]
    return pd.DataFrame(rows)
