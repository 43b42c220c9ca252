"""What `search` does differently with `round_s`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from ...agents.rules.state.codes import ENTER_AFTER, HOLD_UNTIL, NOBODY, SET_RULE
from ...model.state.directives import Directives, combine, decode, directives
from ...scenario import RULES, InputError, Plan, Scenario
from ..control.result import SearchResult
from ..genes.movable import check_step
from ..problem import Problem
from .problem import PatternProblem, as_published
from .services import alike_in_services

_SHARE_FOR_REMEDIES = 0.7


class RoundedSearch:
    """`railway` is the scenario as it will be published."""

    def __init__(self, scenario: Scenario, round_s: float, options: Mapping[str, Any]) -> None:
        if options.get("motion"):
            raise InputError("a rounded search has its own running times, so it takes no motion")
        if not _is_whole(round_s):
            raise InputError(f"a search rounds to a whole number of seconds, not {round_s!r}")
        self._typed, self._round_s = scenario, round_s
        self._prospects: Any = None
        self.railway = as_published(scenario, round_s)
        self._has_services = bool(alike_in_services(self.railway))

    def problem_class(self, method: str, vary: Sequence[str], bound: bool) -> type[Problem]:
        """Refuses a search that could not keep its promises."""
        if "policy" in vary or method in ("gp", "nsga2"):
            raise InputError(
                "rounding is for one timetable on the undisturbed day, so it cannot go with a "
                "search for a policy or a front; publish first, and search the published scenario"
            )
        if self._has_services and (bound or method == "exact"):
            raise InputError(
                "the exact solver cannot keep a service on its pattern; leave out the rounding, "
                "or use the method auto without a bound"
            )
        return PatternProblem if self._has_services else Problem

    def step_s(self, given_s: float | None) -> float:
        """Departures move by whole steps."""
        step_s = check_step(self._round_s if given_s is None else given_s)
        if step_s % self._round_s:
            raise InputError(
                f"departures cannot move in steps of {step_s:g} s and stay on multiples of "
                f"{self._round_s:g} s; leave out the step, or make it a multiple"
            )
        return step_s

    def plan(self, problem: Problem, found: Directives) -> Plan:
        """With all that `publish` needs to run the same day."""
        whole, setup = problem.completed(found), problem.simulator.setup
        if setup.rule:
            sections = range(len(problem.layout.scenario.network.sections))
            whole = combine([directives(SET_RULE, sections, RULES.index(setup.rule)), whole])
        if setup.look_ahead or setup.policies.own:
            whole = combine([whole, _every_wait(problem, whole)])
        return Plan(**dict(decode(problem.layout, whole)) | {"round_s": self._round_s})

    def weigh_prospects(self, problem: Problem, left_s: float) -> None:
        """Seek any remedies now, since a search that finds no pattern will use all its time."""
        if problem.values([problem.start_directives])[0] >= problem.barrier:
            within_s = _SHARE_FOR_REMEDIES * left_s
            self._prospects = _patterns().prospects(self._typed, self._round_s, within_s)

    def concluded(self, result: SearchResult) -> SearchResult:
        """With the objective's own values, and what has become of the pattern."""
        details: dict[str, Any] = {"round_s": self._round_s}
        if self._has_services:
            day = result.simulation.first_day
            known = self._prospects or _patterns().Pattern()
            pattern = _patterns().pattern_of(self._typed, day, day, lambda: known)
            details["pattern"] = pattern.to_dict()
        history, baseline = result.history.copy(), result.baseline_simulation.value
        for column in history.columns.intersection(["best", "mean"]):
            history[column] = history[column].where(history[column] < PatternProblem.barrier)
        if history["best"].isna().all():  # No plan was on pattern.
            history["best"] = history["best"].fillna({history.index[-1]: result.simulation.value})
        history.attrs["baseline"] = baseline
        best, details = result.simulation.value, result.details | details
        return replace(result, baseline=baseline, best=best, history=history, details=details)


def _patterns() -> Any:
    """Remedies are a planner's questions, and so belong to a later layer."""
    return import_module("...planning.patterns", __package__)


def _is_whole(seconds: Any) -> bool:
    return isinstance(seconds, Real) and not isinstance(seconds, bool) and not seconds % 1


def _every_wait(problem: Problem, plan: Directives) -> Directives:
    """Holds that do what a policy did, so that the plan needs none."""
    day, calls = problem.simulator.record(plan, problem.seed), problem.layout.calls
    waits = (day.departure_s > day.arrival_s + calls["dwell_s"]) & (calls["section"] != NOBODY)
    trains = problem.layout.trains
    is_free = ~trains["fixed"]
    held = np.flatnonzero(waits & is_free[calls["train"]])
    origins = trains["first_call"]
    queued = np.flatnonzero((day.arrival_s[origins] > trains["appear_s"] + day.shift_s) & is_free)
    entries = directives(ENTER_AFTER, queued, value=day.arrival_s[origins[queued]])
    return combine([entries, directives(HOLD_UNTIL, held, value=day.departure_s[held])])
