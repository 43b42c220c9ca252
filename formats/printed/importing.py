"""A printed timetable as a scenario: on the least railway that keeps it, or on the real one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from ...scenario import InputError, ScenarioError
from ...scenario.garbage import without_cycle_collection
from ...scenario.options import checks_options
from ..inference.building import Imported, Progress, no_progress, on_least_railway
from ..inference.given_line import on_line
from ..scenario.loading import load_line
from .files import read_printed
from .reading import Layout

_ORIGIN = "a printed timetable"


@checks_options()
@without_cycle_collection()
def import_timetable(
    file: str | Path,
    line: str | Path | None = None,
    *,
    sheets: Sequence[str] = (),
    trains: str | None = None,
    as_printed: bool = False,
    progress: Progress = no_progress,
) -> Imported:
    """The trains of a timetable in a workbook or a CSV file.

    `line` is a scenario, which needs no trains, with the real stations and sections; the result
    then has the timetable's `conflicts` on them. `trains` is "across", "down" or "listed", for a
    sheet that does not show its shape. `as_printed` takes every time as it stands, however odd.
    """
    layouts: dict[str | None, Layout] = {layout: layout for layout in get_args(Layout)}
    if trains is not None and trains not in layouts:
        raise InputError(f"trains are printed across, down or listed, not {trains!r}")
    path, chosen = Path(file), [sheets] if isinstance(sheets, str) else sheets
    progress(0.0, "reading the timetable")
    timetable, reading = read_printed(path, chosen, layouts.get(trains), as_printed)
    try:
        if line is not None:
            network, tables = load_line(line)
            imported = on_line(timetable, _ORIGIN, network, name=path.stem, **tables)
            return replace(imported, reading=tuple(reading))
        scenario = on_least_railway(timetable, _ORIGIN, progress, name=path.stem)
    except ScenarioError as error:
        raise ScenarioError(error.problems, error.source or str(file)) from None
    return Imported(scenario, tuple(timetable.problems), reading=tuple(reading))
