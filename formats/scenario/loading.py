"""Scenarios and plans from files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field, create_model

from ...scenario import InputError, Maintenance, Plan, Scenario, Section, Station
from ...scenario.checks.limits import size_problems
from ...scenario.checks.plausibility import likely_slips
from ...scenario.checks.validation import reference_problems
from ...scenario.errors import Fault, suggestion
from ...scenario.examples import example, example_names
from ...scenario.garbage import without_cycle_collection
from ...scenario.options import checks_options
from ...scenario.records.fields import Record
from ...scenario.records.tables import Restriction
from ...scenario.records.traction import ProfileRow
from ...scenario.routes.network import Network
from ..sheets.grid import CSV_SUFFIXES
from ..sheets.sources import opening, warn
from ..sheets.table import SheetTable
from ..sheets.workbook import WORKBOOK_SUFFIXES
from . import layouts
from .document import DOCUMENT_SUFFIXES
from .reader import Data, Reader, read_record, validated

_TRAIN_COLUMNS = {"trains": "id", "calls": "train"}


@checks_options()
@without_cycle_collection()
def load(source: str | Path) -> Scenario:
    """A scenario from a `.toml`, `.json` or `.xlsx` file, a folder, or a bundled example's name.

    Raises `InputError` with every fault found, and warns with `InputWarning` of what is not used.
    """
    reader, given = _open(source, ("stations", "trains"))
    if isinstance(given, Scenario):
        return given
    data = reader.record(Scenario, given)
    found, problems = validated(Scenario, data)
    scenario = reader.finish(found, [*problems, *_faults_of_other_trains(data, problems)])
    for slip in likely_slips(scenario, given):
        warn(reader.locate(slip))
    return scenario


class _Line(Record):
    """What a scenario says of the railway itself."""

    format: int = 1
    stations: tuple[Station, ...] = Field(min_length=1)
    sections: tuple[Section, ...] = ()
    profile: tuple[ProfileRow, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    restrictions: tuple[Restriction, ...] = ()


#: What describes a railway without its trains.
LINE_TABLES = tuple(_Line.model_fields)
#: What belongs to one day's trains. All else holds for any timetable on the line.
_OF_THE_TRAINS = {"trains", "calls", "connections", "meets", "draws", "failures", "realised_day"}
_LASTING: dict[str, Any] = {
    name: (field.annotation, field)
    for name, field in Scenario.model_fields.items()
    if name not in (*_OF_THE_TRAINS, *LINE_TABLES)
}
_LineWithSettings = create_model("_LineWithSettings", __base__=_Line, **_LASTING)


def load_line(source: str | Path | Scenario, settings: bool = False) -> tuple[Network, Data]:
    """The railway of a scenario that need have no trains, and the tables that describe it.

    With `settings`, also those, and the other tables that name no train.
    """
    model = _LineWithSettings if settings else _Line
    reader, given = (
        (Reader(source.name), source)
        if isinstance(source, Scenario)
        else _open(source, ("stations",))
    )
    data = dict(given) if isinstance(given, Scenario) else reader.record(Scenario, given)
    data = {name: value for name, value in data.items() if name in model.model_fields}
    found, problems = validated(model, data)
    line = reader.finish(found, [*problems, *reference_problems(data)])
    tables = {name: value for name, value in line if name in (*data, *LINE_TABLES)}
    return Network(line.stations, line.sections, line.format), tables


def _open(source: str | Path, needed: Sequence[str]) -> tuple[Reader, Data | Scenario]:
    """A bundled example, or the unread contents of a file or a folder."""
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    with opening(path):
        if path.suffix:
            path.stat()
        elif not path.exists():
            return Reader(str(source)), _example(str(source))
        file = layouts.main_file(path) if path.is_dir() else path
    reader = Reader(str(file or path))
    given = _contents(file, reader, needed) if file else layouts.from_folder(path, reader, needed)
    if file and file != path:
        layouts.warn_of_unused_tables(path, given)
    sizes = {
        name: rows.rows if isinstance(rows, SheetTable) else rows for name, rows in given.items()
    }
    if too_large := list(size_problems(sizes)):
        reader.refuse(too_large)
    return reader, given


@checks_options()
def load_plan(path: str | Path) -> Plan:
    """A plan from a `.json` or `.toml` file."""
    return read_record(path, Plan)


def _example(name: str) -> Scenario:
    names = example_names()
    if name not in names:
        hint = suggestion(name, names) or f"; the examples are {', '.join(names)}"
        raise InputError(f"{name}: no such file, folder or bundled example{hint}")
    return example(name)


def _contents(file: Path, reader: Reader, needed: Sequence[str]) -> Data:
    suffix = file.suffix.lower()
    if suffix in DOCUMENT_SUFFIXES:
        return layouts.from_document(file)
    if suffix in WORKBOOK_SUFFIXES:
        return layouts.from_workbook(file, reader, needed)
    advice = dict.fromkeys(
        CSV_SUFFIXES, "; name the folder that holds the tables, or use `meetpass import timetable`"
    )
    advice |= dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "; save it as .xlsx")
    advice[".zip"] = "; for a GTFS feed, use `meetpass import gtfs`"
    raise InputError(
        f"{file}: a scenario is a .toml, .json or .xlsx file, or a folder of CSV files"
        + advice.get(suffix, "")
    )


def _faults_of_other_trains(data: Data, problems: Sequence[Fault]) -> Iterator[Fault]:
    """Routes are only checked once all values are sound, so check again without the unsound."""
    if not problems or any(p.table not in _TRAIN_COLUMNS or not p.row for p in problems):
        return
    owners = {
        table: [str(row.get(key)) if isinstance(row, dict) else "" for row in data.get(table, ())]
        for table, key in _TRAIN_COLUMNS.items()
    }
    unsound = {owners[p.table][p.row - 1] for p in problems if p.table and p.row}
    # A call that belongs to no known train may be just what a sound one lacks.
    if not unsound < set(owners["trains"]):
        return
    kept = {
        table: [number for number, train in enumerate(trains, 1) if train not in unsound]
        for table, trains in owners.items()
    }
    rest = {table: [data[table][n - 1] for n in numbers] for table, numbers in kept.items()}
    for problem in validated(Scenario, data | rest)[1]:
        if problem.message.startswith("unknown train"):
            continue  # It names one of those that were left out.
        numbers = kept.get(problem.table or "")
        yield replace(problem, row=numbers[problem.row - 1]) if numbers and problem.row else problem
