"""An evolution strategy for departures, which averages the noise of disturbed days away.

Each step moves many departures at once, both ways, on the same few fresh days. One such pair
says almost nothing, but every pair speaks of every train, and the errors cancel.
"""

import random
from dataclasses import dataclass
from typing import Self

import numpy as np

from .candidate import Candidate, shift_of
from .evaluator import Evaluator

DAYS_PER_STEP = 4
_PAIRS = 24
_FIRST_REACH = 0.15
_LEARNING_RATE = 0.9


@dataclass
class Drift:
    """`centre_s` wanders with the noise, and `average_s` trails it. Both follow `movable`."""

    centre_s: list[float]
    average_s: list[float]
    reach: float  # How far a trial moves a train, as a share of its range.
    steps: int = 0

    @classmethod
    def at(cls, evaluator: Evaluator, candidate: Candidate, reach: float = _FIRST_REACH) -> Self:
        """Starting from a candidate's departures."""
        shifts_s = [shift_of(candidate, train) for train in evaluator.movable]
        return cls(shifts_s, shifts_s, reach)

    def step(self, evaluator: Evaluator, candidate: Candidate, days: range) -> None:
        """Move downhill. The candidate gives all but the departures."""
        low, high = np.array([(one.low, one.high) for one in evaluator.movable.values()], float).T
        centre_s, reach_s = np.array(self.centre_s), self.reach * (high - low)
        signs = np.reshape(random.choices((-1, 0, 0, 1), k=_PAIRS * len(low)), (_PAIRS, -1))
        tried_s = (centre_s + reach_s * np.concatenate((signs, -signs))).round().tolist()
        values = evaluator.by_day(
            [evaluator.with_shifts(candidate, row) for row in tried_s], days
        ).mean(axis=1)
        rises = values[:_PAIRS] - values[_PAIRS:]
        if rises.any():
            slope = (rises[:, None] * signs).mean(axis=0) / np.sqrt(np.square(rises).mean())
            centre_s = (centre_s - _LEARNING_RATE * reach_s * slope).clip(low, high)
        self.steps += 1
        average_s = self.average_s + (centre_s - self.average_s) * 3 / (self.steps + 2)
        self.centre_s, self.average_s = centre_s.tolist(), average_s.tolist()

    def candidate(self, evaluator: Evaluator, candidate: Candidate) -> Candidate:
        """The candidate with the average's departures."""
        return evaluator.with_shifts(candidate, self.average_s)
