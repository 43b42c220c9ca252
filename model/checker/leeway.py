"""How far a sound timetable may stray from the scenario's planned figures."""

import math
from dataclasses import dataclass
from typing import Self

from ...scenario import Distribution, Scenario

#: Always forgiven: floating point, and the rounding of a written timetable.
ROUNDING_S = 1e-3


@dataclass(frozen=True)
class Leeway:
    """The allowances for one check. All of them admit the undisturbed day too."""

    slack_s: float
    top_speed_factor: float
    earliest_shift_s: float
    step_s: float  # Cellular trains move in whole steps; 0 for others.
    may_be_slowed: bool  # Whether a train can take longer in a section than it could foresee.

    @classmethod
    def of(cls, scenario: Scenario, slack_s: float, disturbed: bool) -> Self:
        """What a scenario's disturbances and motion allow."""
        speed, shift = scenario.disturbances.speed_factor, scenario.disturbances.entry_shift_s
        cellular = scenario.motion.model == "cellular"
        factors = [factor for row in scenario.draws for factor in row.speed_factors]
        shifts_s = [row.entry_shift_s for row in scenario.draws]
        return cls(
            slack_s=slack_s + ROUNDING_S,
            top_speed_factor=max(1.0, _maximum(speed) if speed else 1.0, *factors),
            earliest_shift_s=min(0.0, shift.minimum if shift else 0.0, *shifts_s),
            step_s=scenario.motion.step_s if cellular else 0.0,
            may_be_slowed=disturbed or scenario.is_disturbed or scenario.is_realised or cellular,
        )

    def fastest_s(self, planned_s: float) -> float:
        """The least time in which a train can cover what is planned to take `planned_s`."""
        return max(0.0, planned_s / self.top_speed_factor - self.step_s)


def _maximum(distribution: Distribution) -> float:
    if distribution.values:
        return max(distribution.values)
    return math.inf if distribution.high is None else distribution.high
