"""Sorts out what `policy=` may be: a name, a function, an object, or a rule and a hold together."""

import inspect
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from ...agents.policies.built_in import is_built_in
from ...agents.policies.dispatch import PriorityRule
from ...agents.policies.errors import check_methods, name_of
from ...agents.policies.holding import HoldingRule, Rule
from ...agents.policies.least_delay import LeastDelay, least_delay
from ...agents.policies.neural import NeuralHold
from ...scenario import RULES
from ...scenario.errors import InputError, suggestion
from ..look_ahead.decision import DELAY_OBJECTIVES, LookAhead
from ..look_ahead.planner import Planner

_PLANNERS = {"replan": "Replan", "hindsight": "Hindsight"}
POLICY_NAMES = (*RULES, "least-delay", "neural", "look-ahead", *_PLANNERS)
#: The policies that lead a rule and a hold.
_LEADERS = LookAhead, Planner


class DispatchChoice(NamedTuple):
    """The parts of dispatching, any of which may be missing."""

    ranking: Any = None  # A built-in rule's name, a `Rule`, or a user's object.
    holding: HoldingRule | None = None
    look_ahead: LookAhead | None = None
    planner: Planner | None = None


def choose_dispatch(policy: Any, objective: str | None) -> DispatchChoice:
    """`objective` is None if it is a user's own."""
    parts = _parts(policy)
    if leader := _only_one([part for part in parts if isinstance(part, _LEADERS)], "look ahead"):
        parts += _parts(leader.rule)
        if leader.hold != "auto":
            parts += _parts(leader.hold, as_hold=True)
        elif objective in DELAY_OBJECTIVES and not any(isinstance(p, HoldingRule) for p in parts):
            parts.append(least_delay)
        _only_one([part for part in parts if isinstance(part, _LEADERS)], "look ahead")
    holding = _only_one([part for part in parts if isinstance(part, HoldingRule)], "hold trains")
    others = [part for part in parts if not isinstance(part, (HoldingRule, *_LEADERS))]
    ranking = _only_one(others, "rank trains")
    if leader and not isinstance(ranking, str | Rule | None):
        raise InputError(
            f"{_called(leader)} cannot copy {name_of(ranking)!r} into its futures; give it "
            "functions made with `rule` or `hold`"
        )
    if isinstance(leader, Planner):
        return DispatchChoice(ranking, holding, planner=leader)
    return DispatchChoice(ranking, holding, leader)


def known_name(kind: str, name: str, names: tuple[str, ...]) -> str:
    """Refuse a name that is not among these."""
    if name not in names:
        hint = suggestion(name, names) or f"; choose from {', '.join(names)}"
        raise InputError(f"unknown {kind} {name!r}{hint}")
    return name


def _parts(policy: Any, as_hold: bool = False) -> list[Any]:
    if inspect.isclass(policy):
        try:
            policy = policy()
        except Exception as error:
            raise InputError(f"policy {name_of(policy)!r} cannot be made: {error}") from error
    if is_built_in(policy) and isinstance(policy, PriorityRule | LeastDelay):
        policy = policy.rule if isinstance(policy, PriorityRule) else policy._rule
    if policy is None:
        return []
    if isinstance(policy, tuple | list) and not hasattr(policy, "_fields"):
        return [part for one in policy for part in _parts(one)]
    if isinstance(policy, str):
        names = [known_name("policy", name.strip(), POLICY_NAMES) for name in policy.split("+")]
        return list(map(_named, names))
    if isinstance(policy, (*_LEADERS, HoldingRule, Rule)):
        return [policy]
    if callable(policy) and not hasattr(policy, "rank") and not hasattr(policy, "hold"):
        return [HoldingRule(policy) if as_hold or _takes_two(policy) else Rule(policy)]
    check_methods(policy, "policy", ("rank", "hold"))
    return [policy]


def _named(name: str) -> Any:
    if name in _PLANNERS:  # They search, so they live in a later layer.
        return getattr(import_module("...optimize.planners", __package__), _PLANNERS[name])()
    if name == "neural":
        return NeuralHold()
    return {"least-delay": least_delay, "look-ahead": LookAhead()}.get(name, name)


def _called(leader: LookAhead | Planner) -> str:
    return "the look-ahead" if isinstance(leader, LookAhead) else leader.name


def _takes_two(function: Any) -> bool:
    """Whether a function without a decorator needs `train` and `other`."""
    with suppress(ValueError):
        arguments = inspect.signature(function).parameters.values()
        positional = [one for one in arguments if one.kind < one.VAR_POSITIONAL]
        return sum(one.default is one.empty for one in positional) == 2
    return False


def _only_one(parts: list[Any], job: str) -> Any:
    if len(parts) > 1:
        first, second = (part if isinstance(part, str) else name_of(part) for part in parts[:2])
        raise InputError(
            f"{first!r} and {second!r} both {job}; combine one rule with one hold, or pass "
            "several policies to `compare`"
        )
    return parts[0] if parts else None
