"""`exact` as a search method: start well, solve, and let the agents have the last word."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from ...agents.policies.errors import name_of
from ...model.state.directives import Directives, decode, encode
from ...model.state.setup import Setup
from ...scenario import InputError, Scenario
from ..control.driver import search
from ..control.run import SearchRun
from ..control.stopping import Limits, Stopped
from ..genes.encodings import parse_vary
from ..local_search.starting_plans import with_foresight
from ..local_search.thinning import thinned
from ..methods.base import Method
from .model import DayModel, Shifts
from .plans import plans_for
from .solver import Answer, complete_hint, minimise

_MOST_PAIRS = 100_000
_CALL_PAIRS_PER_TRIAL = 100  # A small railway needs next to no search before the solver.
_NOISE = 1e-6
#: Parts the events of one instant, and is far below what the engine takes for rounding.
_TURN_S = 1e-8
#: The warm-up and the thinning each get this share of the time, and at most so many seconds.
_SIDE_SHARE, _LONGEST_SIDE_S = 0.1, 3.0


class Exact(Method):
    """One step, which ends with a proof or with the time."""

    suits = ("departures", "prayers", "meets")
    default_limits = Limits(time_limit_s=60.0)
    undisturbed = True

    def __init__(self, run: SearchRun, parameters: Any) -> None:
        super().__init__(run, parameters)
        if cause := _beyond_the_model(self.problem.simulator.setup):
            raise InputError(f"exact cannot model {cause}; use another method, such as auto")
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

    def step(self) -> None:
        run, problem = self.run, self.problem
        side_s = min(_SIDE_SHARE * run.time_left_s, _LONGEST_SIDE_S)
        if side_s > 0:
            self._warm_up(side_s)
        model = DayModel(problem.layout, self._shifts(), run.best.value)
        model.hint(problem.simulator.record(run.best.directives))
        answer = complete_hint(model.model, run.time_left_s - side_s)
        if not answer.interrupted:
            answer = minimise(
                model, run.time_left_s - side_s, problem.simulator.workers, problem.seed
            )
            self._replay(model, answer)
        self._bound = max(self._bound, model.floor, model.value_of(answer.bound))
        self._tolerance = model.rounding if answer.optimal else 0.0
        if answer.interrupted:
            raise Stopped("interrupted")
        if run.best.value < run.baseline:
            least = thinned(problem.simulator, run.best.directives, side_s)
            run.best = run.best._replace(directives=least, value=problem.values([least])[0])
        if not answer.optimal:
            raise Stopped("time")
        self.finished = True

    def _shifts(self) -> Shifts:
        """A train that may not move stays where the start has it."""
        given_s = self.problem.simulator.record(self.problem.start_directives).shift_s.tolist()
        return [
            (min(least_s, shift_s), max(most_s, shift_s))
            if least_s < most_s
            else (shift_s, shift_s)
            for (least_s, most_s), shift_s in zip(self.problem.shift_ranges, given_s, strict=True)
        ]

    def _warm_up(self, time_limit_s: float) -> None:
        """The better the day that the solver starts from, the narrower every window."""
        problem, simulator = self.problem, self.problem.simulator
        plan = with_foresight(simulator, self.run.best.directives, time_limit_s)
        self._offer(plan)
        found = search(
            simulator.scenario,
            "auto",
            problem.vary,
            start=decode(problem.layout, plan),
            seed=problem.seed,
            tolerance_s=problem.tolerance_s,
            time_limit_s=time_limit_s,
            max_evaluations=len(problem.layout.calls) ** 2 // _CALL_PAIRS_PER_TRIAL + 1,
            disturbances=False,
            engine=simulator.engine,
            workers=simulator.workers,
        )
        self.run.evaluations += found.evaluations
        self._offer(encode(problem.layout, found.plan))
        if found.stopped_by == "interrupted":
            raise Stopped("interrupted")

    def _offer(self, plan: Directives) -> float:
        (value,) = self.problem.values([plan])
        self.run.evaluations += 1
        self.run.offer(plan, value)
        return value

    def _replay(self, model: DayModel, answer: Answer) -> None:
        """Offer ever stricter plans, until one keeps the solver's promise."""
        if solver := answer.solution:
            promised = model.value_of(solver.objective_value) + model.rounding
            schedules = model.schedule(solver, 0.0), model.schedule(solver, _TURN_S)
            for plan in plans_for(self.problem.layout, *schedules):
                if self._offer(plan) <= promised:
                    break

    def details(self) -> dict[str, Any]:
        best, bound = self.run.best.value, self._bound
        bound = best if math.isclose(bound, best, rel_tol=0, abs_tol=_NOISE) else bound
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


def _beyond_the_model(setup: Setup) -> str | None:
    if own := next(iter(setup.policies.own.values()), None):
        return f"the policy {name_of(own)!r}"
    if setup.user_objective:
        return f"the objective {setup.objective_name!r}"
    if setup.scenario.objective == "total_delay":
        return "total_delay, which charges a wait only for some causes"
    if setup.scenario.motion.model == "cellular":
        return "cellular motion"
    if not setup.guarded:
        return "a railway without deadlock prevention"
    pairs = sum(math.comb(len(users), 2) for users in setup.layout.start.rosters["users"])
    if pairs > _MOST_PAIRS:
        return f"{pairs:,} pairs of trains that share a section, past its limit of {_MOST_PAIRS:,}"
    return None
