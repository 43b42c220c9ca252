"""The search under disturbances: challengers race a champion on days that nobody has seen.

No day is used twice. Days that chose a challenger flatter it, so it must then win again on new
ones, and the closer the contest, the more days it gets.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from deap import base, tools

from .annealing import anneal
from .candidate import Candidate, difference, rows_of
from .drift import DAYS_PER_STEP, Drift
from .evaluator import Evaluation, Evaluator
from .relinking import tidy
from .starting_plans import least_delay_day, with_meets_of

_CHALLENGERS = 16
_FIRST_HEAT_DAYS, _FIRST_FINAL_DAYS, _FINAL_DAYS = 4, 24, 100
_DRIFT_STEPS = 6
_REHEARSAL_HEAT, _LONGEST_REHEARSAL_DAYS = 0.2, 4
_MOST_GROWTH = 8
# Leads, in standard errors: one that ends a final early, and those that win it at the end.
_CLEAR, _ENOUGH, _ENOUGH_FOR_DRIFT = 3.0, 2.0, 1.0


class Racing:
    """`champion` is the plan to return. It is never worse than the start on the problem's days."""

    def __init__(self, evaluator: Evaluator, toolbox: base.Toolbox, effort: float) -> None:
        self._evaluator, self._effort = evaluator, effort
        self._toolbox = toolbox
        toolbox.register("select", tools.selBest)
        self.champion = evaluator.start
        self._next_day = len(evaluator.run.problem.days)
        self._rehearsal_days = 1
        self._drift = Drift.at(evaluator, evaluator.start)

    def step(self) -> None:
        """Each source of challengers has one try."""
        if self._evaluator.run.generation == 1 and (day := least_delay_day(self._evaluator)):
            self._challenge(with_meets_of(self._evaluator, day))
        if self._evaluator.movable:
            self._challenge_with_drift()
        if self._rehearsal_days <= _LONGEST_REHEARSAL_DAYS:
            self._challenge_with_rehearsal()
        self._challenge_with_moves()

    def _challenge_with_drift(self) -> None:
        evaluator, drift = self._evaluator, self._drift
        for _ in range(self._grown(_DRIFT_STEPS)):
            drift.step(evaluator, self.champion, self._fresh_days(DAYS_PER_STEP))
        challenger = drift.candidate(evaluator, self.champion)
        lead = self._final(challenger)
        if lead > _ENOUGH_FOR_DRIFT:
            self._crown(challenger)
        elif lead < -_CLEAR:  # The champion is more finely tuned than the drift can see.
            self._drift = Drift.at(evaluator, self.champion, drift.reach / 2)

    def _challenge_with_rehearsal(self) -> None:
        """Fit a plan to a day or a few. Where disturbances are mild, that holds on other days."""
        rehearsal = self._evaluator.on(self._fresh_days(self._rehearsal_days))
        (start,) = rehearsal.trials([self.champion])
        fitted = anneal(rehearsal, start, self._grown(rehearsal.size), _REHEARSAL_HEAT)
        challenger = tidy(rehearsal, fitted, self.champion).candidate
        if self._challenge(challenger):
            self._drift = Drift.at(self._evaluator, challenger, self._drift.reach)
        else:
            self._rehearsal_days *= 4

    def _challenge_with_moves(self) -> None:
        evaluator, changes = self._evaluator, []
        for _ in range(4):
            now = evaluator.on(self._fresh_days(1)).observe(self.champion)
            changes += evaluator.neighbourhood.changes(now, _CHALLENGERS // 4)
        if changes:
            self._challenge(self._heats([self.champion | change for change in changes]))

    def _challenge(self, challenger: Candidate) -> bool:
        """Say whether it has become the champion."""
        return self._final(challenger) > _ENOUGH and self._crown(challenger)

    def _heats(self, candidates: Sequence[Candidate]) -> Candidate:
        """Select half, give them twice the days, and so on until one is left."""
        field = [Evaluation(candidate, 0.0) for candidate in candidates]
        count = self._grown(_FIRST_HEAT_DAYS)
        while len(field) > 1:
            days = self._fresh_days(count)
            totals = self._evaluator.by_day([one.candidate for one in field], days).sum(axis=1)
            field = [
                Evaluation(one.candidate, one.value + total)
                for one, total in zip(field, totals.tolist(), strict=True)
            ]
            half = len(field) // 2
            field, count = list(self._toolbox.select(field, half))[:half], 2 * count
        return field[0].candidate

    def _final(self, challenger: Candidate) -> float:
        """The challenger's lead over the champion in standard errors, once clear or out of days."""
        gains, lead = np.zeros(0), 0.0
        most = self._grown(_FINAL_DAYS) if difference(self.champion, challenger) else 0
        while len(gains) < most and abs(lead) < _CLEAR:
            days = self._fresh_days(max(len(gains), _FIRST_FINAL_DAYS))
            champion_s, challenger_s = self._evaluator.by_day([self.champion, challenger], days)
            gains = np.append(gains, (champion_s - challenger_s).round(6))
            error = gains.std(ddof=1) / math.sqrt(len(gains))
            lead = float(gains.mean() / max(error, 1e-9))
        return lead

    def _crown(self, challenger: Candidate) -> bool:
        (trial,) = self._evaluator.trials([challenger])
        if trial.value <= self._evaluator.run.baseline:
            self.champion = challenger
        return self.champion is challenger

    def _grown(self, count: int) -> int:
        """Gains get smaller as the search goes on, and take more work to find and to confirm."""
        growth = min(1 + self._evaluator.run.generation / 2, _MOST_GROWTH)
        return math.ceil(count * self._effort * growth)

    def _fresh_days(self, count: int) -> range:
        self._next_day += count
        return range(self._next_day - count, self._next_day)

    def state(self) -> Any:
        """Plain data for a checkpoint."""
        return [rows_of(self.champion), self._next_day, self._rehearsal_days, asdict(self._drift)]

    def restore(self, state: Any) -> None:
        """Go on from a `state`."""
        rows, self._next_day, self._rehearsal_days, drift = state
        self.champion, self._drift = self._evaluator.candidate(rows), Drift(**drift)
