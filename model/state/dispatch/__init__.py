"""The part of a layout that comes from the dispatch policy."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....agents.rules.dispatch import records
from ....agents.rules.dispatch.holding import WITHIN_S
from ....agents.rules.dispatch.priority import USER_RULE
from ....agents.rules.state.codes import NOBODY
from ....agents.rules.state.records import Amount, Directive
from ....scenario import RULES, Distribution, Section
from ....scenario.records.neural import INPUTS, MOST_UNITS
from ..disturbances.delays import mean_entry_delay_s
from ..tables import Table, dtype_of, table
from .outlooks import outlook_tables

if TYPE_CHECKING:  # The engine is compiled afresh whenever a module that it imports changes.
    from ....agents.policies import Policies


class Dispatching(NamedTuple):
    """The policies, a built-in rule for every section if any, and the look-ahead's settings."""

    policies: "Policies"
    rule: str | None
    look_ahead: Mapping[str, float]
    name: str

    def rule_of(self, section: Section) -> int:
        """The code of the rule that ranks a section's requests."""
        if hasattr(self.policies.own.get("dispatch"), "rank"):
            return USER_RULE
        names: tuple[str, ...] = RULES
        return names.index(self.rule or section.rule or "fcfs")

    def tables(self, others: Mapping[str, Table]) -> dict[str, Table]:
        """The members of `DispatchTables`, given the layout's other tables."""
        scenario, holding = self.policies.scenario, self.policies.holding
        entry_shift = scenario.disturbances.entry_shift_s
        state = table(
            records.DispatchState,
            1,
            holding=holding is not None,
            neural=self.policies.network is not None,
            within_s=holding.within_s if holding else WITHIN_S,
            entry_delay_s=max(_mean(entry_shift), 0.0) * others["settings"]["disturbed"]
            + mean_entry_delay_s(scenario, others["exposures"], others["trains"])
            + scenario.realised_day.mean_entry_shift_s,
            looking_ahead=bool(self.look_ahead),
            **self.look_ahead,
        )
        weights = [(*row, NOBODY) for row in self.policies.network_rows]
        values = [parameter.default for parameter in self.policies.elements.values()]
        return {
            "dispatch": state,
            "facts": table(records.Facts, 1),
            "other": table(records.Facts, 1),
            "contenders": table(records.Alternative, records.MOST_CONTENDERS),
            "keys": table(Amount, len(others["trains"]) * records.KEY_PARTS),
            "stack": table(Amount, len(INPUTS) + MOST_UNITS),
            "network": np.array(weights, dtype_of(Directive)),
            # A compiled function is handed the first row, even if it has no parameters.
            "parameters": table(Amount, len(values) or 1, value=values or 0.0),
            **outlook_tables(scenario, others["trains"], others["calls"]),
        }


def _mean(given: Distribution | None) -> float:
    if given is None:
        return 0.0
    if given.dist in ("exponential", "lognormal"):
        return given.mean or 0.0
    points = given.values or [x for x in (given.low, given.mode, given.high) if x is not None]
    return math.fsum(points) / len(points)
