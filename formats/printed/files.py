"""A workbook or a CSV file as a published timetable."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...scenario import InputError
from ...scenario.checks.limits import size_problems
from ...scenario.errors import refuse, suggestion
from ..inference.trips import SourceTimetable
from ..sheets.grid import Row, Sheet, read_csv
from ..sheets.workbook import WORKBOOK_SUFFIXES, read_workbook
from ..timetable.flat import TIMETABLE
from .account import account, omissions
from .cells import read_cell
from .choosing import Candidate, best_reading
from .grid import Grid
from .reading import Layout
from .times.journeys import PrintedJourney
from .times.posts import settle_posts
from .times.running_times import UsualRunningTimes
from .trips import add_trips

_UNREAD = (".xls", ".xlsb", ".ods", ".numbers", ".pdf", ".docx", ".doc")


def read_printed(
    path: Path, sheets: Sequence[str], layout: Layout | None, as_printed: bool
) -> tuple[SourceTimetable, list[str]]:
    """Every train on the chosen sheets, or on all, and how they were read. Faults name cells."""
    timetable = SourceTimetable(unit_km=1.0)
    grids = {sheet.name: Grid.of(sheet) for sheet in _sheets(path, sheets)}
    tried = {name: best_reading(grid, layout, as_printed) for name, grid in grids.items()}
    if not (found := {name: chosen for name, chosen in tried.items() if chosen}):
        cells = (c for grid in grids.values() for row in grid.rows.values() for c in row.values())
        has_times = any(cell.is_written_as("clock") for cell in cells)
        lack = "times, but no names of stations beside them" if has_times else "no timetable"
        raise InputError(
            f"{path}: found {lack}; expected a column of stations with a column of times for each "
            "train, the same turned round, or the columns train, station, arrival, departure"
            + "; if the times count minutes or seconds, head them like dep (min) or dep (s)"
            * (not has_times)
        )
    timetable.problems += [
        f"sheet {name!r} has no timetable, and is not used" for name in tried if name not in found
    ]
    # A working timetable says everything twice, once for people and once in a flat table.
    if not sheets and _is_flat_copy(found):
        del found[TIMETABLE]
        timetable.problems.append(f"sheet {TIMETABLE!r} repeats the other sheets, and is not used")
    trains = [train for chosen in found.values() for train in chosen.reading.trains]
    refuse(replace(fault, file=str(path)) for fault in size_problems({"trains": trains}))
    refuse(f for c in found.values() for f in c.reading.faults or c.times.faults.values())
    for name, chosen in found.items():
        doubts = [*chosen.reading.doubts, *chosen.times.doubts, *omissions(grids[name], chosen)]
        doubts += settle_posts(chosen.times.journeys)
        timetable.problems += [f"sheet {name!r}: " * (len(found) > 1) + doubt for doubt in doubts]
    journeys = [journey for chosen in found.values() for journey in chosen.times.journeys]
    _check(journeys, as_printed, timetable.problems)
    add_trips(timetable, journeys)
    return timetable, [line for name in found for line in account(grids[name], found[name])]


def _sheets(path: Path, wanted: Sequence[str]) -> list[Sheet]:
    if path.suffix.lower() in _UNREAD:
        raise InputError(f"{path}: a timetable is read from .xlsx or CSV; save it as one of them")
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = read_workbook(path, as_shown=True)
    else:
        sheets = [read_csv(path, _count_times)]
    names = [sheet.name for sheet in sheets if sheet.name]
    for name in wanted:
        if name not in names:
            raise InputError(f"{path}: no sheet {name!r}{suggestion(name, names)}")
    return [sheet for sheet in sheets if sheet.rows and (not wanted or sheet.name in wanted)]


def _count_times(row: Row) -> int:
    """The right separator leaves the most cells that are a time or a heading, and nothing else."""
    cells = [read_cell(text) for text in row if text.strip()]
    count = sum(bool(cell.meaning or cell.is_written_as(cell.kind)) for cell in cells)
    return 2 * count + (count > 0 and len(row) > 1)


def _is_flat_copy(found: Mapping[str | None, Candidate]) -> bool:
    names = {name: {train.name for train in found[name].reading.trains} for name in found}
    flat = names.pop(TIMETABLE, None)
    return flat == set().union(*names.values())


def _check(journeys: Sequence[PrintedJourney], as_printed: bool, problems: list[str]) -> None:
    """A train that runs quite unlike the others has been misread, or misprinted."""
    faults = []
    for journey, placed, message, is_misreading in UsualRunningTimes(journeys).oddities():
        grid = journey.train.grid
        if is_misreading and not as_printed:
            message += "; correct its times, or give --as-printed if they are right"
            faults.append(grid.fault(placed.row, placed.column, message))
        else:
            problems.append(f"{message}; see cell {grid.address(placed.row, placed.column)}")
    refuse(faults)
