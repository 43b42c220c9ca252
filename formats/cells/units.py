"""The row of units that people put under a table's header: `km`, `hh:mm`, `-`, `[km/h]`."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from ...scenario.notation.text import squashed
from ...scenario.records.fields import Record
from ...scenario.records.traction import PER_CENT
from ..sheets.grid import Row
from .columns import Column, column_key, columns_of
from .numbers import UNIT_NAMES

_UNITS = {name: unit for unit, names in UNIT_NAMES.items() for name in names} | {"ms2": "ms2"}
_UNITS |= {name: name for name in ("mph", "ms", "mi", "miles", "ft", "yd", "h", "hours")}
_UNITS |= {name: name for name in ("kg", "n", "w", "mw", "hp")}
#: What a cell may say of its column's kind, without giving a unit.
_KINDS = re.compile(
    r"|h{1,2}mm(ss)?|uu?mm|ttmm|(clock)?time|clock|24h|yesno|yn|truefalse|bool(ean)?|text|string"
    r"|name|id|code|list|number|no|nr|count|int(eger)?|tracks|station|deg(rees)?|na|none|units?"
    r"|per(cent|mille?)|mmm|factor"
)


def holds_units(row: Row, header: Row, model: type[Record]) -> bool:
    """Whether a row only describes the columns. A station that is called `M` is no such row."""
    cells = list(_cells(row, header, model))
    if not all(word in _UNITS or _KINDS.fullmatch(word) or not column for _, column, word in cells):
        return False
    in_numbers = (word for _, column, word in cells if column and column.kind != "text")
    only_dashes = not any(word for _, _, word in cells) and len(cells) > 1
    return only_dashes or any(word not in ("", "no") for word in in_numbers)


def contradictions(row: Row, header: Row, model: type[Record]) -> Iterator[tuple[str, str]]:
    """The headings whose unit is not the one that the row gives, and what is wrong."""
    for heading, column, word in _cells(row, header, model):
        if column and column.name == "gradient" and word == "percent":
            yield heading, PER_CENT
        if column and column.unit and _UNITS.get(word, column.unit) != column.unit:
            advice = "rename the column, or convert its values"
            yield (
                heading,
                f"the row of units says {word}, but the column is in {column.unit}; {advice}",
            )


def _cells(row: Row, header: Row, model: type[Record]) -> Iterator[tuple[str, Column | None, str]]:
    for cell, heading in zip_longest(row, header):
        if cell is not None:
            column = columns_of(model).get(column_key(str(heading)))
            signs = (
                {"%": "percent", "‰": "permille"} if column and column.name == "gradient" else {}
            )
            yield str(heading), column, signs.get(str(cell).strip(" []()")) or squashed(str(cell))
