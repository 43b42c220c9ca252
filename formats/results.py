"""Result tables as CSV, summaries as JSON, and where they may go."""

import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..scenario import InputError
from ..scenario.result import frame_rows
from .overwriting import check_outputs, write_atomically
from .scenario.layouts import TABLES, main_file
from .sheets.grid import csv_text

if TYPE_CHECKING:
    import pandas as pd

_BESIDE_A_CHANGED_SCENARIO = ("paths.csv", "upgrades.csv", "fit.csv", "scenario-timetable.html")


def table_csv(frame: "pd.DataFrame") -> str:
    """A frame's columns as CSV. Text that begins with `=`, `+`, `-` or `@` gets an apostrophe."""
    return csv_text(list(frame.columns), frame_rows(frame))


def table_file(frame: "pd.DataFrame") -> bytes:
    """`table_csv` after a byte-order mark, without which Excel does not take it for UTF-8."""
    return table_csv(frame).encode("utf-8-sig")


def write_table(frame: "pd.DataFrame", path: str | Path) -> None:
    """Write `table_csv` with a byte-order mark. `read_timetable` reads a timetable back."""
    write_atomically(path, table_file(frame))


def summary_json(summary: Mapping[str, Any]) -> str:
    """The text of `summary.json`."""
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def check_results(folder: Path, names: Collection[str]) -> None:
    """Refuse what `check_outputs` does, and files that would change a scenario in the folder."""
    check_outputs(folder, names)
    real, stems = folder.resolve(), {Path(name).stem.lower(): name for name in names}
    if stems.keys().isdisjoint({"scenario", *TABLES}) or not real.is_dir():
        return
    if main := main_file(real):
        is_result = any((real / name).exists() for name in _BESIDE_A_CHANGED_SCENARIO)
        clash = None if is_result and main.name in names else stems.get("scenario")
    elif any(file.stem.lower() == "stations" for file in real.iterdir()):
        clash = next(name for stem, name in stems.items() if stem in {"scenario", *TABLES})
    else:
        return
    if clash:
        raise InputError(f"{folder / clash} would change the scenario there; write elsewhere")


def check_scenario_file(path: Path, *beside: str) -> None:
    """`check_results` for a scenario, and for the files that go beside it."""
    is_file = path.suffix and not os.path.isdir(path)  # noqa: PTH112 (it raises for no name)
    check_results(path.parent, [*beside, *[path.name] * bool(is_file)])


def check_published(path: Path) -> Path:
    """`check_results` for a published scenario. It gives the page that goes beside it."""
    page = path.parent / f"{path.stem}-timetable.html"
    check_scenario_file(path, page.name)
    return page
