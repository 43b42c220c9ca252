"""Checks that span rows and tables, and pydantic's findings in our own words."""

from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING

from pydantic import ValidationError

from meetpass.scenario.errors import InputError, Problem, suggestion

if TYPE_CHECKING:
    from meetpass.scenario.scenario import Scenario


def field_problems(error: ValidationError) -> Iterator[Problem]:
    """Faults in single values."""
    for fault in error.errors():
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            message = "unknown name"
        elif fault["type"] == "missing":
            message = "is required"
        elif fault["type"] != "value_error":
            message = f"{message.removeprefix('Input ')}, not {fault['input']!r}"
        match fault["loc"]:
            case (str(table), int(row), *rest):
                yield Problem(message, table, row + 1, str(rest[0]) if rest else None)
            case path:
                yield Problem(message, column=".".join(map(str, path)) or None)


def reference_problems(scenario: "Scenario") -> Iterator[Problem]:
    """Duplicates, and names that nothing has."""
    stations = dict.fromkeys(station.id for station in scenario.stations)
    trains = dict.fromkeys(train.id for train in scenario.trains)
    yield from _duplicates("stations", "id", (row.id for row in scenario.stations))
    yield from _duplicates("trains", "id", (row.id for row in scenario.trains))
    yield from _duplicates(
        "sections", "section", (tuple(sorted((row.from_, row.to))) for row in scenario.sections)
    )
    yield from _duplicates("calls", "call", ((row.train, row.station) for row in scenario.calls))
    yield from _duplicates(
        "prayer_times", "window", ((row.station, row.prayer) for row in scenario.prayer_times)
    )
    for table, columns in (
        ("sections", ("from_", "to")),
        ("trains", ("from_", "to", "via", "stops")),
        ("calls", ("train", "station")),
        ("maintenance", ("from_", "to")),
        ("prayer_times", ("station",)),
    ):
        for number, row in enumerate(getattr(scenario, table), 1):
            for column in columns:
                kind, known = ("train", trains) if column == "train" else ("station", stations)
                value = getattr(row, column) or ()
                for name in [value] if isinstance(value, str) else value:
                    if name not in known:
                        message = f"unknown {kind} {name!r}{suggestion(name, known)}"
                        yield Problem(message, table, number, column.rstrip("_"))


def _duplicates(table: str, what: str, keys: Iterable[Hashable]) -> Iterator[Problem]:
    seen = set()
    for number, key in enumerate(keys, 1):
        if key in seen:
            yield Problem(f"duplicate {what} {key!r}", table, number)
        seen.add(key)


def layout_problems(scenario: "Scenario") -> Iterator[Problem]:
    """Sections and possessions that the railway cannot have."""
    cellular = scenario.motion.model == "cellular"
    for number, section in enumerate(scenario.sections and scenario.network.sections, 1):
        if section.spacing_m and not section.length_km:
            yield Problem("spacing_m needs the section's length", "sections", number, "spacing_m")
    for number, call in enumerate(scenario.calls, 1):
        if cellular and call.run_s is not None:
            message = "cellular motion works out running times itself; remove run_s"
            yield Problem(message, "calls", number, "run_s")
    for number, possession in enumerate(scenario.maintenance, 1):
        try:
            if not scenario.network.sections_along(possession.from_, possession.to):
                raise InputError(f"it starts and ends at {possession.to!r}, so covers no section")
        except InputError as error:
            yield Problem(str(error), "maintenance", number)
