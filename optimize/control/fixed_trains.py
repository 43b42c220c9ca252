"""No search accepts a plan that delays a `fixed` train more than the starting plan does.

Each fixed train counts by itself. Under disturbances, its mean arrival over the days counts.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...model.engines.simulator import Simulator
from ...model.state.directives import Directives, encode
from ...model.state.tables import Table

_ROUNDING_S = 1e-6
_MOST_REMEMBERED = 64


class FixedTrains:
    """False if there are none. `trains` has their numbers."""

    def __init__(self, simulator: Simulator, start: Directives, seed: int) -> None:
        self._simulator, self._start, self._seed = simulator, start, seed
        self.trains = frozenset(n for n, row in enumerate(simulator.scenario.trains) if row.fixed)
        self._starts: dict[tuple[int, ...], tuple[Table, NDArray[np.float64]]] = {}
        self.allowances = encode(simulator.layout, None)

    def __bool__(self) -> bool:
        return bool(self.trains)

    def judge(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        """Each plan's metrics on these days, with `value` raised for those that delay a train.

        Such a plan is worse than the start by that delay, so a search can find its way back.
        """
        start, _ = self._start_on(tuple(days))
        metrics = self._simulator.evaluate(plans, self._seed, days)
        for row, excess_s in zip(metrics, self.excesses_s(plans, days), strict=True):
            if excess_s:
                row["value"] += max(start["value"].mean() - row["value"].mean(), 0) + excess_s
        return metrics

    def excesses_s(self, plans: Sequence[Directives], days: Sequence[int]) -> list[float]:
        """The delay that each plan adds to the fixed trains."""
        _, allowed_s = self._start_on(tuple(days))
        added = [np.maximum(self._arrivals_s(plan, days) - allowed_s, 0).sum() for plan in plans]
        return [float(excess_s) if excess_s > _ROUNDING_S else 0.0 for excess_s in added]

    def _start_on(self, days: tuple[int, ...]) -> tuple[Table, NDArray[np.float64]]:
        if days not in self._starts:
            if len(self._starts) > _MOST_REMEMBERED:
                self._starts.clear()
            metrics = self._simulator.evaluate([self._start], self._seed, days)[0]
            self._starts[days] = metrics, self._arrivals_s(self._start, days)
        return self._starts[days]

    def _arrivals_s(self, plan: Directives, days: Sequence[int]) -> NDArray[np.float64]:
        simulator = self._simulator
        calls = simulator.layout.trains["last_call"][sorted(self.trains)]
        arrivals_s = [simulator.record(plan, self._seed, day).arrival_s[calls] for day in days]
        return np.asarray(np.mean(arrivals_s, axis=0))
