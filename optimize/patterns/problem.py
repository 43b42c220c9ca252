"""The problem of a search whose plans must keep every service on its pattern."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.occupation.features import approximations
from ...model.results.day import Recording
from ...model.rounding.railway import railway_as_published
from ...model.state.directives import Directives
from ...model.state.setup import Setup
from ...model.state.tables import Table
from ...scenario import InputError, Scenario
from ...scenario.notation.clock import duration
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ..problem import Problem
from .keeping import PatternKeeper
from .services import alike_in_services

#: Of equal plans, one that shares the waiting between the services wins by so little.
_TIE_BREAK = 1e-5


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


class PatternProblem(Problem):
    """A plan's value is that of its completed day. Any day on pattern beats any that is not."""

    barrier = 1e9

    @cached_property
    def keeper(self) -> PatternKeeper:
        """What completes the plans."""
        return PatternKeeper(self.simulator)

    def completed(self, plan: Directives) -> Directives:
        return self.keeper.completed(plan).directives

    def metrics(self, plans: Sequence[Directives], days: Sequence[int]) -> Table:
        whole = [self.keeper.completed(plan) for plan in plans]
        recordings = [self.simulator.record(plan, self.seed) for plan, _ in whole]
        if self.fixed or self.simulator.setup.user_objective or not plans:
            metrics = super().metrics([plan for plan, _ in whole], days)
        else:
            self.runs += len(plans)
            metrics = np.array([[day.metrics] for day in recordings], recordings[0].metrics.dtype)
        # How far it is off shows a search the way, and services that fit alone come first.
        weight = max(float(self.layout.trains["weight"].sum()), 1.0)
        for row, day, (_, has_pattern) in zip(metrics, recordings, whole, strict=True):
            if off_s := self.keeper.off_pattern_s(day):
                row["value"] += self.barrier * (3 - has_pattern) + weight * off_s
            else:
                row["value"] += _TIE_BREAK * self._longest_wait_s(day)
        return metrics

    def _longest_wait_s(self, day: Recording) -> float:
        trains = self.layout.trains
        late_s = day.arrival_s[trains["last_call"]] - day.shift_s - trains["arrive_s"]
        return max(float(late_s[service.trains[0]]) for service in self.keeper.services)
