"""Everything about a run but its plan, seed and day: the scenario, policies and objective."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from ...agents.policies import Policies
from ...agents.policies.built_in import is_built_in
from ...agents.policies.connection import WaitIfInTime
from ...agents.policies.deadlock import DeadlockGuard, NoGuard
from ...agents.policies.dispatch import PriorityRule
from ...agents.policies.errors import check_methods, name_of
from ...agents.policies.least_delay import is_bundled
from ...agents.policies.maintenance import PlannedPossessions
from ...agents.policies.motion import PlannedRunningTimes
from ...agents.policies.parameters import Param
from ...agents.policies.prayer import FirstMosque, WaitAnyway
from ...scenario import OBJECTIVES, Motion, Scenario
from ...scenario.checks.counts import check_seed as check_seed
from ...scenario.errors import InputError, InputWarning
from ..look_ahead.decision import LookAhead
from ..look_ahead.planner import Planner
from ..results.own_metrics import OwnMetric
from .dispatch import Dispatching
from .dispatch_choice import POLICY_NAMES, choose_dispatch, known_name
from .layout import Layout
from .tables import Snapshot

#: A function from a `Day` to a number.
Objective = Callable[[Any], float]

__all__ = ["POLICY_NAMES", "Objective", "Setup", "check_seed"]


@dataclass(frozen=True)
class Setup:
    """Made by `Setup.of`. Built-in choices live in the scenario, a user's own in `policies`."""

    scenario: Scenario
    policies: Policies
    rule: str | None  # A built-in rule for every section.
    look_ahead: LookAhead | None
    guarded: bool
    disturbed: bool
    user_objective: Objective | None
    model: Callable[..., Any] | None = None  # A subclass of Railway, or a function that makes one.
    resumption: Callable[[Layout], Snapshot] | None = None  # Gives the tables of a day under way.
    planner: Planner | None = None

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        policy: Any = None,
        *,
        objective: str | Objective | None = None,
        disturbances: bool = True,
        deadlock: Any = "safe",
        prayer: Any = None,
        maintenance: Any = None,
        motion: Any = None,
        connection: Any = None,
        model: Callable[..., Any] | None = None,
        resumption: Callable[[Layout], Snapshot] | None = None,
    ) -> "Setup":
        """Sort out the options that `simulate` and its relatives take."""
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, not {scenario!r}; `load` reads one")
        changes: dict[str, Any] = {}
        objective = own_objective(objective, model)
        if isinstance(objective, str):
            changes["objective"], objective = known_name("objective", objective, OBJECTIVES), None
        if isinstance(prayer, str):
            changes["prayer"], prayer = dict(scenario.prayer) | {"policy": prayer}, None
        if isinstance(motion, Motion):
            changes["motion"], motion = motion, None
        elif isinstance(motion, str):
            changes["motion"], motion = dict(scenario.motion) | {"model": motion}, None
        motion = _policy("motion", motion or PlannedRunningTimes, "running_time")
        # A user's running times take the place of any model's.
        if getattr(motion.running_time, "__func__", None) is not PlannedRunningTimes.running_time:
            changes["motion"] = Motion()
        scenario = scenario.replace(**changes) if changes else scenario
        if deadlock is None:
            message = 'deadlock=None switches the guard off; write "off", or "safe" to keep it'
            warnings.warn(message, InputWarning, stacklevel=2)
        guarded = deadlock == "safe" or deadlock is True
        switched_off = deadlock is None or deadlock is False or deadlock == "off"
        ranking, holding, look_ahead, planner = choose_dispatch(
            policy, None if objective else scenario.objective
        )
        if look_ahead and not look_ahead.chooser and isinstance(objective, OwnMetric):
            raise InputError(
                f"the look-ahead cannot judge by {objective.name!r}: its futures have none of your "
                "agents, and so none of your model's metrics"
            )
        rule = ranking if isinstance(ranking, str) else None
        guard = DeadlockGuard if guarded else NoGuard if switched_off else deadlock
        prayer = prayer or (FirstMosque if scenario.prayer.policy == "first" else WaitAnyway)
        policies = Policies(
            scenario,
            PriorityRule(rule) if ranking is rule else ranking,
            holding,
            _policy("deadlock", guard, "allows"),
            _policy("prayer", prayer, "stops"),
            _policy("maintenance", maintenance or PlannedPossessions, "entry_time"),
            motion,
            _policy("connection", connection or WaitIfInTime, "waits"),
        )
        if isinstance(policies.prayer, FirstMosque | WaitAnyway):
            first = isinstance(policies.prayer, FirstMosque)
            if first != (scenario.prayer.policy == "first"):
                named = {"policy": "first" if first else "wait-anyway"}
                scenario = scenario.replace(prayer=dict(scenario.prayer) | named)
        guarded = isinstance(policies.deadlock, DeadlockGuard)
        disturbed = disturbances and scenario.is_disturbed
        chosen = policies, rule, look_ahead, guarded, disturbed, objective, model, resumption
        setup = cls(scenario, *chosen, planner)
        if planner:
            planner.check(setup)
        return setup

    @cached_property
    def layout(self) -> Layout:
        """The scenario as tables of numbers."""
        # Any policy of a user's may ask the guard, which must then have its records.
        may_ask = not isinstance(self.policies.deadlock, NoGuard)
        return self._lay_out(partial(Layout, self.scenario, self.disturbed, may_ask))

    def _lay_out(self, make: Callable[[Dispatching], Layout]) -> Layout:
        looking = self.look_ahead and self.look_ahead.settings(
            self.scenario, self.disturbed, self.user_objective is not None
        )
        layout = make(Dispatching(self.policies, self.rule, looking or {}, self.policy_name))
        if self.resumption:
            layout.start = self.resumption(layout)
        return layout

    def plain(self, policy: str) -> "Setup":
        """The undisturbed day under a built-in policy, with the guard and none of a user's code."""
        other = Setup.of(self.scenario, policy, disturbances=False, resumption=self.resumption)
        if (other.disturbed, other.guarded) == (self.disturbed, self.guarded):
            vars(other)["layout"] = other._lay_out(self.layout.dispatched_by)
        return other

    @property
    def objective_name(self) -> str:
        """What is minimised."""
        return name_of(self.user_objective) if self.user_objective else self.scenario.objective

    @property
    def policy_name(self) -> str:
        """What dispatches."""
        if searching := self.look_ahead or self.planner:
            return searching.name
        own = self.policies.own
        names = [
            self.rule,
            *(name_of(own[kind]) for kind in ("dispatch", "holding") if kind in own),
        ]
        own_rules = any(section.rule for section in self.scenario.sections)
        return "+".join(filter(None, names)) or ("section rules" if own_rules else "fcfs")

    @property
    def is_yardstick(self) -> bool:
        """Whether the policy knows the future, so that its value is only a measure for others."""
        return bool(self.planner and self.planner.is_yardstick)

    @property
    def parameters(self) -> dict[str, Param]:
        """The policy's `Param`s, in the order of `Rail.parameters`."""
        return self.policies.parameters

    @property
    def runs_user_code(self) -> bool:
        """Whether a user's code takes part. It may draw random numbers, or remember other days."""
        chooser = self.look_ahead and self.look_ahead.chooser
        return bool(self.model or chooser) or not all(map(is_bundled, self.policies.own.values()))

    @property
    def may_vary(self) -> bool:
        """Whether one day can differ from another."""
        return self.disturbed or self.runs_user_code

    def __getstate__(self) -> dict[str, Any]:
        # The layout is large, and quick to make again.
        return {name: value for name, value in vars(self).items() if name != "layout"}


def own_objective(objective: Any, model: Any) -> Any:
    """A name that is no built-in objective's stands for one of the model's metrics, if any."""
    kind = model.func if isinstance(model, partial) else model
    is_new = isinstance(objective, str) and objective not in OBJECTIVES
    has_metrics = is_new and hasattr(kind, "has_metrics") and kind.has_metrics()
    return OwnMetric(objective) if has_metrics else objective


def _policy(kind: str, policy: Any, method: str) -> Any:
    policy = policy() if inspect.isclass(policy) else policy
    if not (is_built_in(policy) and hasattr(policy, method)):
        check_methods(policy, f"{kind} policy", (method,))
    return policy
