"""Checks that span rows and tables, and pydantic's findings in our own words."""

import reprlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..errors import MAX_LISTED, Fault, InputError, suggestion
from ..notation.text import folded, plain
from ..records.fields import Record
from ..traction.typical import TYPICAL

if TYPE_CHECKING:
    from ..scenario import Scenario

#: The columns that name a row of another table, wherever they occur; but see `referred_table`.
REFERENCES = {"train": "trains", "after": "trains"} | dict.fromkeys(
    ("from", "to", "via", "stops", "station", "at", "leaves"), "stations"
)
_KEYS = {
    "stations": ("id", ("id",)),
    "classes": ("id", ("id",)),
    "trains": ("id", ("id",)),
    "sections": ("section", ("from", "to")),
    "calls": ("call", ("train", "station")),
    "connections": ("connection", ("from", "to", "station")),
    "prayer_times": ("window", ("station", "prayer")),
    "draws": ("draw", ("train", "station")),
}
_REFERRING = {
    "sections": ("from", "to"),
    "profile": ("from", "to"),
    "runtimes": ("from", "to"),
    "classes": ("from", "to", "via", "stops", "after"),
    "trains": ("from", "to", "via", "stops", "after"),
    "calls": ("train", "station"),
    "connections": ("from", "to", "station"),
    "meets": ("train", "station", "after", "leaves"),
    "maintenance": ("from", "to"),
    "restrictions": ("from", "to"),
    "prayer_times": ("station",),
    "delays": ("station", "from", "to"),
    "draws": ("train", "station"),
    "failures": ("from", "to"),
}
_NOT_CELLULAR = ("start_s", "stop_s", "mass_t")
_EXPECTED = {
    "tuple_type": "a list",
    "model_type": "a table of names and values",
    "string_type": "text",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


def field_problems(error: ValidationError, model: type[Record] = Record) -> Iterator[Fault]:
    """Faults in single values. The `model` that was refused supplies suggestions."""
    for fault in error.errors():
        message = _in_our_words(fault, model)
        match fault["loc"]:
            case (str(table), int(row), *rest):
                yield Fault(message, table, row + 1, str(rest[0]) if rest else None)
            case path:
                names = [step for step in path if isinstance(step, str)]
                yield Fault(message, column=".".join(names) or None)


def _in_our_words(fault: ErrorDetails, model: type[Record]) -> str:
    kind, given = fault["type"], reprlib.repr(fault["input"])
    if kind == "extra_forbidden":
        *path, name = fault["loc"]
        for step in path:
            field = model.model_fields.get(str(step))
            model = (field and record_in(field.annotation)) or model
        noun = "column" if path and isinstance(path[-1], int) else "setting"
        return f"unknown {noun}{suggestion(str(name), model.columns())}"
    if kind == "missing":
        return "is required"
    if kind == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    if kind in _EXPECTED:
        return f"should be {_EXPECTED[kind]}, not {given}"
    return f"{fault['msg'].removeprefix('Input ')}, not {given}"


def record_in(annotation: Any) -> type[Record] | None:
    """The record that a field holds: `Station` for `tuple[Station, ...]`."""
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return annotation
    return next(filter(None, map(record_in, get_args(annotation))), None)


def referred_table(column: str, of_connection: bool = False) -> str | None:
    """The table whose rows a column names. A connection is from one train to another."""
    return "trains" if of_connection and column in ("from", "to") else REFERENCES.get(column)


def unknown_name(name: str, column: str, known: Mapping[str, str | None]) -> str:
    """The message for a reference to nothing, from a column or to a table.

    `known` gives each id's full name, if it has one.
    """
    named = [id_ for id_, label in known.items() if label and folded(label) == folded(name)]
    hint = f"; write its id, {named[0]!r}" if named else suggestion(name, known)
    return f"unknown {REFERENCES.get(column, column).removesuffix('s')} {name!r}{hint}"


class Ids:
    """The ids of one table, with their full names, to look up as the user spelled them."""

    def __init__(self, names: Mapping[str, str | None]) -> None:
        self._names = names
        self._misses = 0
        self._spellings = defaultdict(list)
        for id_ in names:
            self._spellings[folded(id_)].append(id_)

    def find(self, name: str) -> str | None:
        """The id itself, or the only one that differs from it in case, spaces or script."""
        alike = [name] if name in self._names else self._spellings.get(folded(name), [])
        service, _, clock = name.rpartition("@")
        if not alike and service and (found := self.find(service)):
            return f"{found}@{plain(clock).zfill(5)}"  # One train of a service: R1@08:00.
        return alike[0] if len(alike) == 1 else None

    def resolve(self, name: str, table: str) -> str:
        """`find`, or a fault."""
        if found := self.find(name):
            return found
        self._misses += 1
        hints = self._names if self._misses <= MAX_LISTED else {}  # They are slow.
        raise ValueError(unknown_name(name, table, hints))


def reference_problems(data: Mapping[str, Any]) -> Iterator[Fault]:
    """Duplicates, and names that nothing has. The rows may have other faults, or be plain data."""
    tables = {table: rows_of(data.get(table)) for table in _KEYS | _REFERRING}
    for table, rows in tables.items():
        if table in _KEYS:
            yield from _duplicates(table, rows)
    known = {
        table: {
            id_: next(iter(_names(row, "name")), None)
            for row in tables[table]
            for id_ in _names(row, "id")
        }
        for table in ("stations", "trains")
    }
    known["trains"] |= {name: None for row in tables["trains"] for name in _names(row, "service")}
    messages: dict[tuple[str, str], str] = {}
    for table, columns in _REFERRING.items():
        for number, row in enumerate(tables[table], 1):
            for column in columns:
                target = referred_table(column, table == "connections") or ""
                ids = known[target]
                for name in _names(row, column):
                    # Without any ids, the fault lies in their own table.
                    if not ids or name in ids:
                        continue
                    if target == "trains" and name.rpartition("@")[0] in ids:
                        continue  # One train of a service is checked once the trains are made.
                    if (name, target) not in messages:
                        hints = ids if len(messages) < MAX_LISTED else {}  # They are slow.
                        messages[name, target] = unknown_name(name, target, hints)
                    yield Fault(messages[name, target], table, number, column)


def misspelt_classes(data: Mapping[str, Any]) -> Iterator[Fault]:
    """A class needs no row in `classes`, so a slip would silently lose its defaults.

    Each spelling is named once. The rows may have other faults, or be plain data.
    """
    classes = [id_ for row in rows_of(data.get("classes")) for id_ in _names(row, "id")]
    seen = {*classes, *(TYPICAL if data.get("profile") else ())}
    for number, row in enumerate(rows_of(data.get("trains")) if classes else (), 1):
        for name in _names(row, "class"):
            if name not in seen and (hint := suggestion(name, classes)):
                message = f"{name!r} is not in the table of classes, so has no defaults{hint}"
                yield Fault(message, "trains", number, "class")
            seen.add(name)


def with_misspelt_classes(problems: Sequence[Fault], data: Mapping[str, Any]) -> list[Fault]:
    """The faults, after their likely cause: a misspelt class in one of the faulty trains."""
    faulty = {fault.row for fault in problems if fault.table == "trains"}
    trains = [row if n in faulty else {} for n, row in enumerate(rows_of(data.get("trains")), 1)]
    return [*misspelt_classes({**data, "trains": trains}), *problems]


def rows_of(table: Any) -> list[Mapping[str, Any]]:
    """A table's rows as mappings, however they were given."""
    rows = table if isinstance(table, list | tuple) else ()
    return [
        vars(row) if isinstance(row, Record) else row if isinstance(row, dict) else {}
        for row in rows
    ]


def _names(row: Mapping[str, Any], column: str) -> list[str]:
    value = row[column] if column in row else row.get(f"{column}_")
    if type(value) is str:  # As nearly all of millions are.
        return [value.strip()]
    values = value if isinstance(value, list | tuple) else [value]
    return [str(name).strip() for name in values if isinstance(name, str | int)]


def _duplicates(table: str, rows: Sequence[Mapping[str, Any]]) -> Iterator[Fault]:
    what, columns = _KEYS[table]
    seen = set()
    for number, row in enumerate(rows, 1):
        names = [name for column in columns for name in _names(row, column)]
        key = tuple(sorted(names) if table == "sections" else names)
        if key in seen and _names(row, columns[-1]):
            message = f"duplicate {what} {', '.join(map(repr, names))}"
            yield Fault(message, table, number, "id" if what == "id" else None)
        seen.add(key)


def layout_problems(scenario: "Scenario") -> Iterator[Fault]:
    """Sections, possessions and restrictions that the railway cannot have."""
    cellular = scenario.motion.model == "cellular"
    for number, section in enumerate(scenario.sections and scenario.network.sections, 1):
        if section.spacing_m and not section.length_km:
            yield Fault("spacing_m needs the section's length", "sections", number, "spacing_m")
    for number, call in enumerate(scenario.calls, 1):
        if cellular and call.run_s is not None:
            message = "cellular motion works out running times itself; remove run_s"
            yield Fault(message, "calls", number, "run_s")
    for table in ("classes", "trains", "calls") if cellular else ():
        for number, row in enumerate(getattr(scenario, table), 1):
            for column in (name for name in _NOT_CELLULAR if getattr(row, name, None)):
                message = f"cellular motion has its own acceleration and braking; remove {column}"
                yield Fault(message, table, number, column)
    for number, station in enumerate(scenario.stations if cellular else (), 1):
        if station.loop_loss_s:
            message = "cellular motion has no slow loops; remove loop_loss_s"
            yield Fault(message, "stations", number, "loop_loss_s")
    if cellular and scenario.restrictions:
        message = "cellular motion has no temporary limits; give the section a max_speed_kmh"
        yield Fault(message, "restrictions")
    for table in ("maintenance", "restrictions"):
        for number, row in enumerate(getattr(scenario, table), 1):
            try:
                covered = scenario.network.sections_covered(row.from_, row.to)
                if table == "restrictions":
                    scenario.network.lengths_km(covered)
            except InputError as error:
                yield Fault(str(error), table, number)
