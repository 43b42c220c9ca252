"""Where a scenario's settings and tables lie: in a document, a workbook or a folder."""

import os
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from ...scenario import InputError, Scenario, ScenarioError
from ...scenario.checks.limits import MAX_ROWS
from ...scenario.errors import Fault
from ...scenario.notation.text import squashed
from ...scenario.records.fields import Record
from ..cells.columns import columns_of
from ..sheets.grid import CSV_SUFFIXES, RowLimit
from ..sheets.sources import opening, warn
from ..sheets.table import SheetTable, find_table, open_table, row_limit
from ..sheets.workbook import WORKBOOK_SUFFIXES, read_workbook
from .document import DOCUMENT_SUFFIXES, read_document
from .reader import Data, Reader
from .settings_table import Setting

T = TypeVar("T")

TABLES: dict[str, type[Record]] = {
    column.name: column.record
    for column in columns_of(Scenario).values()
    if column.many and column.record
}
#: A sheet of advice, which is not read.
GUIDE = "guide"

_MODELS = TABLES | {"settings": Setting}
_NAMES = {squashed(name): name for name in _MODELS}


def from_document(path: Path) -> Data:
    """A TOML or JSON file. Any table may be the name of a file beside it."""
    data = read_document(path, MAX_ROWS)
    named = {
        key: value
        for key, value in data.items()
        if isinstance(value, str) and _NAMES.get(squashed(key)) in TABLES
    }

    def open_beside(key: str, name: str) -> SheetTable:
        file = path.parent / name.strip().replace("\\", "/")
        inside = Path(os.path.normpath(file.absolute())).is_relative_to(
            os.path.normpath(path.parent.absolute())
        )
        suffix = file.suffix.lower()
        if not inside or not name.isprintable() or suffix not in CSV_SUFFIXES + WORKBOOK_SUFFIXES:
            raise InputError(
                f"{path}: {key}: expected rows, or the name of a CSV file in this file's folder, "
                f"not {name!r}"
            )
        return open_table(file, TABLES[_NAMES[squashed(key)]], key)

    return data | _open_all(named, open_beside)


def from_workbook(path: Path, reader: Reader, needed: Iterable[str]) -> Data:
    """A workbook with a sheet for each table."""

    def limit(title: str) -> RowLimit | None:
        name = _NAMES.get(squashed(title))
        return row_limit(_MODELS[name], name) if name else None

    sheets = [(sheet.name or "", sheet) for sheet in read_workbook(path, limit) if sheet.rows]
    used = _by_table(
        path, [pair for pair in sheets if squashed(pair[0]) != GUIDE], "sheet {!r}", needed
    )
    tables = _open_all(used, lambda name, sheet: find_table(sheet, _MODELS[name]))
    return _with_settings(tables, reader)


def from_folder(folder: Path, reader: Reader, needed: Iterable[str]) -> Data:
    """A folder with a CSV file for each table."""
    files = [file for file in _files(folder) if file.suffix.lower() in CSV_SUFFIXES]
    # A README.txt is no table, but Excel's "Unicode Text" may be.
    files = [f for f in files if f.suffix.lower() != ".txt" or squashed(f.stem) in _NAMES]
    used = _by_table(folder, [(file.stem, file) for file in files], "'{}.csv'", needed)
    tables = _open_all(used, lambda name, file: open_table(file, _MODELS[name], name))
    for file in _files(folder):
        if squashed(file.stem) in _NAMES and file not in used.values():
            warn(f"{file}: not used; a folder's tables and settings are CSV files")
    return _with_settings(tables, reader)


def main_file(folder: Path) -> Path | None:
    """The file that stands for a folder: `scenario.toml`, `scenario.json` or `scenario.xlsx`."""
    found = [
        file
        for file in _files(folder)
        if squashed(file.stem) == "scenario"
        and file.suffix.lower() in DOCUMENT_SUFFIXES + WORKBOOK_SUFFIXES
    ]
    if len(found) > 1:
        names = " and ".join(file.name for file in found)
        raise InputError(f"{folder}: it holds both {names}; name the one to use")
    return found[0] if found else None


def warn_of_unused_tables(folder: Path, data: Data) -> None:
    """Files that look like tables, but that the folder's main file does not name."""
    used = {Path(table.sheet.file) for table in data.values() if isinstance(table, SheetTable)}
    for file in _files(folder):
        if squashed(file.stem) in _NAMES and file not in used:
            warn(f"{file}: not used, as the folder's scenario file does not name it")


def _files(folder: Path) -> list[Path]:
    with opening(folder):
        files = (file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
        return sorted(file for file in files if not file.is_dir())


def _by_table(
    source: Path, parts: Iterable[tuple[str, T]], label: str, needed: Iterable[str]
) -> dict[str, T]:
    """Sheets or files by the table that their name means."""
    found: dict[str, T] = {}
    faults, others = [], []
    for title, part in parts:
        name = _NAMES.get(squashed(title))
        if not name:
            others.append(title)
        elif found.setdefault(name, part) is not part:
            faults.append(f"the table {name!r} is there twice")
    absent = [name for name in _MODELS if name not in found]
    for title in others:
        if near := get_close_matches(squashed(title), absent, n=1, cutoff=0.8):
            faults.append(f"unknown table {title!r}; did you mean {near[0]!r}?")
            absent.remove(near[0])
        else:
            warn(f"{source}: {label.format(title)} is not one of the tables, and is not used")
    faults += [f"{label.format(name)} is missing" for name in needed if name in absent]
    if faults:
        raise ScenarioError(map(Fault, faults), str(source))
    return found


def _open_all(
    parts: dict[str, T], open_one: Callable[[str, T], SheetTable]
) -> dict[str, SheetTable]:
    """Every table, or the faults of all those that cannot be opened."""
    tables, problems = {}, list[Fault]()
    for name, part in parts.items():
        try:
            tables[name] = open_one(name, part)
        except InputError as error:
            problems += getattr(error, "problems", [Fault(str(error))])
    if problems:
        raise ScenarioError(problems)
    return tables


def _with_settings(tables: dict[str, SheetTable], reader: Reader) -> dict[str, Any]:
    settings = reader.settings(tables.pop("settings")) if "settings" in tables else {}
    return tables | settings
