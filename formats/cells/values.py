"""One cell's value, by the kind of its column. Faults raise `ValueError`."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...scenario.checks.validation import Ids
from ...scenario.errors import suggestion
from ...scenario.notation.clock import parse_clock
from ...scenario.notation.text import plain, squashed
from ...scenario.records.traction import PER_CENT
from ..sheets.grid import Unreadable
from .columns import Column
from .numbers import NumberStyle

_NONE = "none"  # An empty list, where a blank cell would mean the default.
_DASHES = ("-", "–", "—")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "oui", "evet", "بله"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nei", "nein", "non", "hayir", "خیر"), False)
_DEFAULT_WORDS = {"platforms": "all", "tracks_closed": "all", "loop_m": "any"}
_PER_KM = re.compile(r"(/|per)? ?km$", re.IGNORECASE)
_PER_MILLE = re.compile(r" ?(‰|per ?mille?|mm/m)$", re.IGNORECASE)
_QUOTED = r'"(?:[^"]|"")*"'


@dataclass(frozen=True)
class CellReader:
    """Reads the cells of one table, or the values of one document."""

    ids: Mapping[str, Ids] = field(default_factory=dict)
    numbers: NumberStyle = field(default_factory=NumberStyle)
    in_sheet: bool = False

    def read(self, column: Column, cell: Any) -> Any:
        """The value for the record, or None for the default. Other types are left to the record."""
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if isinstance(cell, str):
            cell = cell.strip()
        if cell is None or cell == "":
            return None
        if column.many and not isinstance(cell, dict):
            items = cell if isinstance(cell, list) else self._split(column, cell)
            return [self._one(column, item) for item in items]
        return self._one(column, cell)

    def _one(self, column: Column, cell: Any) -> Any:
        if column.kind == "text":
            return self._text(column, cell)
        if cell in _DASHES:
            return None
        match column.kind, cell:
            case "number", str():
                return self._number(column, cell)
            case "number", datetime.time():
                return self._number(column, str(cell))
            case "clock", _:
                return self._clock(cell)
            case "keyword", str():
                return _choice(cell, {squashed(word): word for word in column.keywords})
            case "flag", str():
                return _choice(cell, _FLAGS, ("yes", "no"))
            case "date", str():
                return _date(cell)
        return cell

    def _text(self, column: Column, cell: Any) -> Any:
        if isinstance(cell, datetime.date):
            raise ValueError(f"expected text, not the date {cell:%Y-%m-%d}; format it as text")
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        if not isinstance(cell, str | int | float):
            return cell
        text = str(cell).strip()
        ids = self._ids(column)
        return ids.resolve(text, column.refers_to or "") if ids else text

    def _ids(self, column: Column) -> Ids | None:
        return self.ids.get(column.refers_to or "")

    def _number(self, column: Column, text: str) -> Any:
        word = squashed(text)
        if word in column.keywords:
            return word
        if word == _DEFAULT_WORDS.get(column.name):
            return None
        if column.is_money:
            return self.numbers.money(_PER_KM.sub("", text) if column.unit == "km" else text)
        if column.name == "gradient":
            if "%" in plain(text):
                raise ValueError(PER_CENT)
            text = _PER_MILLE.sub("", text)
        if column.name == "supplement" and plain(text).endswith("%"):
            return self.numbers.parse(plain(text).removesuffix("%").strip()) / 100
        if column.unit in ("s", "min") and ":" in plain(text):
            if plain(text).count(":") == 1:
                raise ValueError(f"{text!r} could be hours or minutes; write a number, or H:MM:SS")
            return parse_clock(text) / (60 if column.unit == "min" else 1)
        try:
            number = self.numbers.parse(text, column.unit)
        except ValueError as error:
            raise ValueError(f"{error}{suggestion(text, column.keywords)}") from None
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def _clock(self, cell: Any) -> Any:
        if isinstance(cell, datetime.date):
            raise ValueError(f"{cell} has a date; write the time alone, or 01:10+1 for a day later")
        if cell in (0, "0") and cell is not False:
            return 0.0
        if self.in_sheet:  # Here a number is no time: 720 could well mean 7:20.
            return parse_clock(str(cell))
        return cell

    def _split(self, column: Column, cell: Any) -> list[Any]:
        if not isinstance(cell, str):
            return [cell]
        ids = self._ids(column)
        if cell.casefold() in (_NONE, *_DASHES):
            return []
        if column.kind == "number":
            text = plain(cell).strip("[]()")
            commas = ";" in text or self.numbers.likely_mark == ","
            return re.findall(r"[^;| ]*[^;|, ]" if commas else r"[^|, ]+", text)
        readings = [_items(cell, ";؛"), [cell], _items(cell, ";؛,،|\n"), cell.split()]
        return next((names for names in readings if ids and all(map(ids.find, names))), readings[2])


def _items(text: str, separators: str) -> list[str]:
    items = (item.strip() for item in re.findall(rf"\s*{_QUOTED}|[^{separators}]+", text))
    return [
        item[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, item) else item
        for item in items
        if item
    ]


def list_cell(items: Sequence[Any]) -> str:
    """A list in one cell, as `CellReader` reads it back."""

    def quoted(item: str) -> str:
        is_plain = not re.search(r'[;؛,،|\n"]', item) and item.casefold() not in (_NONE, *_DASHES)
        return item if is_plain else '"' + item.replace('"', '""') + '"'

    return "; ".join(quoted(str(item)) for item in items) or _NONE


def _choice(text: str, meanings: Mapping[str, Any], shown: Sequence[str] = ()) -> Any:
    if squashed(text) not in meanings:
        words = shown or list(meanings.values())
        raise ValueError(f"{text!r} is not one of {', '.join(words)}{suggestion(text, words)}")
    return meanings[squashed(text)]


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(plain(text))
    except ValueError:
        raise ValueError(f"{text!r} is not a date; write YYYY-MM-DD") from None
