"""Where drafts are tried: it turns them into directives, and charges every run to the search."""

import copy
import math
import random
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...model.state.directives import Directives
from ...model.state.setup import Setup
from ..control.run import SearchRun
from ..genes.kinds import Fitness
from .candidate import Candidate, Row, directives_of, draft_of, rows_of, shift_of, shifted
from .moves.neighbourhood import Neighbourhood
from .moves.routes import Routes
from .moves.situation import Situation

#: Values that differ by less than this share and this amount are equal but for rounding.
_ROUNDING, _NOISE = 1e-10, 1e-9
_EVALUATIONS_PER_WAIT = 8
_THOROUGH_LOOK = 200
_ENCODINGS = {
    codes.SET_RULE: "rules",
    codes.PLAN_PRAYER: "prayers",
    codes.WAIT_FOR: "meets",
    codes.PATIENCE: "meets",
}


class Evaluation(NamedTuple):
    """A draft and its value."""

    draft: Candidate
    value: float

    @property
    def fitness(self) -> Fitness:
        """For DEAP's selection operators."""
        return Fitness((self.value,))

    def beats(self, other: "Evaluation") -> bool:
        """Whether it is better by more than rounding."""
        return is_lower(self.value, other.value)


def is_lower(value: float, other: float) -> bool:
    """Whether the first is less by more than rounding."""
    return value < other - _ROUNDING * abs(other) - _NOISE


def best_of(trials: Sequence[Evaluation]) -> Evaluation:
    """The first of the lowest value."""
    return min(trials, key=lambda trial: trial.value)


class Evaluator:
    """`start` is the part of the starting plan that may vary; the rest goes with every draft."""

    def __init__(self, run: SearchRun) -> None:
        self.run, problem = run, run.problem
        self.routes, self.neighbourhood = Routes(problem.layout), Neighbourhood(problem)
        #: The earliest and latest shift of each train that may move.
        self.ranges = {t: ends for t, ends in enumerate(problem.shift_ranges) if ends[0] < ends[1]}
        rows: list[Row] = [row[:4] for row in problem.start_directives.tolist()]
        self._fixed = [row for row in rows if not self._may_vary(row)]
        start = self.draft(row for row in rows if self._may_vary(row))
        self.start = self.with_shifts(start, [shift_of(start, train) for train in self.ranges])
        self._bound = lower_bound(problem.simulator.setup)
        self._days: Sequence[int] | None = None

    def _may_vary(self, row: Row) -> bool:
        if row[0] == codes.SHIFT:
            return row[1] in self.ranges
        problem = self.run.problem
        matters = row[0] != codes.PATIENCE or problem.simulator.setup.disturbed
        return matters and _ENCODINGS.get(row[0]) in problem.vary

    @cached_property
    def _first_day(self) -> Situation:
        problem = self.run.problem
        recording = problem.simulator.record(problem.start_directives, problem.seed)
        return Situation(self.routes, self.start, recording)

    @property
    def size(self) -> int:
        """Evaluations enough to try a few moves on each train and at its chief waits."""
        waits = min(len(self._first_day.waits), 2 * len(self.routes.calls))
        return _EVALUATIONS_PER_WAIT * (waits + len(self.ranges) + 2)

    def can_move(self) -> bool:
        """Whether any move changes the start, as it runs on the first day."""
        return bool(self.neighbourhood.changes(self._first_day, _THOROUGH_LOOK))

    def on(self, days: Sequence[int]) -> Self:
        """A bench that judges on other days, and so offers the search no plan as its best."""
        other = copy.copy(self)
        other._days = days
        return other

    def draft(self, rows: Iterable[Sequence[Any]]) -> Candidate:
        """From `rows_of`, perhaps by way of JSON."""
        return draft_of(rows, self.routes.train)

    def with_shifts(self, draft: Candidate, shifts_s: Sequence[float]) -> Candidate:
        """A copy with a shift for each train of `ranges`, brought within its range."""
        return draft | {
            (codes.SHIFT, train, 0): shifted(train, float(min(max(shift_s, low), high)))
            for (train, (low, high)), shift_s in zip(self.ranges.items(), shifts_s, strict=True)
        }

    def directives(self, draft: Candidate) -> Directives:
        """The whole plan."""
        return directives_of(self._fixed + rows_of(draft))

    def trials(self, drafts: Sequence[Candidate]) -> list[Evaluation]:
        """Each draft with its value, from one call to the engine."""
        if self._days is None:
            values = self.run.evaluate([self.directives(draft) for draft in drafts])
        else:
            values = self.by_day(drafts, self._days).mean(axis=1).tolist()
        return list(map(Evaluation, drafts, values))

    def by_day(self, drafts: Sequence[Candidate], days: Sequence[int]) -> NDArray[np.float64]:
        """The value of each draft (rows) on each day (columns)."""
        metrics = self.run.metrics([self.directives(draft) for draft in drafts], days)
        return np.asarray(metrics["value"])

    def observe(
        self, draft: Candidate, before: Situation | None = None, focus: float = 0
    ) -> Situation:
        """How a draft runs on one of the days."""
        problem = self.run.problem
        self.run.spend()
        day = random.choice(self._days or problem.days)
        recording = problem.simulator.record(self.directives(draft), problem.seed, day)
        return Situation(self.routes, draft, recording, before, focus)

    def is_optimal(self, value: float) -> bool:
        """Whether a value is down to the lower bound."""
        return not is_lower(self._bound, value)


def lower_bound(setup: Setup) -> float:
    """The value of a day on which no train ever waits, where that is known."""
    if setup.disturbed or setup.user_objective or "motion" in setup.policies.own:
        return -math.inf
    trains, calls = setup.layout.trains, setup.layout.calls
    last = calls[trains["last_call"]]
    late_s = np.maximum(last["planned_s"] - last["dwell_s"] - trains["due_s"], 0)
    bounds = {
        "travel_time": (last["planned_s"] - trains["appear_s"]).mean(),
        "lateness": (trains["weight"] * late_s).sum(),
        "unplanned_stops": 0.0,
        "total_delay": calls["dwell_s"].sum(),
    }
    return float(bounds[setup.scenario.objective])
