"""Individuals, and the kinds of gene that they are made of.

A gene knows its own values, so every operator is written once and suits any mix of encodings.
Like DEAP's operators, genes draw from the global `random`.
"""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from deap import base

#: Gholamian's departure slot; also the step to a neighbouring departure.
SLOT_S = 300
PUBLISHED_RULES = 6


class Fitness(base.Fitness):  # type: ignore[misc]
    """One value, minimised."""

    weights = (-1.0,)


class Individual(list[float]):
    """A list of genes with a `fitness`. Unlike the classes of `deap.creator`, it pickles."""

    def __init__(self, genes: Iterable[float] = (), value: float | None = None) -> None:
        super().__init__(genes)
        self.fitness = Fitness(() if value is None else (value,))

    @property
    def value(self) -> float:
        """The objective, once evaluated."""
        return float(self.fitness.values[0])

    def __deepcopy__(self, memo: Any = None) -> Self:
        clone = type(self)(self)
        clone.fitness = type(self.fitness)(self.fitness.values)
        return clone


@dataclass(frozen=True)
class Gene:
    """A choice among the whole numbers from `low` to `high`. `start` is the starting plan's."""

    name: str
    low: float
    high: float
    start: float

    def draw(self, slot_s: int = 1) -> float:
        """Any value."""
        return random.randint(int(self.low), int(self.high))

    def other(self, value: float) -> float:
        """Any value but this one."""
        drawn = random.randint(int(self.low), int(self.high) - 1)
        return drawn + (drawn >= value)

    def near(self, value: float, reach_s: float) -> float:
        """A time within reach of this one; any other choice."""
        return self.other(value)

    def perturbed(self, value: float, share: float) -> float:
        """A time moved by a normal draw, scaled to a share of its range; any other choice."""
        return self.other(value)

    def neighbours(self, value: float) -> list[float]:
        """What a local search tries in place of this value."""
        return [near for near in (value - 1, value + 1) if self.low <= near <= self.high]

    def distance_s(self, one: float, other: float) -> float:
        """How far apart two values are. Different choices count as one slot."""
        return SLOT_S * (one != other)


class RuleGene(Gene):
    """The published rules 1 to 6, which come in opposite pairs."""

    def neighbours(self, value: float) -> list[float]:
        return [value + 1 if value % 2 else value - 1] if value <= PUBLISHED_RULES else []


class ShiftGene(Gene):
    """How many seconds a departure moves."""

    def draw(self, slot_s: int = 1) -> float:
        return slot_s * random.randint(math.ceil(self.low / slot_s), int(self.high // slot_s))

    def near(self, value: float, reach_s: float) -> float:
        value = self._within(value)
        earliest, latest = self._within(value - reach_s), self._within(value + reach_s)
        return self._within(round(random.uniform(earliest, latest)))

    def perturbed(self, value: float, share: float) -> float:
        moved = round(value + share * (self.high - self.low) * random.normalvariate())
        bound = self._within(moved)
        reflected = 2 * bound - moved
        return reflected if self.low <= reflected <= self.high else bound

    def neighbours(self, value: float) -> list[float]:
        return sorted({self._within(value - SLOT_S), self._within(value + SLOT_S)} - {value})

    def distance_s(self, one: float, other: float) -> float:
        return abs(one - other)

    def _within(self, value: float) -> float:
        return min(max(value, self.low), self.high)
