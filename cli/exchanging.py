"""`new`, `convert`, `import` and `export`."""

import shlex
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from . import options as flags
from .job import Job, command
from .output import show, tell, written

if TYPE_CHECKING:
    import pandas as pd

    from ..formats.inference.building import Imported

_CORRECT = "correct those marked as inferred."
_MOST_WARNINGS = 50
_PATIENCE_S = 2.0

importers = typer.Typer(no_args_is_help=True, help="Make a scenario from another format.")
exporters = typer.Typer(no_args_is_help=True, help="Write a timetable in another format.")

ScenarioOut = Annotated[
    Path, Option(metavar="FILE", help="A .toml, .json or .xlsx file, or a folder for CSV files.")
]
Line = Annotated[
    str | None, Option(metavar="FILE", help="A scenario with the real stations and sections.")
]
ProblemFile = Annotated[Path, Argument(metavar="PROBLEM.json", help="A DISPLIB problem.")]
Timetable = Annotated[
    Path | None,
    Option(metavar="FILE", help="The timetable to write. Default: simulate an undisturbed day."),
]


def new(
    directory: Annotated[Path, Argument(metavar="DIR")],
    xlsx: Annotated[bool, Option("--xlsx", help="A workbook instead of TOML.")] = False,
) -> None:
    """Write a small commented scenario to edit."""
    from ..formats import new_scenario

    path = new_scenario(directory, xlsx=xlsx)
    path = written(path)
    print(f"Wrote {path}. Edit it, then: meetpass simulate {shlex.quote(str(path))} --out results")


def convert(
    source: flags.Source,
    out: ScenarioOut,
    upgrade: Annotated[
        bool,
        Option("--upgrade", help="Write format 2, with format 1's defaults spelt out."),
    ] = False,
) -> None:
    """Save a scenario in another form."""
    from .. import formats

    scenario = formats.load(source)
    formats.save(scenario.upgraded() if upgrade else scenario, out)
    print(f"Wrote {written(out)}")


@importers.command("gtfs")
def import_gtfs(
    feed: Annotated[Path, Argument(help="A .zip file or a folder.")],
    date: Annotated[str, Option(metavar="YYYY-MM-DD", help="The day to take.")],
    out: ScenarioOut,
    routes: Annotated[
        list[str] | None,
        Option("--route", metavar="ID", help="May be repeated. Default: every rail route."),
    ] = None,
    line: Line = None,
    as_json: flags.Json = False,
) -> None:
    """One day of a GTFS feed, with the least track that it needs, or checked on a real line."""
    from ..formats import gtfs

    read = partial(gtfs.import_gtfs, feed, date, routes or (), line=line)
    _report(_import(out, read, feed, line or feed), as_json, out, "GTFS", line)


@importers.command("timetable")
def import_timetable(
    file: Annotated[Path, Argument(help="An .xlsx or .csv file.")],
    out: ScenarioOut,
    line: Line = None,
    sheets: Annotated[
        list[str] | None,
        Option("--sheet", metavar="NAME", help="May be repeated. Default: every sheet."),
    ] = None,
    trains: Annotated[
        str | None,
        Option(
            metavar="across|down|listed",
            help="A column or a row for each train, or a row for each call. Default: as it looks.",
        ),
    ] = None,
    as_printed: Annotated[
        bool, Option("--as-printed", help="Take every time as it stands, however odd.")
    ] = False,
    as_json: flags.Json = False,
) -> None:
    """A printed timetable, with the least track that it needs, or checked on a real line."""
    from .. import formats

    read = partial(
        formats.import_timetable,
        file,
        line,
        sheets=sheets or (),
        trains=trains,
        as_printed=as_printed,
    )
    _report(_import(out, read, file, line or file), as_json, out, "A timetable", line)


@importers.command("displib")
def import_displib(problem: ProblemFile, out: ScenarioOut, as_json: flags.Json = False) -> None:
    """A problem of the DISPLIB benchmark."""
    from .. import formats
    from ..formats import displib

    scenario = displib.import_displib(problem)
    formats.save(scenario, out)
    trains, stations = len(scenario.trains), len(scenario.stations)
    summary = {"trains": trains, "stations": stations}
    show(as_json, summary, f"Wrote {written(out)}: {trains} trains and {stations} stations.")


