"""The part of a layout that comes from the dispatch policy."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...agents.rules.dispatch import records
from ...agents.rules.dispatch.holding import WITHIN_S
from ...agents.rules.dispatch.priority import USER_RULE
from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.records import Amount
from ...scenario import RULES, Distribution, Scenario, Section
from .tables import Table, table

if TYPE_CHECKING:  # The engine is compiled afresh whenever a module that it imports changes.
    from ...agents.policies import Policies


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

    @property
    def parameter_names(self) -> list[str]:
        """In the order of `Rail.parameters`."""
        return list(self.policies.parameters)

    def parameter_number(self, name: str, value: float) -> int:
        """A parameter's place in that order. Refuses an unknown name, or a value out of range."""
        return self.policies.parameter_number(name, value, self.name)

    def tables(self, others: Mapping[str, Table]) -> dict[str, Table]:
        """The members of `DispatchTables`, given the layout's other tables."""
        scenario, holding = self.policies.scenario, self.policies.holding
        entry_shift = scenario.disturbances.entry_shift_s
        state = table(
            records.DispatchState,
            1,
            holding=holding is not None,
            within_s=holding.within_s if holding else WITHIN_S,
            entry_delay_s=max(_mean(entry_shift), 0.0) * others["settings"]["disturbed"],
            looking_ahead=bool(self.look_ahead),
            **self.look_ahead,
        )
        values = [parameter.default for parameter in self.policies.parameters.values()]
        around = _outlooks(scenario, others["calls"])
        _price_delays(scenario.objective, others["trains"], others["calls"], around["outlooks"])
        return {
            "dispatch": state,
            "facts": table(records.Facts, 1),
            "other": table(records.Facts, 1),
            "contenders": table(records.Alternative, records.MOST_CONTENDERS),
            "keys": table(Amount, len(others["trains"]) * records.KEY_PARTS),
            "stack": table(Amount, 32),
            # A compiled function is handed the first row, even if it has no parameters.
            "parameters": table(Amount, len(values) or 1, value=values or 0.0),
            **around,
        }


def _mean(given: Distribution | None) -> float:
    if given is None:
        return 0.0
    if given.dist in ("exponential", "lognormal"):
        return given.mean or 0.0
    points = given.values or [x for x in (given.low, given.mode, given.high) if x is not None]
    return math.fsum(points) / len(points)


def _outlooks(scenario: Scenario, calls: Table) -> dict[str, Table]:
    outlooks = table(records.Outlook, len(calls))
    user_lists = table(records.UserList, len(scenario.network.sections))
    order = np.lexsort((calls["planned_s"], calls["section"]))
    order = order[calls["section"][order] != NOBODY]
    sections = calls["section"][order]
    same = sections[1:] == sections[:-1]
    outlooks["next_user"][order[:-1][same]] = order[1:][same]
    leads = np.append(True, ~same)
    user_lists["first"][sections[leads]] = order[leads]

    # A journey's two ends count as loops, since the train is off the line beyond them.
    rows, ends = np.arange(len(calls)), calls["section"] == NOBODY
    has_loop = np.array([station.tracks != 1 for station in scenario.stations])[calls["station"]]
    loops = np.flatnonzero(has_loop | ends | np.roll(ends, 1))
    ahead = loops[np.minimum(np.searchsorted(loops, rows, "right"), len(loops) - 1)]
    behind = loops[np.searchsorted(loops, rows, "right") - 1]
    offset_s = calls["offset_s"]
    beyond_next_s = offset_s[ahead - 1] - offset_s + calls["run_s"][ahead - 1]
    outlooks["to_loop_s"] = np.where(ends, 0.0, beyond_next_s)
    outlooks["from_loop_s"] = offset_s - offset_s[behind]
    return {"outlooks": outlooks, "user_lists": user_lists}


def _price_delays(objective: str, trains: Table, calls: Table, outlooks: Table) -> None:
    """Fill in what a delay at each call costs, and how much of it the train can make up."""
    own = trains[calls["train"]]
    arrival_offset_s = calls["offset_s"] - calls["dwell_s"]
    to_go_s = arrival_offset_s[own["last_call"]] - calls["offset_s"]
    if objective == "lateness":
        outlooks["delay_cost"], outlooks["free_until_s"] = own["weight"], own["due_s"] - to_go_s
    elif objective != "stop_lateness":
        outlooks["free_until_s"] = own["arrive_s"] - to_go_s
    else:
        # Each timed event ahead counts, and sets its own limit.
        leaving = calls["due_to_depart"]
        limits = calls["due_s"] - np.where(leaving, calls["offset_s"], arrival_offset_s)
        for first, last in trains[["first_call", "last_call"]].tolist():
            here, later = slice(first, last), slice(first + 1, last + 1)
            on_leaving = np.where(leaving[here], limits[here], NEVER)
            tightest = np.minimum(np.minimum.accumulate(limits[later][::-1])[::-1], on_leaving)
            events = np.cumsum(limits[later][::-1] < NEVER)[::-1] + leaving[here]
            outlooks["free_until_s"][here] = tightest + calls["offset_s"][here]
            outlooks["delay_cost"][here] = own["weight"][here] * events
