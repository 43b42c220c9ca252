"""Closing the loop: simulate, compare with the records, and adjust the direct estimates.

The records cannot show every wait for another train, so the direct estimates hold some knock-on,
which a simulation adds again. CMA-ES finds the few factors that put this right.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from deap import cma

from ...optimize.control.seeding import random_borrowed, seed_numpy
from ...optimize.genes.kinds import Individual
from ...scenario import Delay
from .targets import Array, Targets

_POPULATION = 10
#: A candidate is judged on about so many simulated calls, within these numbers of days.
_CALLS, _LEAST_DAYS, _MOST_DAYS = 50_000, 20, 300
_FIRST_STEP = 0.5


class Adjustment(NamedTuple):
    """Factors for the direct estimates, and the spread of whole days."""

    entry: float = 1.0
    run: float = 1.0
    dwell: float = 1.0
    incident_chance: float = 1.0
    incident_length: float = 1.0
    day_spread: float = 0.15

    def applied(self, delays: Sequence[Delay]) -> list[Delay]:
        """The rows with these factors."""
        return [
            row.model_copy(
                update={
                    "mean_s": row.mean_s * getattr(self, row.kind),
                    "sd_s": (row.sd_s or 0.0) * getattr(self, row.kind),
                    "incident_chance": min(row.incident_chance * self.incident_chance, 1.0),
                    "incident_s": row.incident_s * self.incident_length,
                }
            )
            for row in delays
        ]


#: How far each may be expected to lie from its default, as a logarithm.
_LEEWAY = np.array(Adjustment(0.25, 0.08, 0.15, 0.7, 0.3, 1.0))
#: The same, where the direct estimates have only their own small error.
_LEEWAY_IF_RIGHT = _LEEWAY * np.array(Adjustment(0.05, 0.05, 0.05, 0.05, 0.05, 1.0))
_FURTHEST = 3.0


def _at(position: Sequence[float], leeway: Array) -> Adjustment:
    steps = np.clip(position, -2 * _FURTHEST, _FURTHEST) * leeway
    return Adjustment(*(np.array(Adjustment()) * np.exp(steps)).tolist())


def adjusted(
    delays: Sequence[Delay],
    targets: Targets,
    seed: int,
    max_evaluations: int,
    tell: Callable[[float], None],
    *,
    knows_line: bool = False,
) -> tuple[Adjustment, int]:
    """The factors under which the simulation is most like the records, and the candidates tried.

    If it `knows_line`, with its trains' least times, the direct estimates may well be right. Unless
    the records show otherwise, adjusting them would then only copy the luck of the recorded days.
    """
    generations = max_evaluations // _POPULATION
    if not generations:
        return Adjustment(day_spread=0.0), 0
    count = min(max(math.ceil(_CALLS / targets.calls), _LEAST_DAYS), _MOST_DAYS)
    targets.prepare(count * max_evaluations)
    direct, leeway = targets.simulated(delays, 0.0, seed, range(_POPULATION * count)), _LEEWAY
    if knows_line and targets.is_within_chance(direct):
        leeway = _LEEWAY_IF_RIGHT
    else:
        targets.insist_unless_sound(direct)
    strategy = cma.Strategy([0.0] * len(_LEEWAY), _FIRST_STEP, lambda_=_POPULATION)
    centres = []
    for generation in range(generations):
        tell(generation / generations)
        with random_borrowed():
            seed_numpy(seed, generation)
            positions = strategy.generate(list)
        # Fresh days each time, so that the factors are not fitted to the luck of a few.
        days, population = range(generation * count, (generation + 1) * count), []
        for position in positions:
            factors = _at(position, leeway)
            figures = targets.simulated(factors.applied(delays), factors.day_spread, seed, days)
            cost = targets.misfit(figures) + float(np.dot(position, position))
            population.append(Individual(position, cost))
        strategy.update(population)
        centres.append(strategy.centroid)
    # The centre wanders with each generation's days, and the later ones are all equally good.
    return _at(np.mean(centres[generations // 2 :], axis=0), leeway), generations * _POPULATION
