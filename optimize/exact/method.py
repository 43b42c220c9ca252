"""`exact` as a search method: start well, solve, and let the agents have the last word."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from ...model.state.directives import Directives, decode, encode
from ...scenario import Scenario
from ..control.driver import search
from ..control.run import SearchRun
from ..control.stopping import Limits, Stopped
from ..genes.encodings import parse_vary
from ..local_search.thinning import thinned
from ..methods.auto import Auto
from ..methods.base import Method
from ..problem import Problem
from .bound import refuse_unmodelled, relaxation_of
from .plans import plans_for
from .relaxation import Relaxation
from .schedule import Schedule

_CALL_PAIRS_PER_TRIAL = 100  # A small railway needs next to no search before the solver.
_MOST_TRIALS = 100_000
_RETRY_FACTOR = 20
_NOISE = 1e-9
#: The warm-up and the thinning each get this share of the time, and at most so many seconds.
_SIDE_SHARE, _LONGEST_SIDE_S = 0.1, 6.0


class Exact(Method):
    """One step, which ends with a proof or with the time."""

    suits = ("departures", "prayers", "meets")
    default_limits = Limits(time_limit_s=60.0)
    undisturbed = True

    def __init__(self, run: SearchRun, parameters: Any) -> None:
        super().__init__(run, parameters)
        refuse_unmodelled(self.problem)
        if self.problem.simulator.scenario.is_disturbed:
            logging.getLogger("meetpass").warning("exact solves the day without disturbances.")
        self._bound = self._tolerance = 0.0

    @classmethod
    def settle_vary(
        cls,
        name: str,
        vary: str | Sequence[str] | None,
        scenario: Scenario,
        tolerance_s: float | None,
    ) -> tuple[str, ...]:
        """A schedule settles every meet and prayer stop, whether asked to or not."""
        asked = super().settle_vary(name, vary, scenario, tolerance_s)
        prayers = ["prayers"] if isinstance(scenario, Scenario) and scenario.prayer_windows else []
        return parse_vary([*asked, *prayers, "meets"])

    @classmethod
    def expected_evaluations(cls, steps: float) -> float:
        return 100

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, parameters: Any) -> None:
        Auto.prepare(problem, Limits(max_evaluations=_warm_up_trials(problem)), Auto.Parameters())

    def step(self) -> None:
        run, problem = self.run, self.problem
        side_s = min(_SIDE_SHARE * run.time_left_s, _LONGEST_SIDE_S)
        if side_s > 0:
            # The better the day that the solver starts from, the narrower every window.
            self._run_auto(side_s, _warm_up_trials(problem))
        relaxation = relaxation_of(problem, run.best.directives)
        try:
            for schedule in relaxation.schedules(run.time_left_s - side_s):
                self._replay(relaxation, schedule)
        finally:
            self._bound = max(self._bound, relaxation.bound)
        if relaxation.is_solved:
            self._tolerance = relaxation.day.costs.rounding(self._bound)
            if run.best.value > self._bound + self._tolerance and run.time_left_s > side_s:
                # The agents would not run the solver's schedule, so the time left goes to a search.
                self._run_auto(run.time_left_s - side_s, _RETRY_FACTOR * _warm_up_trials(problem))
        else:
            self._replay(relaxation, relaxation.schedule)
        if run.best.value < run.baseline:
            least = thinned(problem.simulator, run.best.directives, side_s)
            if (value := problem.values([least])[0]) <= run.best.value * (1 + _NOISE):
                run.best = run.best._replace(directives=least, value=value)
        if not relaxation.is_solved:
            raise Stopped("time")
        self.finished = True

    def _run_auto(self, time_limit_s: float, trials: int) -> None:
        problem, simulator = self.problem, self.problem.simulator
        found = search(
            simulator.scenario,
            "auto",
            problem.vary,
            start=decode(problem.layout, self.run.best.directives),
            seed=problem.seed,
            tolerance_s=problem.tolerance_s,
            time_limit_s=time_limit_s,
            max_evaluations=trials,
            parameters={"compile": False, "target": self._bound + self._tolerance},
            step_s=problem.step_s,
            disturbances=False,
            engine=simulator.engine,
            workers=simulator.workers,
        )
        self.run.evaluations += found.evaluations
        self._offer(encode(problem.layout, found.plan))
        if found.stopped_by == "interrupted":
            raise Stopped("interrupted")

    def _offer(self, plan: Directives) -> None:
        (value,) = self.problem.values([plan])
        self.run.evaluations += 1
        self.run.offer(plan, value)

    def _replay(self, relaxation: Relaxation, schedule: Schedule) -> None:
        """Offer ever stricter plans, until one keeps the solver's promise."""
        promised = relaxation.value + relaxation.day.costs.rounding(relaxation.value)
        for plan in plans_for(self.problem.layout, relaxation.day.rail, schedule):
            if self.run.best.value <= promised:
                break
            self._offer(plan)

    def details(self) -> dict[str, Any]:
        best, bound = self.run.best.value, self._bound
        if math.isclose(bound, best, rel_tol=_NOISE):
            bound = best
        return {
            "lower_bound": bound,
            "gap": (best - bound) / best if best else 0.0,
            "proven": best - bound <= self._tolerance,
            "disturbed": False,
        }

    def state(self) -> dict[str, Any]:
        return super().state() | {"bound": [self._bound, self._tolerance]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._bound, self._tolerance = state["bound"]


def _warm_up_trials(problem: Problem) -> int:
    return min(len(problem.layout.calls) ** 2 // _CALL_PAIRS_PER_TRIAL + 1, _MOST_TRIALS)
