"""Trying rules on a window of days that moves on as the generations pass.

Every rule sees the same days, so differences between rules stand out from the luck of the days.
Old days leave the window, so no rule can live on having learnt them.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...model.state.directives import Directives, combine, directives
from ...model.state.dispatch.formula import rows_for
from ...scenario.notation.formula import Formula
from ..control.run import SearchRun
from ..problem import Problem


def plan_with(problem: Problem, rule: Formula) -> Directives:
    """The starting plan, with this rule as its `hold_when`."""
    start = problem.start_directives
    _, places, operations, values = zip(*rows_for(rule), strict=True)
    steps = directives(codes.FORMULA, places, operations, values)
    return combine([start[~np.isin(start["kind"], (codes.FORMULA, codes.NETWORK))], steps])


class DayWindow:
    """A rule's score on a day is its value over the start's mean, so that scenarios count alike.

    Several scenarios take turns, a day each. One without disturbances has only the one day.
    """

    def __init__(self, run: SearchRun) -> None:
        self._run, self._problems = run, [run.problem, *run.others]
        self._scales = [abs(one.values([one.start_directives])[0]) or 1.0 for one in self._problems]
        self.is_random = any(one.simulator.setup.disturbed for one in self._problems)
        #: The newest day. Those before the first are the fitted days, on which no rule is bred.
        self.newest = len(self._problems) * max(len(one.days) for one in self._problems)
        self._oldest = self.newest
        self._scores: dict[Formula, dict[int, float]] = {}
        self._plan_with = cache(plan_with)

    def move_on(self, days: int, width: int, kept: Sequence[Formula]) -> None:
        """Add fresh days, enough to fill a window of this width, and forget all other rules."""
        turn = len(self._problems)
        self.newest = max(self.newest + days * turn, self._oldest + width * turn)
        self._scores = {rule: self._scores[rule] for rule in kept if rule in self._scores}
        for scores in self._scores.values():
            for day in [day for day in scores if day <= self.newest - (width + 1) * turn]:
                del scores[day]
        self._plan_with.cache_clear()

    def scores(self, rules: Sequence[Formula], count: int) -> NDArray[np.float64]:
        """Each rule's (rows) on about so many of the newest days, as many of each scenario."""
        turn = len(self._problems)
        rounds = -(-count // turn) if self.is_random else 1
        days = range(self.newest - 1, self.newest - 1 - rounds * turn, -1)
        known = [self._scores.setdefault(rule, {}) for rule in rules]
        for number in range(turn):
            wanting: dict[tuple[int, ...], list[Formula]] = {}
            for rule, scores in zip(rules, known, strict=True):
                if missing := tuple(d for d in days if d % turn == number and d not in scores):
                    wanting.setdefault(missing, []).append(rule)
            for missing, group in wanting.items():
                self._try(group, number, missing)
        return np.array([[scores[day] for day in days] for scores in known]).reshape(-1, len(days))

    def _try(self, rules: Sequence[Formula], number: int, days: Sequence[int]) -> None:
        problem = self._problems[number]
        plans = [self._plan_with(problem, rule) for rule in rules]
        own_days = [day // len(self._problems) for day in days]
        tried = own_days if problem.simulator.setup.disturbed else [0]
        values = self._run.uncounted_metrics(problem, plans, tried)["value"]
        values = np.broadcast_to(values, (len(rules), len(days)))
        for rule, row in zip(rules, (values / self._scales[number]).tolist(), strict=True):
            self._scores[rule].update(zip(days, row, strict=True))
