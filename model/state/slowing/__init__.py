"""The part of a layout that slows trains: speed restrictions and slow loops."""

from collections.abc import Mapping

from ....scenario import Scenario
from ..tables import Table
from .callers import caller_table
from .runs import refuse_runs_that_never_fit


def slowing_tables(scenario: Scenario, tables: Mapping[str, Table]) -> dict[str, Table]:
    """`callers`. The settings are told which of the two rules the railway uses."""
    settings, callers = tables["settings"], caller_table(scenario, tables)
    settings["slow_loops"], settings["restricted"] = len(callers), len(tables["restricted_runs"])
    settings["slowed"] = settings["slow_loops"] | settings["restricted"]
    if settings["slowed"][0]:
        refuse_runs_that_never_fit(scenario, tables)
    return {"callers": callers}
