"""The delay–volume curve: how the mean delay of a train rises with the trains in a day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd

from ...model.engines.effort import whole_job
from ...model.state.setup import check_seed
from ...scenario import InputError, Plan, Scenario
from ...scenario.checks.limits import check_duration
from ...scenario.result import records
from ..progress import Tell
from .crossing import Crossing, crossing
from .steady_state import LEAST_VOLUME, MOST_LOAD, MOST_VOLUME, CurvePoint, SteadyState
from .traffic import RandomTraffic, left_out

_MOST_RUNS = 1_000
#: Unless they are given, there are at most so many volumes below saturation, on round numbers.
_VOLUMES = 12
_STEPS = (0.1, 0.2, 0.5, 1, 2, 4, 5, 10, 15, 20, 25, 50, 100, 250)


@dataclass(frozen=True, eq=False)
class DelayCurve:
    """`points` has a row for each volume. Only those that are stable have a mean delay."""

    points: pd.DataFrame
    #: The trains a day that the line serves when it is saturated; None if it never was.
    most_trains_a_day: float | None
    #: The scenario's own trains a day.
    today: float
    at_delay: Crossing | None
    policy: str
    disturbed: bool
    runs: int
    seed: int
    #: What random traffic cannot keep of the scenario.
    left_out: list[str]

    def summary(self) -> dict[str, Any]:
        """The figures as plain data."""
        at_delay = self.at_delay and self.at_delay._asdict()
        return vars(self) | {"points": records(self.points), "at_delay": at_delay}


@dataclass(frozen=True)
class CurveRequest:
    """What is asked of a curve, checked before any work is done."""

    volumes: list[float] | None
    delay_s: float | None
    runs: int
    seed: int

    @classmethod
    def of(
        cls, volumes: Iterable[float] | None, delay_s: float | None, runs: int, seed: int
    ) -> "CurveRequest":
        """Refuse what cannot be run."""
        if not (isinstance(runs, Integral) and 2 <= runs <= _MOST_RUNS):
            raise InputError(f"runs must be a whole number from 2 to {_MOST_RUNS:,}, not {runs!r}")
        if delay_s is not None and not (isinstance(delay_s, Real) and delay_s > 0):
            raise InputError(f"the delay must be a time above 0, not {delay_s!r}")
        check_duration("the delay", delay_s or 0.0)
        listed = None if volumes is None else _checked(volumes)
        return cls(listed, delay_s and float(delay_s), int(runs), check_seed(seed))


def _checked(volumes: Any) -> list[float]:
    listed = list(volumes) if isinstance(volumes, Iterable) and not isinstance(volumes, str) else []
    if not listed:
        raise InputError(f"volumes must be a list of trains a day, not {volumes!r}")
    for one in listed:
        if not (isinstance(one, Real) and LEAST_VOLUME <= float(one) <= MOST_VOLUME):
            bounds = f"from {LEAST_VOLUME:g} to {MOST_VOLUME:,g}"
            raise InputError(f"a volume must be {bounds} trains a day, not {one!r}")
    return sorted(set(map(float, listed)))


@whole_job(_VOLUMES)
def delay_curve(
    scenario: Scenario,
    asked: CurveRequest,
    today: float,
    share_of_day: float,
    policy: Any,
    plan: Plan | None,
    options: dict[str, Any],
    tell: Tell,
) -> DelayCurve:
    """`today`'s trains a day take `share_of_day` of the bottleneck, which hints at the limit."""
    if scenario.is_realised:
        raise InputError(
            "a realised day's draws belong to its trains; use the scenario that it is of"
        )
    line = SteadyState(
        lambda trains: RandomTraffic(scenario, trains, policy, plan, asked.seed, options),
        asked.runs,
    )
    tell(0.0, "finding the most that the line carries")
    line.find_limit(1.2 * today / share_of_day if share_of_day else MOST_VOLUME)
    volumes = asked.volumes or _round_volumes(line.limit)
    points, at_delay = list[CurvePoint](), None
    for done, volume in enumerate(volumes, 1):
        tell(done / (len(volumes) + 2), f"{volume:,g} trains a day")
        points.append(line.at(volume))
    if asked.delay_s:
        tell(1 - 1 / (len(volumes) + 2), "closing in on the delay")
        at_delay = crossing(asked.delay_s, points, line.at, MOST_LOAD * line.limit)
    table = pd.DataFrame(points)
    table["saturated"] = table["verdict"] == "saturated"
    most = None if math.isinf(line.limit) else line.limit
    how = line.setup.policy_name, line.setup.disturbed, asked.runs, asked.seed
    return DelayCurve(table, most, today, at_delay, *how, left_out(scenario, plan))


def _round_volumes(limit: float) -> list[float]:
    """Even steps, up to the first that is clearly too many."""
    step = next(step for step in _STEPS if step * _VOLUMES >= min(limit, MOST_VOLUME))
    count = min(1.05 * limit + step, MOST_VOLUME) // step
    return [round(step * float(n), 1) for n in range(1, int(count) + 1)]
