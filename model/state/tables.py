"""A `Rail` as NumPy tables, and back. Both engines start each day from the same tables."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from itertools import starmap
from operator import attrgetter
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state.rail import Rail

Table = NDArray[np.void]

_HINTS = get_type_hints(Rail)
#: The members of a `Rail` by their shape, with the type of their records.
SINGLES: dict[str, type] = {name: hint for name, hint in _HINTS.items() if not get_origin(hint)}
ROSTERS = tuple(name for name, hint in _HINTS.items() if hint == list[int])
ROSTER_LISTS = tuple(name for name, hint in _HINTS.items() if hint == list[list[int]])
TABLES: dict[str, type] = {
    name: get_args(hint)[0]
    for name, hint in _HINTS.items()
    if name not in (*SINGLES, *ROSTERS, *ROSTER_LISTS, "events", "log", "replaced")
}
#: No rule writes to these, so all the copies of a railway can share them.
FIXED_TABLES = (
    "outlooks",
    "network",
    "boundaries",
    "possessions",
    "restricted_runs",
    "callers",
    "failures",
    "windows",
    "samples",
    "exposures",
    "lines",
    "connections",
    "published_meets",
)


@cache
def dtype_of(record: type) -> np.dtype[np.void]:
    """The NumPy type with the same fields as a record."""
    codes: dict[Any, str] = {int: "i8", float: "f8", bool: "?"}
    return np.dtype([(field.name, codes[field.type]) for field in fields(record)], align=True)


@cache
def _default_row(record: type) -> Table:
    return np.array([tuple(field.default for field in fields(record))], dtype_of(record))


def table(record: type, rows: int, **columns: Any) -> Table:
    """So many records, with defaults in the columns that are not given."""
    array = _default_row(record).repeat(rows)
    for name, values in columns.items():
        array[name] = values
    return array


def key_of(*names: str) -> int:
    """The number that ties random draws to these names, whatever else the scenario holds."""
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=7).digest())


def table_of(record: type, rows: list[Any]) -> Table:
    """A copy of Python records or agents."""
    dtype = dtype_of(record)
    return np.array(list(map(attrgetter(*dtype.names or ()), rows)), dtype)


@dataclass(frozen=True)
class Snapshot:
    """The whole state of a railway at one instant. A single roster is a list of one."""

    tables: Mapping[str, Table]
    rosters: Mapping[str, list[list[int]]]

    @classmethod
    def of(cls, rail: Rail) -> "Snapshot":
        """Copy a railway of Python records or agents."""
        tables = {
            name: table_of(record, _as_list(getattr(rail, name)))
            for name, record in (SINGLES | TABLES).items()
        }
        rosters = {name: [list(getattr(rail, name))] for name in ROSTERS}
        rosters |= {name: [list(row) for row in getattr(rail, name)] for name in ROSTER_LISTS}
        return cls(tables, rosters)

    @cached_property
    def _rows(self) -> dict[str, list[tuple[Any, ...]]]:
        return {name: array.tolist() for name, array in self.tables.items()}

    @cached_property
    def _fixed(self) -> dict[str, list[Any]]:
        return {name: list(starmap(TABLES[name], self._rows[name])) for name in FIXED_TABLES}

    def rail(self, **makers: Callable[..., Any]) -> Rail:
        """A railway of Python records with an empty calendar. `makers` replace record types."""
        members: dict[str, Any] = {"events": [], "log": [], "replaced": {}}
        for name, record in (SINGLES | TABLES).items():
            make = makers.get(name, record)
            rows = self._fixed.get(name) or list(starmap(make, self._rows[name]))
            members[name] = rows[0] if name in SINGLES else rows
        members |= {name: list(self.rosters[name][0]) for name in ROSTERS}
        members |= {name: list(map(list, self.rosters[name])) for name in ROSTER_LISTS}
        return Rail(**members)


def _as_list(member: Any) -> list[Any]:
    return member if isinstance(member, list) else [member]
