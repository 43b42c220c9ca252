"""How far a sound timetable may stray from the scenario's planned figures."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from ...scenario import Distribution, Scenario
from ...scenario.records.realised import Draw
from ...scenario.routes.itinerary import Visit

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
    #: What a late train may make up: the share of a run, and by station, or None for all, the
    #: least dwell. A realised day lists the dwells that it shortens.
    recovery: float
    least_dwells_s: Mapping[str | None, float]
    draws: Mapping[tuple[str, str], Draw]

    @classmethod
    def of(cls, scenario: Scenario, slack_s: float, disturbed: bool) -> Self:
        """What a scenario's disturbances and motion allow."""
        speed, shift = scenario.disturbances.speed_factor, scenario.disturbances.entry_shift_s
        cellular = scenario.motion.model == "cellular"
        factors = [factor for row in scenario.draws for factor in row.speed_factors]
        shifts_s = [row.entry_shift_s for row in scenario.draws]
        least_dwells_s: dict[str | None, float] = {}
        for row in scenario.delays:
            if row.least_dwell_s is not None:
                least_s = least_dwells_s.get(row.station, math.inf)
                least_dwells_s[row.station] = min(least_s, row.least_dwell_s)
        return cls(
            slack_s=slack_s + ROUNDING_S,
            top_speed_factor=max(1.0, _maximum(speed) if speed else 1.0, *factors),
            earliest_shift_s=min(0.0, shift.minimum if shift else 0.0, *shifts_s),
            step_s=scenario.motion.step_s if cellular else 0.0,
            may_be_slowed=disturbed or scenario.is_disturbed or scenario.is_realised or cellular,
            recovery=max(
                [0.0, *(row.recovery for row in scenario.delays), *_saved_shares(scenario)]
            ),
            least_dwells_s=least_dwells_s,
            draws={(row.train, row.station): row for row in scenario.draws},
        )

    def fastest_s(self, planned_s: float) -> float:
        """The least time in which a train can cover what is planned to take `planned_s`."""
        return max(0.0, planned_s * (1 - self.recovery) / self.top_speed_factor - self.step_s)

    def least_dwell_s(self, train: str, visit: Visit) -> float:
        """The least time that it stands there."""
        drawn = self.draws.get((train, visit.station))
        dwell_s = visit.dwell_s + (min(drawn.extra_dwell_s, 0.0) if drawn else 0.0)
        return min(dwell_s, *(self.least_dwells_s.get(at, dwell_s) for at in (visit.station, None)))


def _saved_shares(scenario: Scenario) -> Iterator[float]:
    for row in (row for row in scenario.draws if row.extra_run_s < 0):
        visits = scenario.itineraries[row.train]
        yield -row.extra_run_s / next(v.run_s for v in visits if v.station == row.station)


def _maximum(distribution: Distribution) -> float:
    if distribution.values:
        return max(distribution.values)
    return math.inf if distribution.high is None else distribution.high
