"""The yardstick for dispatchers: the best plan that a search finds for a day that it knows."""

from dataclasses import dataclass
from typing import ClassVar

from ...agents.rules.state import codes
from ...model.engines.effort import COMPILED_SPEED_UP, compiling_pays
from ...model.look_ahead.planner import Planner
from ...model.state.directives import Directives, combine, directives
from ...model.state.setup import Setup
from ...scenario.checks.counts import check_count
from ...scenario.options import checks_options
from ..control.driver import search_within
from ..control.stopping import Limits
from ..methods.auto import Auto
from ..problem import Problem

_EVALUATION_S = 40e-6
_STALL = 12
_OTHER_POLICIES = ("deadlock", "prayer", "maintenance", "motion", "connection")


@checks_options()
@dataclass(frozen=True)
class Hindsight(Planner):
    """Searches each day with its draws known, for at most `max_evaluations`.

    No real dispatcher knows so much, so it shows how much a policy leaves to gain. It is a search,
    not a proof: `exact` gives a bound for a `realised` day.
    """

    name: ClassVar[str] = "hindsight"
    is_yardstick: ClassVar[bool] = True

    max_evaluations: int = 50_000

    def __post_init__(self) -> None:
        check_count("hindsight's max_evaluations", self.max_evaluations or 0, 1)

    def day_seconds(self, setup: Setup) -> float:
        return self.max_evaluations * _EVALUATION_S

    def plan_day(self, setup: Setup, given: Directives, seed: int, day: int) -> Directives:
        scenario, policies = setup.scenario, setup.policies
        pays = compiling_pays(self.day_seconds(setup) * COMPILED_SPEED_UP)
        problem = Problem(
            scenario.realised(seed, day) if setup.disturbed else scenario,
            ["meets", "prayers"] if scenario.prayer_windows else ["meets"],
            policy=[policies.dispatch, policies.holding],
            disturbances=False,
            objective=setup.user_objective,
            model=setup.model,
            engine="auto" if pays else "agents",
            workers=1,
            **{kind: getattr(policies, kind) for kind in _OTHER_POLICIES},
        )
        problem.simulator.prepare()
        (as_given,) = problem.values([given])
        # It need not wait for a late train just because the timetable says so.
        problem = problem.narrowed(
            problem.vary, combine([given, directives(codes.HOLDS_FROM, [0])])
        )
        limits = Limits(max_evaluations=self.max_evaluations, stall=_STALL)
        run, stopped_by = search_within(Auto, problem, limits, Auto.Parameters())
        if stopped_by == "interrupted":
            raise KeyboardInterrupt
        return run.best.directives if run.best.value < as_given else given
