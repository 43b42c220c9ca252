"""Turns candidates into directives and has them simulated, at the cost of the search's budget."""

import copy
import math
import random
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...agents.rules.waiting.directives import may_give_up_meets
from ...model.results.day import Recording
from ...model.state.directives import Directives
from ...model.state.setup import Setup
from ..control.run import SearchRun
from ..genes.kinds import Fitness
from .candidate import Candidate, Row, candidate_of, directives_of, rows_of, shift_of, shifted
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
    """A candidate and its value."""

    candidate: Candidate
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
    """`start` is the part of the starting plan that may vary. The rest goes into every plan."""

    def __init__(self, run: SearchRun) -> None:
        self.run, problem = run, run.problem
        self.routes, self.neighbourhood = Routes(problem.layout), Neighbourhood(problem)
        #: What may move, by its first train. A candidate has only that train's shift.
        self.movable = {one.trains[0]: one for one in problem.movable}
        self._followers = {train for one in problem.movable for train in one.trains[1:]}
        rows: list[Row] = [row[:4] for row in problem.start_directives.tolist()]
        self._kept = [row for row in rows if not self._may_vary(row)]
        start = self.candidate(row for row in rows if self._may_vary(row))
        self.start = self.with_shifts(start, [shift_of(start, train) for train in self.movable])
        self._bound = lower_bound(problem.simulator.setup)
        self._days: Sequence[int] | None = None

    def _may_vary(self, row: Row) -> bool:
        if row[0] == codes.SHIFT:
            return row[1] in self.movable or row[1] in self._followers
        problem = self.run.problem
        matters = row[0] != codes.PATIENCE or may_give_up_meets(problem.layout.railway.settings)
        return matters and _ENCODINGS.get(row[0]) in problem.vary

    @cached_property
    def first_day(self) -> Recording:
        """How the starting plan runs."""
        problem = self.run.problem
        return problem.simulator.record(problem.completed(problem.start_directives), problem.seed)

    @cached_property
    def _at_the_start(self) -> Situation:
        return Situation(self.routes, self.start, self.first_day)

    @property
    def size(self) -> int:
        """Evaluations enough to try a few moves on each train and at its chief waits."""
        waits = min(len(self._at_the_start.waits), 2 * len(self.routes.calls))
        return _EVALUATIONS_PER_WAIT * (waits + len(self.movable) + 2)

    def can_move(self) -> bool:
        """Whether any move changes the start, as it runs on the first day."""
        return bool(self.neighbourhood.changes(self._at_the_start, _THOROUGH_LOOK))

    def on(self, days: Sequence[int]) -> Self:
        """An evaluator that judges on other days, and so offers the search no plan as its best."""
        other = copy.copy(self)
        other._days = days
        return other

    def candidate(self, rows: Iterable[Sequence[Any]]) -> Candidate:
        """From `rows_of`, perhaps by way of JSON."""
        own = (row for row in rows if row[0] != codes.SHIFT or row[1] not in self._followers)
        return candidate_of(own, self.routes.train)

    def with_shifts(self, candidate: Candidate, shifts_s: Sequence[float]) -> Candidate:
        """A copy with a shift for each of `movable`, rounded to one that is allowed."""
        return candidate | {
            (codes.SHIFT, train, 0): shifted(train, one.rounded(shift_s))
            for (train, one), shift_s in zip(self.movable.items(), shifts_s, strict=True)
        }

    def directives(self, candidate: Candidate) -> Directives:
        """The whole plan."""
        return directives_of(self.rows(candidate))

    def rows(self, candidate: Candidate) -> list[Row]:
        """The rows of the whole plan, in which every train of a service has its shift."""
        rows = self._kept + rows_of(candidate)
        for first, one in self.movable.items() if self._followers else ():
            shift_s = shift_of(candidate, first)
            rows += [row for train in one.trains[1:] for row in shifted(train, shift_s)]
        return rows

    def trials(self, candidates: Sequence[Candidate]) -> list[Evaluation]:
        """Each candidate with its value, from one call to the engine."""
        if self._days is None:
            values = self.run.evaluate([self.directives(candidate) for candidate in candidates])
        else:
            values = self.by_day(candidates, self._days).mean(axis=1).tolist()
        return list(map(Evaluation, candidates, values))

    def by_day(self, candidates: Sequence[Candidate], days: Sequence[int]) -> NDArray[np.float64]:
        """The value of each candidate (rows) on each day (columns)."""
        metrics = self.run.metrics([self.directives(candidate) for candidate in candidates], days)
        return np.asarray(metrics["value"])

    def observe(
        self, candidate: Candidate, before: Situation | None = None, focus: float = 0
    ) -> Situation:
        """How a candidate runs on one of the days."""
        problem = self.run.problem
        self.run.spend()
        day = random.choice(self._days or problem.days)
        plan = problem.completed(self.directives(candidate))
        recording = problem.simulator.record(plan, problem.seed, day)
        return Situation(self.routes, candidate, recording, before, focus)

    def is_optimal(self, value: float) -> bool:
        """Whether a value is down to the lower bound."""
        return not is_lower(self._bound, value)


def lower_bound(setup: Setup) -> float:
    """The value of a day on which no train ever waits, where that is known."""
    if (
        setup.disturbed
        or setup.scenario.is_realised
        or setup.user_objective
        or setup.resumption
        or "motion" in setup.policies.own
    ):
        return -math.inf
    trains, calls = setup.layout.trains, setup.layout.calls
    last = calls[trains["last_call"]]
    late_s = np.maximum(trains["arrive_s"] - trains["due_s"], 0)
    bounds = {
        "travel_time": (last["planned_s"] - trains["appear_s"]).mean(),
        "lateness": (trains["weight"] * late_s).sum(),
        "stop_lateness": 0.0,
        "unplanned_stops": 0.0,
        "total_delay": calls["dwell_s"].sum(),
    }
    return float(bounds.get(setup.scenario.objective, -math.inf))
