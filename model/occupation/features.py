"""Which of a railway's features each tool handles, approximates or refuses.

The answers stand in `features.toml`. Its tests fail if a column of a scenario belongs to no
feature, or if a tool has said nothing of one.
"""

import tomllib
from collections.abc import Collection, Iterator
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from ...scenario import InputError, Scenario
from ..state.queues import may_fill

Tool = Literal["publish", "insert", "capacity", "reschedule", "exact", "graph"]


class Feature(BaseModel):
    """A railway has it if one of its `columns` holds neither its default nor a `plain` value."""

    model_config = ConfigDict(extra="forbid")

    columns: list[str]
    plain: list[Any] = []
    #: Whether it also takes more trains than some section is sure to hold.
    needs_a_crowd: bool = False
    handled_by: list[Tool] = []
    refused_by: list[Tool] = []
    #: For each tool, the sentence that its result gives.
    approximated_by: dict[Tool, str] = {}

    def is_in(self, scenario: Scenario) -> bool:
        given = (value for column in self.columns for value in _given(scenario, column))
        if all(value in self.plain for value in given):
            return False
        return not self.needs_a_crowd or any(may_fill(scenario))


def _given(scenario: Scenario, column: str) -> Iterator[Any]:
    """The values of a column, such as `stations.tracks`, that are not its default."""
    table, _, name = column.rpartition(".")
    # The network has its stations and sections with the format's defaults filled in.
    rows: Any = scenario
    if table == "stations":
        rows = tuple(scenario.network.stations.values())
    elif table:
        rows = getattr(scenario.network if table == "sections" else scenario, table)
    for row in rows if isinstance(rows, tuple) else [rows]:
        if (value := getattr(row, name)) != type(row).model_fields[name].default:
            yield value


@cache
def features() -> dict[str, Feature]:
    """By name."""
    rows = tomllib.loads(files(__package__).joinpath("features.toml").read_text(encoding="utf-8"))
    return {name: Feature(**row) for name, row in rows.items()}


def refused(tool: Tool, scenario: Scenario, switched_off: Collection[str] = ()) -> list[str]:
    """The names of the railway's features with which a tool gives no answer."""
    rows = ((name, row) for name, row in features().items() if name not in switched_off)
    return [name for name, row in rows if tool in row.refused_by and row.is_in(scenario)]


def approximations(tool: Tool, scenario: Scenario, switched_off: Collection[str] = ()) -> list[str]:
    """What a tool approximates on this railway, in sentences. Raises for what it refuses."""
    if names := refused(tool, scenario, switched_off):
        raise InputError(f"{tool} cannot model {' or '.join(names)}")
    rows = (row for row in features().values() if tool in row.approximated_by)
    return list(dict.fromkeys(row.approximated_by[tool] for row in rows if row.is_in(scenario)))
