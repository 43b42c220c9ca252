"""Numbers as they are typed: `1234.5`, `1234,5`, `1,234.5`, `1.234,5`, `1 234,5`, `۱۲۳۴٫۵`.

`1,200` alone could be either of two numbers. The rest of its table usually tells which.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...scenario.notation.text import plain, squashed
from .money import Money, split_currency

_NUMBER = re.compile(r"([+-]?[\d.,](?:[\d.,' ]*[\d.])?)(e[+-]?\d+)? ?(.*)", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_STYLES = {
    ".": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([, '])\d{3}(\2\d{3})*|(?=\.\d))(\.\d*)?"),
    ",": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([. '])\d{3}(\2\d{3})*|(?=,\d))(,\d+)?"),
}
UNIT_NAMES = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("min", "mins", "minute", "minutes"),
    "m": ("m", "metre", "metres", "meter", "meters"),
    "km": ("km", "kilometre", "kilometres", "kilometer", "kilometers"),
    "kmh": ("kmh", "kph", "kmph", "kmt", "kmhr"),
    "t": ("t", "tonne", "tonnes"),
    "kn": ("kn",),
    "kw": ("kw",),
}
# Nobody gives these to three decimals by hand, but they often pass a thousand.
_SMALL_UNITS = ("m", "s", "t", "kw")


@dataclass(frozen=True)
class NumberStyle:
    """What one table shows of its way with numbers."""

    separator: str | None = ","  # Between its cells; None in a workbook.
    decimal_mark: str | None = None

    @classmethod
    def of(cls, cells: Iterable[Any], separator: str | None) -> "NumberStyle":
        """The style of a table with these cells in its numeric columns."""
        marks: set[str] = set()
        for cell in {cell for cell in cells if isinstance(cell, str)}:
            match = _NUMBER.fullmatch(plain(split_currency(cell)[0]))
            if match and len(fitting := _marks(match[1])) == 1:
                marks.update(fitting)
        return cls(separator, marks.pop() if len(marks) == 1 else None)

    @property
    def likely_mark(self) -> str:
        """The decimal mark that the table uses, or else that its separator suggests."""
        return self.decimal_mark or ("," if self.separator == ";" else ".")

    def parse(self, text: str, unit: str | None = None) -> float:
        """The number in a cell, which may repeat its column's unit."""
        match = _NUMBER.fullmatch(plain(text))
        marks = _marks(match[1]) if match else []
        if not match or not marks:
            raise ValueError(f"{text!r} is not a number")
        digits, exponent, rest = match.groups("")
        if rest and squashed(rest) not in UNIT_NAMES.get(unit or "", (unit,)):
            raise ValueError(f"{text!r} is not a number" + (f" in {unit}" if unit else ""))
        mark = marks[0]
        if either := _EITHER.fullmatch(digits):
            is_clear = exponent or "٫" in text
            mark = either[1] if is_clear else self._decide(digits, either[1], unit)
        number = float(re.sub(rf"[^\d{mark}+-]", "", digits).replace(",", ".") + exponent)
        if math.isinf(number):
            raise ValueError(f"{text!r} is not a number that can be used")
        return number

    def money(self, text: str) -> Money:
        """A number that may have a currency. Such a sum is seldom given to three decimals."""
        amount, currencies = split_currency(text)
        if currencies and (either := _EITHER.fullmatch(amount)):
            is_english = not self.decimal_mark and currencies[0] in ("$", "£", "¥")
            if either[1] != ("." if is_english else self.likely_mark):
                amount = amount.replace(either[1], "")
            elif not self.decimal_mark:
                raise _ambiguous(amount, either[1])
        return Money(self.parse(amount), currencies)

    def _decide(self, digits: str, sign: str, unit: str | None) -> str:
        small = unit in _SMALL_UNITS
        if self.decimal_mark and (sign == self.decimal_mark or small):
            return self.decimal_mark
        is_usual = sign in (".", self.likely_mark) and not self.decimal_mark
        if is_usual and (self.separator == "," or not small):
            return sign
        raise _ambiguous(digits, sign)


def _ambiguous(digits: str, sign: str) -> ValueError:
    return ValueError(
        f"{digits!r} could have a decimal mark or a thousands mark; "
        f"write {digits.replace(sign, '')} or {digits}0"
    )


def _marks(digits: str) -> list[str]:
    return [mark for mark, style in _STYLES.items() if style.fullmatch(digits)]
