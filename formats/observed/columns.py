"""The columns of a table of records, from a file or a DataFrame."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from ...scenario.errors import Fault, refuse
from ...scenario.records.fields import Clock, Record
from ..cells.columns import column_key, columns_of, match_headings
from ..sheets.sources import warn
from ..sheets.table import open_table


class ObservedRow(Record):
    """The headings that are known. A delay without a unit is in minutes."""

    date: str | None = None
    train: str
    class_: str | None = Field(default=None, alias="class")
    station: str
    planned_arrival: Clock | None = None
    actual_arrival: Clock | None = None
    planned_departure: Clock | None = None
    actual_departure: Clock | None = None
    planned_arrival_s: float | None = None
    actual_arrival_s: float | None = None
    planned_departure_s: float | None = None
    actual_departure_s: float | None = None
    arrival_delay: float | None = None
    arrival_delay_s: float | None = None
    departure_delay: float | None = None
    departure_delay_s: float | None = None
    delay: float | None = None
    delay_s: float | None = None


#: A heading that nearly names one of these is a slip. Any other is a column of the user's own.
_MAIN = ObservedRow.columns()[:8]
#: Records come from other people's systems, with other words and in other orders.
_SAME_WORDS = {
    **dict.fromkeys(("minutes", "mins"), "min"),
    **dict.fromkeys(("seconds", "secs", "sec"), "s"),
    **dict.fromkeys(("scheduled", "sched"), "planned"),
    **{"arr": "arrival", "dep": "departure", "act": "actual", "lateness": "delay"},
    **dict.fromkeys(("time", "in"), ""),
}


@dataclass(frozen=True)
class RawColumns:
    """The cells under each known heading, and the number by which the user knows each row."""

    cells: dict[str, "pd.Series[Any]"]
    rows: NDArray[np.int64]
    file: str | None = None
    separator: str | None = None
    #: Rows with more cells than headings, whose values may have shifted.
    overflowing: tuple[int, ...] = ()

    def fault(self, message: str, column: str | None = None) -> Fault:
        """A fault of the whole table, or of one of its columns."""
        return Fault(message, column=column, file=self.file or "the records")


def raw_columns(source: str | Path | pd.DataFrame) -> RawColumns:
    """The known columns of a CSV file, a workbook or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index(drop=not any(source.index.names), allow_duplicates=True)
        found = RawColumns({}, np.arange(1, len(frame) + 1))
        headings = [str(heading) for heading in frame.columns]
        columns = [frame.iloc[:, at] for at in range(len(headings))]
    else:
        table = open_table(Path(source), ObservedRow, "observed")
        overflowing = tuple(fault.row or 0 for fault in table.shape_problems())
        rows = np.array(table.numbers, dtype=np.int64)
        found = RawColumns({}, rows, str(source), table.sheet.separator, overflowing)
        headings = list(table.headings)
        columns = [pd.Series(list(table.cells(at)), dtype=object) for at in range(len(headings))]
    faults, unused = [], []
    meanings = match_headings(ObservedRow, _in_our_words(headings), "column")
    for heading, (column, fault), cells in zip(headings, meanings, columns, strict=True):
        if column and not fault:
            found.cells[column.name] = cells
        elif fault and (not column or _is_missed(column.name, meanings)):
            faults.append(found.fault(fault, heading))
        elif heading:
            unused.append(found.fault(f"unknown column {heading!r} is not used"))
    refuse(faults or _missing(found))
    for note in unused:
        warn(note)
    return found


def _in_our_words(headings: list[str]) -> list[str]:
    """`Delay arr. (minutes)` is `arrival_delay_min`, unless the table has that column too."""

    def words(heading: str) -> frozenset[str]:
        found = re.findall(r"[^\W_]+", heading.lower())
        return frozenset(_SAME_WORDS.get(word, word) for word in found) - {""}

    given = set(map(column_key, headings))
    columns = columns_of(ObservedRow).items()
    absent = {words(column.name): column.name for key, column in columns if key not in given}
    return [absent.get(words(heading), heading) for heading in headings]


def _is_missed(name: str, meanings: list[Any]) -> bool:
    """Whether nothing else in the table stands for a main column."""
    given = [column.name for column, fault in meanings if column and not fault]
    has_delays = name.startswith("actual") and any("delay" in other for other in given)
    return name in _MAIN and not has_delays and f"{name}_s" not in given


def _missing(found: RawColumns) -> list[Fault]:
    needs = {
        "train": "train",
        "station": "station",
        "planned": "planned_arrival or planned_departure",
    }
    return [
        found.fault(f"the column {names} is missing")
        for start, names in needs.items()
        if not any(name.startswith(start) for name in found.cells)
    ]
