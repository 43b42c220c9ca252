"""A setup's own policies as compiled functions, which the engine calls by address."""

from collections.abc import Mapping

from ....agents.policies.dispatch import Rule
from ....agents.policies.errors import name_of
from ...state.setup import Setup
from ...state.tables import Table
from .user_rule import NotCompilable, compile_rule


class UserCode:
    """Raises `NotCompilable` if the setup needs the agents."""

    def __init__(self, setup: Setup) -> None:
        own = setup.policies.own
        policy, self._rule = own.pop("dispatch", None), None
        for kind, other in own.items():
            raise NotCompilable(f"the {kind} policy {name_of(other)!r} is Python code")
        if setup.look_ahead and setup.user_objective:
            raise NotCompilable(f"the look-ahead must call the objective {setup.objective_name!r}")
        if policy is None:
            return
        if not isinstance(policy, Rule):
            raise NotCompilable(f"the policy {name_of(policy)!r} is more than a priority rule")
        try:
            self._rule = compile_rule(policy.rank)
        except NotCompilable as error:
            raise NotCompilable(f"the rule {policy.name!r} cannot be compiled: {error}") from error

    def bind(self, tables: Mapping[str, Table]) -> None:
        """Write the functions' addresses, which last while this object does, into a state."""
        tables["dispatch"]["user_rule"] = self._rule.address if self._rule else 0
