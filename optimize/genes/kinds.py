"""Individuals, and the kinds of gene that they are made of.

A gene knows its own values, so every operator is written once and suits any mix of encodings.
Like DEAP's operators, genes draw from the global `random`.
"""

import copy
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from deap import base

#: Gholamian's departure slot; also the step to a neighbouring departure.
SLOT_S = 300
PUBLISHED_RULES = 6

_NEAR = 0.1  # A small move of a parameter, as a share of its range.
_WEIGHT_SCALE = 0.6  # What stands in for a weight's range.


class Fitness(base.Fitness):  # type: ignore[misc]
    """One value or several, all minimised."""

    weights: tuple[float, ...] = (-1.0,)

    def __init__(self, values: Sequence[float] = (), objectives: int = 1) -> None:
        if objectives > 1:
            self.weights = (-1.0,) * objectives
        super().__init__(values)

    def __deepcopy__(self, memo: Any = None) -> Self:
        return copy.copy(self)


class Individual(list[float]):
    """A list of genes with a `fitness`. Unlike the classes of `deap.creator`, it pickles."""

    def __init__(
        self, genes: Iterable[float] = (), value: float | None = None, objectives: int = 1
    ) -> None:
        super().__init__(genes)
        self.fitness = Fitness(() if value is None else (value,), objectives)

    @property
    def value(self) -> float:
        """The objective, once evaluated."""
        return float(self.fitness.values[0])

    def __deepcopy__(self, memo: Any = None) -> Self:
        clone = type(self)(self)
        vars(clone).update(copy.deepcopy(vars(self), memo))  # DEAP's tools add attributes.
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

    def within(self, value: float) -> float:
        """The nearest value in range."""
        return min(max(value, self.low), self.high)

    def position(self, value: float) -> float:
        """Where a value lies in the range, from 0 to 1."""
        return (self.within(value) - self.low) / (self.high - self.low)

    def at(self, position: float) -> float:
        """The value at a `position`. One beyond either end is reflected back."""
        return round(self.low + _reflected(position) * (self.high - self.low))


class RuleGene(Gene):
    """The published rules 1 to 6, which come in opposite pairs."""

    def neighbours(self, value: float) -> list[float]:
        return [value + 1 if value % 2 else value - 1] if value <= PUBLISHED_RULES else []


@dataclass(frozen=True)
class ShiftGene(Gene):
    """How many seconds a departure moves. The plan takes the nearest multiple of `step_s`."""

    step_s: int = 1

    def draw(self, slot_s: int = 1) -> float:
        return slot_s * random.randint(math.ceil(self.low / slot_s), int(self.high // slot_s))

    def near(self, value: float, reach_s: float) -> float:
        value = self.within(value)
        earliest, latest = self.within(value - reach_s), self.within(value + reach_s)
        return self.within(round(random.uniform(earliest, latest)))

    def perturbed(self, value: float, share: float) -> float:
        moved = round(value + share * (self.high - self.low) * random.normalvariate())
        bound = self.within(moved)
        reflected = 2 * bound - moved
        return reflected if self.low <= reflected <= self.high else bound

    def neighbours(self, value: float) -> list[float]:
        step_s = max(SLOT_S, self.step_s)
        return sorted({self.within(value - step_s), self.within(value + step_s)} - {value})

    def distance_s(self, one: float, other: float) -> float:
        return abs(one - other)


@dataclass(frozen=True)
class ParameterGene(Gene):
    """A `Param` of a policy. With `log`, equal ratios count as equal distances."""

    log: bool = False

    def draw(self, slot_s: int = 1) -> float:
        return self.at(random.random())

    def other(self, value: float) -> float:
        return self.draw() if random.random() < 0.5 else self.perturbed(value, _NEAR)

    def near(self, value: float, reach_s: float) -> float:
        return self.perturbed(value, 2 * _NEAR)

    def perturbed(self, value: float, share: float) -> float:
        return self.at(self.position(value) + share * random.normalvariate())

    def neighbours(self, value: float) -> list[float]:
        place = self.position(value)
        return sorted({self.at(place - _NEAR / 2), self.at(place + _NEAR / 2)} - {value})

    def distance_s(self, one: float, other: float) -> float:
        return SLOT_S * abs(self.position(one) - self.position(other)) / (_NEAR / 2)

    def position(self, value: float) -> float:
        if not self.log:
            return super().position(value)
        return math.log(self.within(value) / self.low) / math.log(self.high / self.low)

    def at(self, position: float) -> float:
        share, span = _reflected(position), self.high - self.low
        if self.log:  # Rounded, so that a plan is pleasant to read.
            return self.within(float(f"{self.low * (self.high / self.low) ** share:.4g}"))
        return self.within(round(self.low + share * span, 4 - math.floor(math.log10(span))))


class WeightGene(ParameterGene):
    """A weight of a network. Good values lie close together, so moves ignore its wide range."""

    def draw(self, slot_s: int = 1) -> float:
        return self.perturbed(self.start, 2 * _NEAR)

    def position(self, value: float) -> float:
        return value / _WEIGHT_SCALE

    def at(self, position: float) -> float:
        return self.within(round(position * _WEIGHT_SCALE, 4))


def _reflected(position: float) -> float:
    """Brought between 0 and 1 as by a mirror at each end."""
    return 1 - abs(position % 2 - 1)
