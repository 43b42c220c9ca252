"""Result tables as CSV, and summaries as JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..scenario.files import write_atomically
from .sheets.grid import Row, csv_text

if TYPE_CHECKING:
    import pandas as pd


def table_csv(frame: "pd.DataFrame") -> str:
    """A frame's columns as CSV. Text that begins with `=`, `+`, `-` or `@` gets an apostrophe."""
    return csv_text(list(frame.columns), frame_rows(frame))


def write_table(frame: "pd.DataFrame", path: str | Path) -> None:
    """Write `table_csv`."""
    write_atomically(path, table_csv(frame))


def frame_rows(frame: "pd.DataFrame") -> list[Row]:
    """Rows of Python's own types, with None for what is missing."""
    rows: list[Row] = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return rows


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A frame's rows as plain data, for JSON."""
    return [dict(zip(frame.columns, row, strict=True)) for row in frame_rows(frame)]


def summary_json(summary: Mapping[str, Any]) -> str:
    """The text of `summary.json`."""
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"
