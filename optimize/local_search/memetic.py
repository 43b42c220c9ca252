"""The search where every day is the same: a few annealed plans, bred by path relinking."""

import math
import random
from statistics import fmean
from typing import Any

from deap import base, tools

from .annealing import anneal
from .candidate import difference, rows_of
from .coarse_search import rough_out
from .evaluator import Evaluation, Evaluator, best_of, is_lower
from .relinking import relink, tidy

_COLD, _WARM, _HOT = 0.05, 0.25, 0.8
_ROUGH_TRIES = 3
_NEWCOMERS = 0.25
_MOST_GROWTH = 10


class Memetic:
    """Generations alternate between trying another plan and improving the best."""

    def __init__(self, bench: Evaluator, toolbox: base.Toolbox, size: int, effort: float) -> None:
        self._bench, self._toolbox, self._size, self._effort = bench, toolbox, size, effort
        self._population: list[Evaluation] = []
        toolbox.register("select", tools.selTournament, tournsize=2)
        toolbox.register("mate", relink, bench)
        toolbox.register("rough_out", rough_out, bench)
        toolbox.register("improve", anneal, bench)

    def step(self) -> None:
        """Anneal one plan, and let the best plan take over what it can of the result."""
        bench, run, toolbox = self._bench, self._bench.run, self._toolbox
        origin, heat = self._next_origin()
        growth = min(1 + (run.generation - 1) / 4, _MOST_GROWTH)
        child = toolbox.improve(origin, math.ceil(bench.size * self._effort * growth), heat)
        if self._population and not bench.is_optimal(child.value):
            best = best_of(self._population)
            between = toolbox.mate(*sorted((best, child), key=lambda trial: trial.value))
            child = between if between.beats(best) and between.beats(child) else child
        if all(child.beats(member) for member in self._population):
            child = tidy(bench, child, bench.start)
            if is_lower(child.value, run.baseline) and not is_lower(run.best.value, child.value):
                run.best = run.best._replace(
                    value=child.value, directives=bench.directives(child.draft)
                )
        self._admit(child)

    def _next_origin(self) -> tuple[Evaluation, float]:
        """A plan to anneal, and how hot."""
        bench, toolbox, population = self._bench, self._toolbox, self._population
        if not population:
            return bench.trials([bench.start])[0], _WARM
        heat = _COLD * (_HOT / _COLD) ** random.random()
        if not self._is_exploring:
            return best_of(population), heat
        if len(population) < self._size or random.random() < _NEWCOMERS:
            return self._newcomer(), _WARM if bench.ranges else _HOT
        (mother,) = toolbox.select(population, 1)
        (father,) = toolbox.select([member for member in population if member is not mother], 1)
        return toolbox.mate(mother, father), heat

    @property
    def _is_exploring(self) -> bool:
        return self._bench.run.generation % 2 == 0

    def _newcomer(self) -> Evaluation:
        """The best parts of a few rough timetables. Several short tries beat one long one."""
        bench, toolbox = self._bench, self._toolbox
        (start,) = bench.trials([bench.start])
        evaluations = math.ceil(bench.size * self._effort / 2)
        roughs: list[Evaluation] = [
            toolbox.rough_out(start, evaluations) for _ in range(_ROUGH_TRIES)
        ]
        best, *others = sorted(roughs, key=lambda trial: trial.value)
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
            nearest = min(twins or contenders, key=lambda m: len(difference(m.draft, child.draft)))
            self._population = [child if member is nearest else member for member in population]

    def mean(self) -> float:
        """The population's mean value."""
        return fmean([member.value for member in self._population] or [self._bench.run.baseline])

    def state(self) -> Any:
        """Plain data for a checkpoint."""
        return [[rows_of(member.draft), member.value] for member in self._population]

    def restore(self, state: Any) -> None:
        """Go on from a `state`."""
        self._population = [Evaluation(self._bench.draft(rows), value) for rows, value in state]
