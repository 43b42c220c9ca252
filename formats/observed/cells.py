"""The dates, names and times in records. Each distinct cell is read once, however often it occurs.

A cell that cannot be read raises `ValueError`, and is left out.
"""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...scenario.errors import InputError
from ...scenario.notation.clock import parse_clock
from ...scenario.notation.text import folded, plain
from ...scenario.records.fields import tidy
from ..cells.numbers import NumberStyle
from ..sheets.grid import Unreadable

_BLANKS = {"", "-", "--", "–", "—", "--:--", "?", "na", "n/a", "nan", "nat", "null", "none", "\\n"}
_YEAR_FIRST = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)"
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAMED = re.compile(
    r"(?:(?P<before>[a-z]+) )?(?P<day>\d\d?)[-., ]+(?:(?P<after>[a-z]+)[-., ]+)?(?P<year>\d{4})",
    re.IGNORECASE,
)
_ISO_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_TIMESTAMP = re.compile(
    r"(\d+[-/.] ?\d+[-/.] ?\d+)[T, ]+(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?", re.IGNORECASE
)


class Time(NamedTuple):
    """A time of day, with what a full timestamp adds. What is not known is NaN."""

    seconds: float = math.nan
    #: The date's ordinal.
    day: float = math.nan
    utc_offset_s: float = math.nan
    #: A bare number, which is a delay or a count of seconds, as its column says.
    number: float = math.nan


def read_each(
    cells: "pd.Series[Any]", read: Callable[[Any], Any], blank: Any
) -> tuple[list[Any], NDArray[np.intp], NDArray[np.bool_]]:
    """The distinct values, each row's place among them, and which rows could not be read."""
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        codes, distinct = pd.factorize(cells.map(str, na_action="ignore"))
    values, failed = [], np.zeros(len(distinct) + 1, dtype=bool)
    for at, cell in enumerate(distinct):
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            values.append(read(cell))
        except (ValueError, OverflowError):
            values.append(None)
            failed[at] = True
    return [blank if value is None else value for value in [*values, None]], codes, failed[codes]


def read_name(cell: Any) -> str | None:
    """A train, class or station. A spreadsheet turns 77300 into a number."""
    return tidy(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)) or None


def is_day_first(cells: Iterable[Any]) -> bool:
    """Whether 03/04/2025 is in April, by the other dates of the table."""
    found = [
        match
        for cell in cells
        if isinstance(cell, str) and (match := _YEAR_LAST.match(plain(cell)))
    ]
    day_first, month_first = (sum(int(match[at]) > 12 for match in found) for at in (1, 3))
    unclear = [match[0] for match in found if match[2] != "." and int(match[1]) != int(match[3])]
    if unclear and day_first == month_first:
        raise InputError(f"{unclear[0]!r} could have the day or the month first; write YYYY-MM-DD")
    return day_first >= month_first


class TimeReader(NamedTuple):
    """Reads the dates and times of one table."""

    day_first: bool = True
    numbers: NumberStyle = NumberStyle()

    def day(self, cell: Any) -> int | None:
        """A date's ordinal."""
        if isinstance(cell, datetime.date):
            return cell.toordinal()
        text = plain(read_name(cell) or "")
        if folded(text) in _BLANKS:
            return None
        if match := re.match(rf"(?:{_YEAR_FIRST})(?!\d)", text):
            year, month, day = (int(part) for part in match.groups() if part)
        elif match := _YEAR_LAST.match(text):
            day, month = (int(match[at]) for at in ((1, 3) if self.day_first else (3, 1)))
            year = int(match[4]) + (2000 if len(match[4]) == 2 else 0)
        elif match := _MONTH_NAMED.fullmatch(text):
            month = _MONTHS.index((match["before"] or match["after"] or "")[:3].lower()) + 1
            year, day = int(match["year"]), int(match["day"])
        else:
            raise ValueError(f"{text!r} is not a date")
        return datetime.date(year, month, day).toordinal()

    def time(self, cell: Any, unit: str = "min") -> Time | None:
        """A clock time, a timestamp, or a number of this unit."""
        if isinstance(cell, str) and _ISO_TIMESTAMP.match(cell):
            with suppress(ValueError):  # Timestamps seldom repeat, so they need a quick way.
                cell = datetime.datetime.fromisoformat(cell)
        if isinstance(cell, datetime.datetime):
            offset = cell.utcoffset()
            seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
            offset_s = math.nan if offset is None else offset.total_seconds()
            return Time(seconds, cell.toordinal(), offset_s)
        if isinstance(cell, datetime.timedelta):
            return Time(cell.total_seconds())
        if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
            return Time(number=float(cell))
        text = plain(str(cell))
        if folded(text) in _BLANKS:
            return None
        if match := _TIMESTAMP.fullmatch(text):
            return Time(parse_clock(match[2]), self.day(match[1]) or math.nan, _offset_s(match[3]))
        if ":" in text or text.lower().endswith("m"):
            return Time(parse_clock(text))
        return Time(number=self.numbers.parse(text, unit))


def _offset_s(zone: str | None) -> float:
    if not zone:
        return math.nan
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
