"""`new`, `convert`, `import` and `export`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from . import options as flags
from .options import read_plan, users_code
from .output import show, tell

if TYPE_CHECKING:
    import pandas as pd

    from ..scenario import Scenario

importers = typer.Typer(no_args_is_help=True, help="Make a scenario from another format.")
exporters = typer.Typer(no_args_is_help=True, help="Write a timetable in another format.")

ScenarioOut = Annotated[
    Path, Option(metavar="FILE", help="A .toml, .json or .xlsx file, or a folder for CSV files.")
]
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
    print(f"Wrote {out}")


@importers.command("gtfs")
def import_gtfs(
    feed: Annotated[Path, Argument(help="A .zip file or a folder.")],
    date: Annotated[str, Option(metavar="YYYY-MM-DD", help="The day to take.")],
    out: ScenarioOut,
    routes: Annotated[
        list[str] | None,
        Option("--route", metavar="ID", help="May be repeated. Default: every rail route."),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """One day of a GTFS feed, with the least track that its timetable needs."""
    from .. import formats
    from ..formats import gtfs
    from ..view.terminal import render_scenario

    imported = gtfs.import_gtfs(feed, date, routes or ())
    scenario = imported.scenario
    formats.save(scenario, out)
    for problem in imported.problems:
        tell(f"warning: {problem}")
    summary = {
        "trains": len(scenario.trains),
        "stations": len(scenario.stations),
        "problems": list(imported.problems),
    }
    advice = f"Wrote {out}. GTFS has no track counts: correct those marked as inferred."
    show(as_json, summary, render_scenario(scenario), advice)


@exporters.command("gtfs")
def export_gtfs(
    source: flags.Source,
    out: Annotated[Path, Option(metavar="FILE", help="A .zip file or a folder.")],
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="Default: today.")] = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Such as Europe/Oslo.")] = None,
    timetable: Timetable = None,
    policy: flags.Policy = None,
    plan: flags.PlanFile = None,
) -> None:
    """A GTFS feed."""
    from .. import formats
    from ..formats import gtfs

    scenario = formats.load(source)
    gtfs.export_gtfs(scenario, _timetable(scenario, timetable, policy, plan), out, date, timezone)
    print(f"Wrote {out}")


@exporters.command("xlsx")
def export_xlsx(
    source: flags.Source,
    out: Annotated[Path, Option(metavar="FILE", help="An .xlsx file.")],
    timetable: Timetable = None,
    policy: flags.Policy = None,
    plan: flags.PlanFile = None,
) -> None:
    """A working timetable: stations down, trains across."""
    from .. import formats
    from ..formats import write_working_timetable
    from ..scenario import InputError

    scenario = formats.load(source)
    if out.exists() and Path(source).exists() and out.samefile(source):
        raise InputError(f"{out} is the scenario itself; choose another --out")
    write_working_timetable(scenario, _timetable(scenario, timetable, policy, plan), out)
    print(f"Wrote {out}")


def _timetable(
    scenario: "Scenario", timetable: Path | None, policy: str | None, plan: Path | None
) -> "pd.DataFrame":
    from .. import results
    from ..formats import read_timetable
    from ..scenario import InputError

    if timetable is None:
        result = results.simulate(
            scenario, users_code(policy), plan=read_plan(plan), disturbances=False
        )
        return result.timetable
    if policy or plan:
        raise InputError("--timetable is written as it is, so --policy and --plan do not apply")
    return read_timetable(timetable, scenario)
