"""The part of a layout that comes from the dispatch policy."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...agents.rules.dispatch.priority import USER_RULE
from ...agents.rules.dispatch.ranking import KEY_PARTS
from ...agents.rules.dispatch.records import Alternative, DispatchState, Facts
from ...agents.rules.state.records import Amount
from ...scenario import RULES, Section
from ..look_ahead.contenders import MOST_CONTENDERS
from .tables import Table, table


class Dispatching(NamedTuple):
    """A user's policy if any, a built-in rule for every section, and the look-ahead's settings."""

    policy: Any
    rule: str | None
    look_ahead: Mapping[str, float]

    def rule_of(self, section: Section) -> int:
        """The code of the rule that ranks a section's requests."""
        if hasattr(self.policy, "rank"):
            return USER_RULE
        names: tuple[str, ...] = RULES
        return names.index(self.rule or section.rule or "fcfs")

    def tables(self, others: Mapping[str, Table]) -> dict[str, Table]:
        """The members of `DispatchTables`, given the layout's other tables."""
        looking = bool(self.look_ahead)
        return {
            "dispatch": table(DispatchState, 1, looking_ahead=looking, **self.look_ahead),
            "facts": table(Facts, 1),
            "contenders": table(Alternative, MOST_CONTENDERS),
            "keys": table(Amount, len(others["trains"]) * KEY_PARTS),
            "stack": table(Amount, 32),
            "parameters": table(Amount, 0),
        }
