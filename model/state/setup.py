"""Everything about a run but its plan, seed and day: the scenario, policies and objective."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from ...agents.policies import Policies
from ...agents.policies.deadlock import DeadlockGuard, NoGuard
from ...agents.policies.dispatch import PriorityRule, as_policy
from ...agents.policies.errors import name_of
from ...agents.policies.maintenance import PlannedPossessions
from ...agents.policies.motion import PlannedRunningTimes
from ...agents.policies.prayer import FirstMosque, WaitAnyway
from ...scenario import OBJECTIVES, RULES, Motion, Scenario
from ...scenario.errors import InputError, suggestion
from ..look_ahead.decision import LookAhead
from .dispatch import Dispatching
from .layout import Layout

#: A function from a `Day` to a number.
Objective = Callable[[Any], float]

POLICY_NAMES = (*RULES, "look-ahead")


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
    ) -> "Setup":
        """Sort out the options that `simulate` and its relatives take."""
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, not {scenario!r}; `load` reads one")
        changes: dict[str, Any] = {}
        if isinstance(objective, str):
            changes["objective"], objective = _known("objective", objective, OBJECTIVES), None
        if isinstance(prayer, str):
            changes["prayer"], prayer = dict(scenario.prayer) | {"policy": prayer}, None
        if isinstance(motion, Motion):
            changes["motion"], motion = motion, None
        elif isinstance(motion, str):
            changes["motion"], motion = dict(scenario.motion) | {"model": motion}, None
        elif motion is not None:
            changes["motion"] = Motion()
        scenario = scenario.replace(**changes) if changes else scenario
        guarded = deadlock == "safe" or deadlock is True
        switched_off = deadlock is None or deadlock is False or deadlock == "off"
        rule, look_ahead, dispatch = _dispatching(policy)
        guard = DeadlockGuard if guarded else NoGuard if switched_off else deadlock
        prayer = prayer or (FirstMosque if scenario.prayer.policy == "first" else WaitAnyway)
        policies = Policies(
            PriorityRule(rule) if dispatch is None else dispatch,
            _policy("deadlock", guard, "allows"),
            _policy("prayer", prayer, "stops"),
            _policy("maintenance", maintenance or PlannedPossessions, "entry_time"),
            _policy("motion", motion or PlannedRunningTimes, "running_time"),
        )
        if type(policies.prayer) in (FirstMosque, WaitAnyway):
            first = isinstance(policies.prayer, FirstMosque)
            if first != (scenario.prayer.policy == "first"):
                named = {"policy": "first" if first else "wait-anyway"}
                scenario = scenario.replace(prayer=dict(scenario.prayer) | named)
        guarded = isinstance(policies.deadlock, DeadlockGuard)
        disturbed = disturbances and scenario.is_disturbed
        return cls(scenario, policies, rule, look_ahead, guarded, disturbed, objective)

    @cached_property
    def layout(self) -> Layout:
        """The scenario as tables of numbers."""
        looking = self.look_ahead and self.look_ahead.settings(
            self.disturbed, self.user_objective is not None
        )
        dispatching = Dispatching(self.policies.own.get("dispatch"), self.rule, looking or {})
        return Layout(self.scenario, self.disturbed, self.guarded, dispatching)

    @property
    def objective_name(self) -> str:
        """What is minimised."""
        return name_of(self.user_objective) if self.user_objective else self.scenario.objective

    @property
    def policy_name(self) -> str:
        """What dispatches."""
        if "dispatch" in self.policies.own:
            return name_of(self.policies.dispatch)
        if self.look_ahead:
            return "look-ahead"
        own_rules = any(section.rule for section in self.scenario.sections)
        return self.rule or ("section rules" if own_rules else "fcfs")

    def __getstate__(self) -> dict[str, Any]:
        # The layout is large, and quick to make again.
        return {name: value for name, value in vars(self).items() if name != "layout"}


def check_seed(seed: int) -> int:
    """Refuse a seed that the engines cannot share."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= seed < 2**62:
        raise InputError(f"the seed must be a whole number from 0 to 2**62, not {seed!r}")
    return int(seed)


def _known(kind: str, name: str, names: tuple[str, ...]) -> str:
    if name not in names:
        hint = suggestion(name, names) or f"; choose from {', '.join(names)}"
        raise InputError(f"unknown {kind} {name!r}{hint}")
    return name


def _dispatching(policy: Any) -> tuple[str | None, LookAhead | None, Any]:
    if policy is LookAhead or (isinstance(policy, str) and policy == "look-ahead"):
        policy = LookAhead()
    if isinstance(policy, LookAhead):
        return policy.rule and _known("rule", policy.rule, RULES), policy, None
    if type(policy) is PriorityRule:
        policy = policy.rule
    if isinstance(policy, str):
        return _known("policy", policy, POLICY_NAMES), None, None
    return None, None, None if policy is None else as_policy(policy)


def _policy(kind: str, policy: Any, method: str) -> Any:
    policy = policy() if inspect.isclass(policy) else policy
    if not hasattr(policy, method):
        raise InputError(f"{policy!r} is no {kind} policy: it needs a method {method!r}")
    return policy