def _import(out: Path, read: Callable[..., "Imported"], *sources: str | Path) -> "Imported":
    """Import and save, with a bar on a terminal, or in a log a line for each step if it is slow."""
    from .. import formats
    from ..formats.overwriting import check_outputs, note_read
    from ..planning.progress import progress_of

    for source in sources:
        note_read(Path(source))
    check_outputs(out.parent, [out.name] if out.suffix and not out.is_dir() else [])
    on_terminal, started = sys.stderr.isatty(), time.monotonic()

    def log(share: float, step: str) -> None:
        if time.monotonic() - started > _PATIENCE_S:
            tell(f"{share:.0%}: {step}")

    with progress_of("import", True) if on_terminal else nullcontext(log) as progress:
        imported = read(progress=progress)
        progress(0.9, "writing the scenario")
        formats.save(imported.scenario, out)
    return imported


def _report(imported: "Imported", as_json: bool, out: Path, source: str, line: str | None) -> None:
    from ..view.terminal import render_conflicts, render_scenario

    for problem in imported.problems[:_MOST_WARNINGS]:
        tell(f"warning: {problem}")
    if more := imported.problems[_MOST_WARNINGS:]:
        tell(f"warning: and {len(more):,} more, which --json lists")
    summary: dict[str, object] = {
        "trains": len(imported.scenario.trains),
        "stations": len(imported.scenario.stations),
        "problems": list(imported.problems),
    }
    if imported.reading:
        summary["reading"] = list(imported.reading)
    if line:
        summary["conflicts"] = [conflict.to_dict() for conflict in imported.conflicts]
    conflicts = [render_conflicts(imported.conflicts)] if line else []
    advice = f"Wrote {written(out)}." + (
        "" if line else f" {source} has no track counts: {_CORRECT}"
    )
    show(
        as_json, summary, *imported.reading, render_scenario(imported.scenario), *conflicts, advice
    )


@exporters.command("gtfs")
@command("policy plan")
def export_gtfs(
    job: Job,
    out: Annotated[Path, Option(metavar="FILE", help="A .zip file or a folder.")],
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Default: the scenario's, or today.")
    ] = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Such as Europe/Oslo.")] = None,
    timetable: Timetable = None,
) -> None:
    """A GTFS feed."""
    from ..formats import gtfs

    gtfs.export_gtfs(job.scenario, _timetable(job, timetable), out, date, timezone)
    print(f"Wrote {written(out)}")


@exporters.command("xlsx")
@command("policy plan")
def export_xlsx(
    job: Job,
    out: Annotated[Path, Option(metavar="FILE", help="An .xlsx file.")],
    timetable: Timetable = None,
) -> None:
    """A working timetable: stations down, trains across."""
    from ..formats import write_working_timetable

    write_working_timetable(job.scenario, _timetable(job, timetable), out)
    print(f"Wrote {written(out)}")


@exporters.command("displib")
def export_displib(
    problem: ProblemFile,
    timetable: Annotated[
        Path, Argument(metavar="TIMETABLE.csv", help="A timetable of the imported problem.")
    ],
    out: Annotated[Path, Option(metavar="SOLUTION.json", help="The solution file to write.")],
    as_json: flags.Json = False,
) -> None:
    """A solution to a problem of the DISPLIB benchmark."""
    from ..formats import displib

    value = displib.export_displib(problem, timetable, out)
    show(
        as_json,
        {"objective_value": value},
        f"Wrote {written(out)}: a feasible solution of value {value}.",
    )


def _timetable(job: Job, timetable: Path | None) -> "pd.DataFrame":
    from ..formats import read_timetable
    from ..model import simulate
    from ..scenario import InputError

    if timetable is None:
        return simulate(job.scenario, disturbances=False, **job.options).timetable
    if job.options:
        raise InputError("--timetable is written as it is, so --policy and --plan do not apply")
    return read_timetable(timetable, job.scenario)
