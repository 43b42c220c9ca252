"""Rows to edit, when a scenario is turned into another."""

from ..scenario import Scenario, Section


def section_rows(scenario: Scenario) -> list[Section]:
    """The sections as typed, or those that a scenario without that table implies."""
    implied = (Section(from_=row.from_, to=row.to) for row in scenario.network.sections)
    return list(scenario.sections or implied)
