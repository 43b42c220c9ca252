"""The best set of upgrades within a budget, by a genetic algorithm.

Gains do not add up: two loops side by side do one job, and a doubled section may pay only with its
neighbour. So each set is simulated whole.
"""

import random
from collections.abc import Callable, Iterable, Mapping

from deap import algorithms, base, tools

from ...optimize.control.seeding import random_borrowed
from ..progress import Tell
from .changes import Upgrade

_POPULATION, _GENERATIONS = 12, 8


class _GainThenThrift(base.Fitness):  # type: ignore[misc]
    weights = (1.0, -1.0)


class _Choice(list[int]):
    """A 1 for each upgrade that is built."""

    def __init__(self, bits: Iterable[int]) -> None:
        super().__init__(bits)
        self.fitness = _GainThenThrift()


def best_set(
    costs: Mapping[Upgrade, float],
    budget: float,
    gain: Callable[[list[Upgrade]], float],
    seed: int,
    tell: Tell,
) -> list[Upgrade]:
    """The affordable upgrades that gain most together; of equal sets, the cheapest."""
    budget *= 1 + 1e-12  # Prices that add up to the budget must not fail on a rounding error.
    offers = [upgrade for upgrade, cost in costs.items() if cost <= budget]
    if not offers:
        return []

    def members(choice: _Choice) -> list[Upgrade]:
        return [upgrade for upgrade, bit in zip(offers, choice, strict=True) if bit]

    def filled(order: Iterable[Upgrade]) -> _Choice:
        chosen, left = set(), budget
        for upgrade in order:
            if upgrade not in chosen and costs[upgrade] <= left:
                chosen.add(upgrade)
                left -= costs[upgrade]
        return _Choice(int(upgrade in chosen) for upgrade in offers)

    def by_lot() -> list[Upgrade]:
        """A random order, in which those that gain much for their cost tend to come first."""
        return sorted(offers, key=lambda one: -worth[one] * random.expovariate(1))

    def repaired(choice: _Choice) -> _Choice:
        kept = members(choice)
        return filled([*random.sample(kept, len(kept)), *by_lot()])

    def judged(choice: _Choice) -> tuple[float, float]:
        return gain(members(choice)), sum(costs[upgrade] for upgrade in members(choice))

    alone = {upgrade: gain([upgrade]) for upgrade in offers}
    least = max(*alone.values(), 1e-9) / 50  # What gains nothing alone may gain with another.
    worth = {one: max(alone[one], least) / max(costs[one], 1e-9) for one in offers}
    toolbox = base.Toolbox()
    toolbox.register("clone", _Choice)
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutFlipBit, indpb=min(2 / len(offers), 0.5))
    with random_borrowed():
        random.seed(seed)
        greedy = [sorted(offers, key=lambda one: -by[one]) for by in (worth, alone)]
        children = [*map(filled, greedy), *(filled(by_lot()) for _ in range(_POPULATION - 2))]
        population: list[_Choice] = []
        for generation in range(_GENERATIONS):
            tell(generation / _GENERATIONS, "choosing a set within the budget")
            for child in children:
                child.fitness.values = judged(child)
            different = {tuple(choice): choice for choice in population + children}
            population = tools.selBest(list(different.values()), _POPULATION)
            parents = tools.selTournament(population, _POPULATION, tournsize=2)
            children = list(map(repaired, algorithms.varAnd(parents, toolbox, 0.7, 0.6)))
    best = members(population[0])
    for upgrade in sorted(best, key=lambda one: -costs[one]):
        if gain(without := [other for other in best if other != upgrade]) >= gain(best):
            best = without
    return best
