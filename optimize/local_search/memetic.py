"""The search where every day is the same: a few annealed plans, bred by path relinking."""

import math
import random
from statistics import fmean
from typing import Any

from deap import base, tools

from .candidate import difference, rows_of
from .coarse_search import coarse_search
from .evaluator import Evaluation, Evaluator, best_of, is_lower
from .operators import DayOperators
from .relinking import tidy

_COLD, _WARM, _HOT = 0.05, 0.25, 0.8
_COARSE_TRIES = 3
_NEWCOMERS = 0.25
_MOST_GROWTH = 10


class Memetic:
    """Generations alternate between trying another plan and improving the best."""

    def __init__(
        self,
        evaluator: Evaluator,
        toolbox: base.Toolbox,
        operators: DayOperators,
        size: int,
        effort: float,
    ) -> None:
        self._evaluator, self._toolbox, self._size, self._effort = evaluator, toolbox, size, effort
        self._operators = operators
        self._population: list[Evaluation] = []
        toolbox.register("select", tools.selTournament, tournsize=2)
        toolbox.register("mate", operators.mate)
        toolbox.register("coarse_search", coarse_search, evaluator)
        toolbox.register("improve", operators.improve)

    def step(self) -> None:
        """Anneal one plan, and let the best plan take over what it can of the result."""
        evaluator, run, toolbox = self._evaluator, self._evaluator.run, self._toolbox
        origin, heat = self._next_origin()
        growth = min(1 + (run.generation - 1) / 4, _MOST_GROWTH)
        child = toolbox.improve(origin, math.ceil(evaluator.size * self._effort * growth), heat)
        if self._population and not evaluator.is_optimal(child.value):
            best = best_of(self._population)
            between = toolbox.mate(*sorted((best, child), key=lambda trial: trial.value))
            child = between if between.beats(best) and between.beats(child) else child
        if all(child.beats(member) for member in self._population):
            child = tidy(evaluator, child, evaluator.start)
            if is_lower(child.value, run.baseline) and not is_lower(run.best.value, child.value):
                run.best = run.best._replace(
                    value=child.value, directives=evaluator.directives(child.candidate)
                )
        self._admit(child)

    def _next_origin(self) -> tuple[Evaluation, float]:
        """A plan to anneal, and how hot."""
        evaluator, toolbox, population = self._evaluator, self._toolbox, self._population
        if not population:
            return self._operators.best_start(), _WARM
        heat = _COLD * (_HOT / _COLD) ** random.random()
        if not self._is_exploring:
            return best_of(population), heat
        if len(population) < self._size or random.random() < _NEWCOMERS:
            return self._newcomer(), _WARM if evaluator.movable else _HOT
        (mother,) = toolbox.select(population, 1)
        (father,) = toolbox.select([member for member in population if member is not mother], 1)
        return toolbox.mate(mother, father), heat

    @property
    def _is_exploring(self) -> bool:
        return self._evaluator.run.generation % 2 == 0

    def _newcomer(self) -> Evaluation:
        """The best parts of a few coarse timetables. Several short tries beat one long one."""
        evaluator, toolbox = self._evaluator, self._toolbox
        (start,) = evaluator.trials([evaluator.start])
        evaluations = math.ceil(evaluator.size * self._effort / 2)
        tries: list[Evaluation] = [
            toolbox.coarse_search(start, evaluations) for _ in range(_COARSE_TRIES)
        ]
        best, *others = sorted(tries, key=lambda trial: trial.value)
        for other in others:
            best = best_of([best, toolbox.mate(best, other)])
        return best

    def _admit(self, child: Evaluation) -> None:
        """A child replaces the member most like it that is no better, which keeps variety."""
        population = self._population
        contenders = [member for member in population if not member.beats(child)]
        twins = [member for member in contenders if not child.beats(member)]
        is_new_line = not population or (self._is_exploring and not twins)
        if len(population) < self._size and is_new_line:
            population.append(child)
        elif contenders:
            nearest = min(
                twins or contenders, key=lambda m: len(difference(m.candidate, child.candidate))
            )
            self._population = [child if member is nearest else member for member in population]

    def mean(self) -> float:
        """The population's mean value."""
        return fmean(
            [member.value for member in self._population] or [self._evaluator.run.baseline]
        )

    def state(self) -> Any:
        """Plain data for a checkpoint."""
        return [[rows_of(member.candidate), member.value] for member in self._population]

    def restore(self, state: Any) -> None:
        """Go on from a `state`."""
        self._population = [
            Evaluation(self._evaluator.candidate(rows), value) for rows, value in state
        ]
