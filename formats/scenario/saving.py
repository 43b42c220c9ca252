"""Scenarios and plans to files, in forms that read back equal."""

import datetime
import json
from pathlib import Path
from typing import Any

import tomli_w

from ...scenario import InputError, Plan, Scenario
from ...scenario.files import writing
from ...scenario.notation.clock import parse_clock
from ...scenario.options import checks_options
from ..cells.columns import column_key, columns_of
from ..cells.values import list_cell
from ..overwriting import write_atomically, write_together
from ..sheets.grid import Row, csv_text
from ..sheets.workbook import Page, workbook_bytes
from .layouts import TABLES, main_file
from .settings_table import flattened

#: Commands fill the first four, and few railways have the others. A folder omits an empty one.
_SELDOM_TYPED = {"delays", "draws", "failures", "past_calls"}
_SELDOM_TYPED |= {"profile", "effort", "runtimes", "restrictions"}


@checks_options()
def save(scenario: Scenario, path: str | Path) -> None:
    """Write a `.toml`, `.json` or `.xlsx` file or, without a suffix, a folder of CSV files."""
    path, data = Path(path), scenario.to_dict()
    suffix = path.suffix.lower()
    if suffix == ".toml":
        write_atomically(path, tomli_w.dumps(data))
    elif suffix == ".json":
        write_atomically(path, _json(data))
    elif suffix == ".xlsx":
        tables = _tables(data).items()
        pages = (Page(name, with_time_cells(name, rows)) for name, rows in tables if rows[1:])
        write_atomically(path, workbook_bytes(pages))
    elif not suffix or path.is_dir():
        with writing(path):
            _save_folder(data, path)
    else:
        raise InputError(
            f"{path}: a scenario is saved as .toml, .json or .xlsx, or without a suffix as a "
            "folder of CSV files"
        )


def with_table_beside(scenario: Scenario, table: str) -> tuple[str, bytes]:
    """A TOML file that names a CSV file for one of its tables, and that file, for a spreadsheet."""
    data = scenario.to_dict()
    return tomli_w.dumps(data | {table: f"{table}.csv"}), _csv_file(_tables(data)[table])


def plan_json(plan: Plan) -> str:
    """The text of `plan.json`."""
    return _json(plan.to_dict())


@checks_options()
def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan as `.json` or `.toml`."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".toml"):
        raise InputError(f"{path}: a plan is saved as .json or .toml")
    write_atomically(path, plan_json(plan) if suffix == ".json" else tomli_w.dumps(plan.to_dict()))


def _json(data: dict[str, Any]) -> str:
    """One row to a line, so that a table reads as one."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"  {text(row)}" for row in value) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    return "{\n" + ",\n".join(f' "{key}": {text(value)}' for key, value in data.items()) + "\n}\n"


def _save_folder(data: dict[str, Any], folder: Path) -> None:
    if folder.is_dir() and (file := main_file(folder)):
        raise InputError(f"{folder}: CSV files here would be hidden by {file.name}; save to that")
    # An empty table is there to be filled in, or so that none survives from an earlier scenario.
    files = {
        f"{name}.csv": _csv_file(rows)
        for name, rows in _tables(data).items()
        if rows[1:] or name not in _SELDOM_TYPED or (folder / f"{name}.csv").exists()
    }
    write_together(folder, files)


def _csv_file(table: list[Row]) -> bytes:
    text = csv_text(table[0], table[1:])
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _tables(data: dict[str, Any]) -> dict[str, list[Row]]:
    """Each table with its header, in the columns that any of its rows uses."""
    tables: dict[str, list[Row]] = {}
    for name, model in TABLES.items():
        rows = data.get(name, [])
        used = {column for row in rows for column in row}
        header = [column for column in model.columns() if column in used or not rows]
        tables[name] = [
            header,
            *([spreadsheet_value(row.get(column)) for column in header] for row in rows),
        ]
    settings = flattened({key: value for key, value in data.items() if key not in TABLES})
    tables["settings"] = [
        ("setting", "value"),
        *((key, spreadsheet_value(value)) for key, value in settings),
    ]
    return tables


def spreadsheet_value(value: Any) -> Any:
    """A value of `Scenario.to_dict`, as a person would type it in a cell."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return list_cell([spreadsheet_value(item) for item in value])
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value


def with_time_cells(name: str, table: list[Row]) -> list[Row]:
    """Clock text as a workbook's time cells, wherever they can hold it exactly."""
    if name not in TABLES:
        return table
    header, *rows = table
    clocks = [columns_of(TABLES[name])[column_key(column)].kind == "clock" for column in header]

    def cell(value: Any, is_clock: bool) -> Any:
        whole = is_clock and value and "." not in value
        return datetime.timedelta(seconds=parse_clock(value)) if whole else value

    return [header, *(list(map(cell, row, clocks)) for row in rows)]
