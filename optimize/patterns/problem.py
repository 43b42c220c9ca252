"""The problem of a search whose plans must keep every service on its pattern."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.rules.state.codes import ARRIVE_AFTER, ENTER_AFTER, HOLD_UNTIL
from ...model.engines.clock import now_s
from ...model.occupation.features import approximations
from ...model.results.day import Recording
from ...model.rounding.railway import railway_as_published
from ...model.state.directives import Directives, combine
from ...model.state.setup import Setup
from ...model.state.tables import Table
from ...scenario import InputError, Scenario
from ...scenario.notation.clock import duration
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ..problem import Problem
from .giving_way import GivingWay
from .keeping import PatternKeeper
from .services import alike_in_services

#: Of equal plans, one that shares the waiting between the services wins by so little.
_TIE_BREAK = 1e-5
_MOST_REMEMBERED = 256


def as_published(scenario: Scenario, round_s: float) -> Scenario:
    """The rounded railway of a search, and of publishing its plan."""
    step = ClockStep(round_s)
    approximations("publish", scenario)  # Refuses what cannot be published.
    for first, *others in alike_in_services(scenario):
        for train in (scenario.trains[number] for number in others):
            later_s = train.depart - scenario.trains[first].depart
            if step.up(later_s) > later_s + TOLERANCE_S:
                raise InputError(
                    f"{train.id!r} leaves {duration(later_s)} after the first of its service, so "
                    f"they cannot keep the same minutes on steps of {duration(round_s)}"
                )
    return railway_as_published(Setup.of(scenario, disturbances=False).layout, step)


class _WholePlan(NamedTuple):
    directives: Directives
    has_pattern: bool
    day: Recording


class PatternProblem(Problem):
    """A plan's value is that of its completed day. Any day on pattern beats any that is not."""

    barrier = 1e9

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.keeper = PatternKeeper(self.simulator)
        minute_s = self.step_s * math.ceil(60 / self.step_s)
        self._giving_way = GivingWay(self.simulator, self.keeper, minute_s)
        self._found: dict[bytes, _WholePlan] = {}
        self._took_s = deque([0.0], maxlen=_MOST_REMEMBERED)
        # The holds of an earlier search follow from the rest, and would tie this one to its times.
        start = self.start_directives
        bare = start[~np.isin(start["kind"], (HOLD_UNTIL, ARRIVE_AFTER, ENTER_AFTER))]
        if self.start and self.start.round_s:
            held, free = (self._whole(plan).day for plan in (start, bare))
            if np.array_equal(held[:2], free[:2]):  # Their arrivals and departures.
                self.start_directives = bare

    @property
    def pace_s(self) -> float:
        """Completing a plan takes anything from one day to hundreds."""
        return max(self._took_s)

    def completed(self, plan: Directives) -> Directives:
        return self._whole(plan).directives

    def _whole(self, plan: Directives) -> _WholePlan:
        if (key := plan.tobytes()) not in self._found:
            if len(self._found) > _MOST_REMEMBERED:
                self._found.clear()
            started_s = now_s()
            self._found[key] = self._complete(plan)
            self._took_s.append(now_s() - started_s)
        return self._found[key]

    def _complete(self, plan: Directives) -> _WholePlan:
        """The services' own waits, and then those of the trains that give way to them."""
        whole, has_pattern = self.keeper.completed(plan)
        day = self.simulator.record(whole, self.seed)
        if has_pattern and self.keeper.off_pattern_s(day):
            holds = self._giving_way.holds(whole)
            day = self.simulator.record(whole := combine([whole, holds]), self.seed)
        if self.fixed and self.fixed.judge([whole], self.days)["fixed_delay_s"].any():
            whole, has_pattern = plan, False
            day = self.simulator.record(whole, self.seed)
        return _WholePlan(whole, has_pattern, day)

    def metrics(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        whole = [self._whole(plan) for plan in plans]
        if self.fixed or self.simulator.setup.user_objective or not plans:
            metrics = super().metrics([one.directives for one in whole], days)
        else:
            self.runs += len(plans)
            metrics = np.array([[one.day.metrics] for one in whole], whole[0].day.metrics.dtype)
        # How far it is off shows a search the way, and services that fit alone come first.
        weight = max(float(self.layout.trains["weight"].sum()), 1.0)
        for row, (_, has_pattern, day) in zip(metrics, whole, strict=True):
            if self.fixed and row["fixed_delay_s"].any():
                row["value"] += self.barrier * 4
            if off_s := self.keeper.off_pattern_s(day):
                row["value"] += self.barrier * (3 - has_pattern) + weight * off_s
            else:
                row["value"] += _TIE_BREAK * self._longest_wait_s(day)
        return metrics

    def _longest_wait_s(self, day: Recording) -> float:
        trains = self.layout.trains
        late_s = day.arrival_s[trains["last_call"]] - day.shift_s - trains["arrive_s"]
        return max(float(late_s[service.trains[0]]) for service in self.keeper.services)
