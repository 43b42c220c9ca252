"""Which columns of a grid name the stations, and which belong to trains.

A sheet may have several station columns, where tables stand side by side. A train's column goes
with the nearest one on its left or, where the stations are printed in the middle, on its right.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from .cells import TIME_KINDS, Cell, Grid, Kind
from .words import Meaning

Column = Mapping[int, Cell]
_UNITS: tuple[Meaning, ...] = ("km", "miles")


@dataclass
class Margin:
    """One column of station names, and the columns that go with it."""

    stations: int
    labels: list[int] = field(default_factory=list)
    km: int | None = None
    km_heading: Meaning | None = None
    #: Words such as `then every hour` may run down a column between two trains.
    may_be_a_note: bool = False
    #: Each train column, with the way in which it mostly writes its times.
    trains: dict[int, Kind] = field(default_factory=dict)


def find_margins(grid: Grid) -> list[Margin]:
    """The tables that stand side by side, from left to right."""
    columns = grid.transposed().rows
    timed = {n for n, row in grid.rows.items() if any(cell.is_numeric for cell in row.values())}
    texts = {at: _texts(column, timed) for at, column in columns.items()}
    labels = [at for at in columns if _is_label_column(texts[at])]
    numeric = {at: sum(c.is_numeric for c in column.values()) for at, column in columns.items()}
    names = [at for at in columns if at not in labels and len(texts[at]) > max(numeric[at], 1)]
    # Stations may have numbers for names.
    names = names or [at for at in columns if _is_headed(columns[at], "station")][:1]
    others = [at for at in columns if numeric[at] and at not in names + labels]
    if not (names := _station_columns(names or labels[:1], others, texts, columns)):
        return []
    margins = [Margin(at) for at in names]
    for at in labels:
        if at not in names:
            min(margins, key=lambda margin: abs(margin.stations + 0.5 - at)).labels.append(at)
    usual = Counter(cell.kind for at in others for cell in columns[at].values() if cell.times)
    # Trains have their names in the first row that has several cells, and posts start below it.
    first_row = next((n for n, row in grid.rows.items() if len(row.keys() & others) > 1), 0)
    for at in others:
        meanings = {cell.meaning for cell in columns[at].values()}
        nearest = min(margins, key=lambda margin: abs(margin.stations - 0.4 - at) // 1)
        is_beside = not any(
            min(at, nearest.stations) < x < max(at, nearest.stations) for x in others
        )
        if ("other" in meanings and _style(columns[at]) == "digits") or _counts_rows(columns[at]):
            continue
        if meanings.intersection(_UNITS) or (
            is_beside and len(others) > 1 and _holds_posts(columns[at], usual, first_row)
        ):
            if nearest.km is None:
                nearest.km = at
                nearest.km_heading = next((unit for unit in _UNITS if unit in meanings), None)
        else:
            margins[max(bisect(names, at) - 1, 0)].trains[at] = _style(columns[at])
    margins = [margin for margin in margins if margin.trains]
    for margin in margins[1:]:
        is_known = not set(texts[margin.stations]).isdisjoint(texts[margins[0].stations])
        has_heading = _is_headed(columns[margin.stations], "station", "train")
        margin.may_be_a_note = not (is_known or has_heading or margin.km or margin.labels)
    return margins


def _texts(column: Column, timed: set[int]) -> list[Cell]:
    """The words in a column that stand beside times, or beside an empty row for arrivals."""

    def is_beside_times(number: int, cell: Cell) -> bool:
        if number in timed:
            return cell.meaning in (None, "arr", "dep")
        return not cell.meaning and number + 1 in timed and number + 1 not in column

    return [cell for n, cell in column.items() if cell.kind == "text" and is_beside_times(n, cell)]


def _is_headed(column: Column, *meanings: Meaning) -> bool:
    return any(cell.meaning in meanings for cell in column.values())


def _is_label_column(texts: list[Cell]) -> bool:
    """Stations may be called `A` and `D`, but then there are others."""
    return bool(texts) and sum(cell.meaning is not None for cell in texts) > 0.8 * len(texts)


def _station_columns(
    names: list[int],
    others: list[int],
    texts: Mapping[int, list[Cell]],
    columns: Mapping[int, Column],
) -> list[int]:
    """Of text columns with no times between them, such as codes, names and remarks, one counts."""
    neighbours: dict[int, list[int]] = {}
    for at in names:
        neighbours.setdefault(bisect(others, at), []).append(at)

    def fitness(at: int) -> tuple[bool, int, int]:
        return (
            _is_headed(columns[at], "station"),
            len(set(texts[at])),
            sum(len(cell.text) for cell in texts[at]),
        )

    return [max(group, key=fitness) for group in neighbours.values()]


def _style(column: Column) -> Kind:
    kinds = Counter(cell.kind for cell in column.values())
    return max(TIME_KINDS, key=lambda kind: kinds[kind])


def _counts_rows(column: Column) -> bool:
    numbers = [cell.text for cell in column.values() if cell.is_numeric]
    is_km = _is_headed(column, *_UNITS)
    return not is_km and len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]


def _holds_posts(column: Column, usual: Counter[Kind], first_row: int) -> bool:
    """Whether a column without a known heading has kilometre posts, and not a train's times."""
    cells = column.values()
    has_name = any(cell.kind == "text" and any(map(str.isdecimal, cell.text)) for cell in cells)
    if has_name or any(cell.kind == "clock" for cell in cells):
        return False
    numbers = {number: cell for number, cell in column.items() if cell.is_numeric}
    if all(cell.is_short or not cell.times for cell in numbers.values()):
        return True
    if _style(column) != max(usual, key=usual.__getitem__, default=None):
        return min(numbers) > first_row or any(cell.times == (0,) for cell in cells)
    first = numbers[min(numbers)]
    return first.times == (0,) and (min(numbers) > first_row or first.is_short)
