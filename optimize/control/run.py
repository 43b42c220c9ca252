"""One search under way: its budget, its best plan and its history."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...agents.rules.state.records import Directive
from ...model.engines.clock import now_s
from ...model.state.directives import Directives
from ...model.state.tables import Table, dtype_of
from ..problem import Problem
from .stopping import Limits, Stopped

#: Less than this share of a value is rounding, not a gain.
_ROUNDING = 1e-12


class Best(NamedTuple):
    """The best plan on the fitted days, and the generation that found it."""

    value: float
    directives: Directives
    generation: int


class HistoryRow(NamedTuple):
    """A line of the history."""

    generation: int
    evaluations: int
    elapsed_s: float
    best: float
    mean: float | None


class SearchRun:
    """What a method works with. Whatever spends evaluations may raise `Stopped`.

    Every plan that a method asks about counts as an evaluation, cached or not, so the cache
    changes no result and a checkpoint need not hold it. `allowed_s` says how long the search may
    take in all, where that is less than its time limit.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        others: Sequence[Problem] = (),
        allowed_s: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.problem, self.limits, self._allowed_s = problem, limits, allowed_s
        #: Further scenarios that a method trains on. The history is the first one's.
        self.others = others
        self._started = now_s()
        self.baseline = problem.values([problem.start_directives])[0]
        self.best = Best(self.baseline, problem.start_directives, 0)
        self.evaluations, self.generation = 1, 0
        self._history: list[HistoryRow] = []

    @property
    def elapsed_s(self) -> float:
        """Seconds of searching, those before a checkpoint included."""
        return now_s() - self._started

    @property
    def time_left_s(self) -> float:
        """Infinite without a time limit."""
        limit_s = self.limits.time_limit_s
        if limit_s is None:
            return math.inf
        return max(min(limit_s, self._allowed_s()) - self.elapsed_s, 0.0)

    @property
    def shares(self) -> dict[str, float]:
        """How much of each limit is used."""
        stalled = self.generation - self.best.generation
        counts = self.evaluations, self.generation, stalled
        return self.limits.shares(self.elapsed_s, self.time_left_s, *counts)

    def evaluate(self, plans: Sequence[Directives]) -> list[float]:
        """Each plan's value on the fitted days. The best is kept."""
        values: list[float] = []
        while len(values) < len(plans):
            batch = self._affordable(plans[len(values) :], len(self.problem.days))
            found = self.problem.values(batch)
            self.evaluations += len(batch)
            for plan, value in zip(batch, found, strict=True):
                self.offer(plan, value)
            values += found
        return values

    def metrics(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        """Every figure of each plan (rows) on any days (columns). None is offered as the best."""
        parts: list[Table] = []
        while not parts or plans:
            batch = self._affordable(plans, len(days))
            parts.append(self.problem.metrics(batch, days))
            self.evaluations += len(batch)
            plans = plans[len(batch) :]
        return np.concatenate(parts)

    def uncounted_metrics(
        self, problem: Problem, plans: Sequence[Directives], days: Sequence[int]
    ) -> Table:
        """The same in any scenario, for a method that counts its own evaluations."""
        parts: list[Table] = []
        while plans:
            count = self._in_time(problem, len(plans), len(days))
            parts.append(problem.metrics(plans[:count], days))
            plans = plans[count:]
        return np.concatenate(parts)

    def spend(self, count: int = 1) -> None:
        """Count evaluations that a method is about to make on the simulator itself."""
        self._check_budget()
        self.evaluations += count

    def offer(self, plan: Directives, value: float) -> None:
        """Keep a plan if this, its value on the fitted days, is the best so far."""
        if self.problem.fixed and value < self.best.value:
            (value,) = self.problem.values([plan])
        if value < self.best.value - _ROUNDING * abs(value):
            self.best = Best(value, plan, self.generation)

    def _check_budget(self) -> None:
        if self.evaluations >= (self.limits.max_evaluations or math.inf):
            raise Stopped("evaluations")
        if not self.time_left_s:
            raise Stopped("time")

    def _affordable(self, plans: Sequence[Directives], days: int) -> Sequence[Directives]:
        """As many as the evaluations allow and half the time left should do for."""
        self._check_budget()
        left = (self.limits.max_evaluations or math.inf) - self.evaluations
        return plans[: self._in_time(self.problem, int(min(len(plans), left)), days)]

    def _in_time(self, problem: Problem, plans: int, days: int) -> int:
        left_s, plan_s = self.time_left_s, max(problem.pace_s * days, 1e-9)
        if left_s < plan_s:
            raise Stopped("time")
        return int(min(plans, max(left_s / 2 / plan_s, 1)))

    def note_generation(self, mean: float | None) -> None:
        """Add to the history. After the first thousand, most rows without a gain are left out."""
        stride = 10 ** max(len(str(self.generation)) - 3, 0)
        if self.best.generation == self.generation or self.generation % stride == 0:
            self._history.append(self._row(mean))

    def history(self, mean: float | None) -> pd.DataFrame:
        """The rows so far, ending with the present."""
        earlier = [row for row in self._history if row.generation < self.generation]
        frame = pd.DataFrame([*earlier, self._row(mean)]).astype({"mean": float})
        return frame if frame["mean"].notna().any() else frame.drop(columns="mean")

    def _row(self, mean: float | None) -> HistoryRow:
        return HistoryRow(self.generation, self.evaluations, self.elapsed_s, self.best.value, mean)

    def state(self) -> dict[str, Any]:
        """Plain data for a checkpoint."""
        return {
            "generation": self.generation,
            "evaluations": self.evaluations,
            "elapsed_s": self.elapsed_s,
            "best": [self.best.value, self.best.directives.tolist(), self.best.generation],
            "history": self._history,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a `state`."""
        self.generation, self.evaluations = state["generation"], state["evaluations"]
        self._started = now_s() - state["elapsed_s"]
        _, rows, generation = state["best"]
        plan = directives_from(rows)
        (value,) = self.problem.values([plan])  # An earlier version may have judged it otherwise.
        if value <= self.baseline:
            self.best = Best(value, plan, generation)
        self._history = [HistoryRow(*row) for row in state["history"]]


def directives_from(rows: Sequence[Sequence[float]]) -> Directives:
    """Directives back from `directives.tolist()` and JSON."""
    return np.array([tuple(row) for row in rows], dtype_of(Directive))
