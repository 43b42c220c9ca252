"""A setup's own policies as compiled functions, which the engine calls by address."""

import numba

from ....agents.policies.errors import name_of
from ....agents.policies.parameters import Tunable
from ...state.setup import Setup
from .user_functions.compiling import compile_hold, compile_rule
from .user_functions.values import NotCompilable

__all__ = ["NotCompilable", "addresses", "check_compilable", "check_switched_on"]


def check_switched_on() -> None:
    """Raises `NotCompilable` if the user has told Numba to compile nothing."""
    if numba.config.DISABLE_JIT:
        raise NotCompilable("NUMBA_DISABLE_JIT is set")


def addresses(setup: Setup) -> dict[str, int]:
    """The compiled rule and hold, by their fields in `DispatchState`."""
    check_switched_on()
    policies, found = setup.policies, {}
    for kind, policy, compile_ in (
        ("rule", policies.dispatch, compile_rule),
        ("hold", None if policies.network else policies.holding, compile_hold),
    ):
        try:
            if isinstance(policy, Tunable):
                found[f"user_{kind}"] = compile_(policy, setup.scenario, setup.parameters)
        except NotCompilable as error:
            cause = f"the {kind} {name_of(policy)!r} cannot be compiled: {error}"
            raise NotCompilable(cause) from error
    return found


def check_compilable(setup: Setup) -> None:
    """Raises `NotCompilable` if the setup has other code than a rule and a hold."""
    for kind, policy in setup.policies.own.items():
        if kind == "dispatch" and not isinstance(policy, Tunable):
            raise NotCompilable(f"the policy {name_of(policy)!r} is more than a rule or a hold")
        if not isinstance(policy, Tunable):
            raise NotCompilable(f"the {kind} policy {name_of(policy)!r} is Python code")
    if setup.look_ahead and setup.user_objective:
        raise NotCompilable(f"the look-ahead must call the objective {setup.objective_name!r}")
    if setup.look_ahead and setup.look_ahead.chooser is not None:
        raise NotCompilable("a trained agent is Python code")
