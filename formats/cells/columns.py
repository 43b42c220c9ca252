"""What each column of a record holds, and which column a heading means."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from ...scenario.checks.validation import record_in, referred_table
from ...scenario.notation.text import folded, squashed
from ...scenario.records.fields import Clock, Record
from ...scenario.records.traction import PER_CENT, ProfileRow
from ...scenario.records.trains import Connection
from ..sheets.grid import Row
from .money import Money

Kind = Literal["text", "number", "clock", "flag", "keyword", "date", "record"]

_KINDS: dict[Any, Kind] = {
    Clock: "clock",
    bool: "flag",
    int: "number",
    float: "number",
    Money: "number",
    datetime.date: "date",
    str: "text",
}
UNITS = ("s", "min", "m", "km", "kmh", "ms2", "t", "kn", "kw")
_NOTE_WORDS = ("note", "comment", "remark", "descr", "info")
_IN_PER_MILLE = re.compile(r"gradient(permille?|mmm|o|ooo)")
_IN_PER_CENT = re.compile(r"%(?!o)|pct|per.?cent")
#: A profile is valid without either column, so under another name the line would lose it.
_PROFILE_WORDS = {"gradient": ("grad", "slope", "incline"), "max_speed_kmh": ("limit", "vmax")}


@dataclass(frozen=True)
class Column:
    """One column or setting."""

    name: str
    kind: Kind
    required: bool
    many: bool
    keywords: tuple[str, ...]
    record: type[Record] | None
    #: The table whose rows it names, if any.
    refers_to: str | None = None
    is_money: bool = False

    @property
    def unit(self) -> str | None:
        """`kmh` for `speed_kmh`."""
        last = self.name.rpartition("_")[2]
        return last if last in UNITS else None

    @property
    def field(self) -> str:
        """The field that takes the value: `dwell_s` for `dwell_min`."""
        return self.name.removesuffix("min") + "s" if self.unit == "min" else self.name


def column_key(heading: str) -> str:
    """The same for every spelling of a column. `stop_s` and `Stop (s)` are not `stops`."""
    if re.fullmatch(r"stop[_ .-]\W*s\W*", folded(heading)):
        return "stop_s"
    return "gradient" if _IN_PER_MILLE.fullmatch(key := squashed(heading)) else key


@cache
def columns_of(model: type[Record]) -> dict[str, Column]:
    """A record's columns by their keys, with `x_min` beside every `x_s`."""
    columns = []
    for name, field in model.model_fields.items():
        parts = list(_parts(field.rebuild_annotation()))
        record = record_in(field.annotation)
        kinds = [kind for hint, kind in _KINDS.items() if hint in parts]
        words = (word for part in parts if get_origin(part) is Literal for word in get_args(part))
        many = any(get_origin(part) is tuple for part in parts)
        kind: Kind = "record" if record else kinds[0] if kinds else "keyword"
        heading = field.alias or name
        target = referred_table(heading, model is Connection)
        column = Column(heading, kind, field.is_required(), many, tuple(words), record, target)
        columns.append(replace(column, is_money=Money in parts))
        if column.unit == "s":
            columns.append(replace(column, name=name.removesuffix("s") + "min", required=False))
    return {column_key(column.name): column for column in columns}


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    inner = get_args(annotation)
    for part in inner[:1] if get_origin(annotation) is Annotated else inner:
        yield from _parts(part)


def known_cells(model: type[Record], row: Row) -> int:
    """How many of a record's columns this row would name, were it the header."""
    return len(
        {column_key(cell) for cell in row if isinstance(cell, str)} & columns_of(model).keys()
    )


class Heading(NamedTuple):
    """What a heading means. A near miss has both the column that it nearly names and a fault."""

    column: Column | None
    fault: str | None = None


def match_headings(model: type[Record], headings: Sequence[str], noun: str) -> list[Heading]:
    """The column for each heading, whatever its letter case, spaces and brackets."""
    columns = columns_of(model)
    keys = [column_key(heading) for heading in headings]
    present = {columns[key].field for key in keys if key in columns}
    absent = [column for column in columns.values() if column.field not in present]
    found = []
    for position, key in enumerate(keys):
        column = columns.get(key) or _near_miss(key, absent, model)
        if column and column.name == "gradient" and _IN_PER_CENT.search(folded(headings[position])):
            found.append(Heading(column, PER_CENT))
        elif column and key not in columns:
            found.append(Heading(column, f"unknown {noun}; did you mean {column.name!r}?"))
        elif column and key in keys[:position]:
            found.append(Heading(None, f"the {noun} is given twice"))
        else:
            found.append(Heading(column))
    return found


def _near_miss(key: str, candidates: Sequence[Column], model: type[Record]) -> Column | None:
    def closeness(column: Column) -> float:
        name = squashed(column.name)
        if any(word in key and word not in name for word in _NOTE_WORDS):
            return 0.0
        stem = name.removesuffix(column.unit or "") or name
        related = (len(stem) > 2 and key.startswith(stem)) or (len(key) > 3 and key in name)
        related |= sorted(key) == sorted(name) or SequenceMatcher(None, key, stem).ratio() >= 0.8
        if model is ProfileRow:
            related |= any(word in key for word in _PROFILE_WORDS.get(column.name, ()))
        return SequenceMatcher(None, key, name).ratio() + related

    best = max(candidates, key=closeness, default=None)
    return best if best and closeness(best) > 0.75 else None
