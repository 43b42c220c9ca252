"""The report's section on a policy that a search tuned or evolved."""

from typing import TYPE_CHECKING, Any

from ...scenario import Plan
from ..text.quantities import counted, printable
from ..text.wording import TextTable, amount
from .decisions import parameter_numbers
from .sections import Listing, Picture, ReportSection

if TYPE_CHECKING:
    from ...optimize import SearchResult


def policy_sections(search: "SearchResult") -> list[ReportSection]:
    """The rule or its values, who gains by it, and how the search went; none for other searches."""
    if "policy" not in search.vary:
        return []
    from ..charts.search import plot_convergence

    parts: list[str | TextTable | Listing | Picture] = []
    if source := search.policy_source:
        parts += ["This is the rule in policy.py. Use it with --policy policy.py:evolved."]
        parts += [Listing(source)]
    if network := search.plan.network:
        parts += [f"The network has {network.describe()}. Use it with --plan plan.json."]
    parts += policy_tables(search)
    parts += [Picture("How the search went", plot_convergence(search.history))]
    return [ReportSection("Evolved rule" if search.method == "gp" else "Tuned policy", parts)]


def policy_tables(search: "SearchResult") -> list[TextTable]:
    """Those that apply of: the tuned values, the gain by class, and that on other scenarios."""
    is_tuned = search.method != "gp" and "policy" in search.vary
    tables = [_values(search)] if is_tuned and search.simulation.setup.parameters else []
    if search.by_class is not None:
        tables.append(_classes(search.by_class.to_dict("records")))
    if others := search.details.get("other_scenarios"):
        tables.append(_scenarios(search.simulation.setup.objective_name, others))
    return tables


def _values(search: "SearchResult") -> TextTable:
    start = search.baseline_simulation.plan
    given, found = parameter_numbers(start or Plan()), parameter_numbers(search.plan)
    rows = []
    for name, known in search.simulation.setup.policies.elements.items():
        before = given.get(name, known.default)
        after = found.get(name, before)
        rows.append(
            [printable(name), f"{before:g}", f"{after:g}", f"{known.low:g} to {known.high:g}"]
        )
    return TextTable(("parameter", ">before", ">after", ">range"), rows)


def _classes(classes: list[dict[Any, Any]]) -> TextTable:
    rows = [
        [printable(row["class"] or "no class"), f"{row['trains']:,}", *_gain("lateness", row)]
        for row in classes
    ]
    days = counted(classes[0]["days"], "fresh day")
    note = f"A train's mean lateness at its destination, without weights, on {days}."
    return TextTable(("class", ">trains", ">before", ">after", ">gain"), rows, note)


def _scenarios(objective: str, others: list[dict[str, Any]]) -> TextTable:
    rows = [[printable(row["scenario"]), *_gain(objective, row)] for row in others]
    note = "Each by its own objective, and on fresh days if it has disturbances."
    return TextTable(("also trained on", ">before", ">after", ">gain"), rows, note)


def _gain(objective: str, row: dict[str, Any]) -> list[str]:
    """The cells before, after and gain."""
    before, after = (amount(objective, row[name]) for name in ("baseline", "best"))
    return [before, after, amount(objective, row["gain"], row.get("ci95"))]
