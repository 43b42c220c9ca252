"""`simulate`, `compare`, `check` and `robustness`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options as flags
from .job import DAY_FILES, DAY_WORDS, Job, command
from .output import tell

CONFLICTS_FOUND = 1
_RUNNING = "objective undisturbed seed out as_json engine workers scheduler model"


@command(f"days policy plan route {_RUNNING}", days=1)
def simulate(
    job: Job,
    trace: Annotated[bool, Option("--trace", help="Print the first day's negotiation.")] = False,
    station: Annotated[
        str | None, Option(metavar="ID", help="Draw this station's tracks, as occupation.svg.")
    ] = None,
) -> None:
    """Make a conflict-free timetable."""
    from .. import formats, model, view
    from ..scenario import InputError
    from ..view.terminal import render_simulation
    from ..view.text.wording import format_hint

    if station and not job.out:
        raise InputError("--station draws a chart, which needs an --out folder")
    job.will_write(*DAY_FILES, *["occupation.svg"] * bool(station))
    result = model.simulate(job.scenario, **job.options)
    if trace:
        print(*result.trace(), "", sep="\n")
    chart = view.plot_occupation(result.first_day, station) if station else None
    job.finish(result, render_simulation(result), files=DAY_WORDS)
    if chart and job.out:
        formats.write_together(job.out, {"occupation.svg": view.figure_bytes(chart, "svg")})
    if job.as_json and (hint := format_hint(result)):
        tell(hint)


@command(f"days plan route {_RUNNING}", days=100)
def compare(
    job: Job,
    sources: Annotated[
        list[str],
        Argument(metavar="SCENARIO...", help="A scenario, variants of one, or several lines."),
    ],
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="NAME",
            help=f"For one scenario, two or more of: {flags.POLICIES} Or a plan.json.",
        ),
    ] = None,
) -> None:
    """Compare policies, plans or scenarios on the same days, with confidence intervals."""
    from .. import formats
    from ..model.results.comparison import compare, distinct
    from ..scenario import InputError
    from ..view.terminal import render_comparison

    scenarios = [job.scenario, *map(formats.load, sources[1:])]
    named = dict(zip(distinct(sources), scenarios, strict=True))
    chosen = {
        label: formats.load_plan(spec) if spec.endswith(".json") else flags.users_code(spec)
        for label, spec in zip(distinct(policies or []), policies or [], strict=True)
    }
    if job.route and not sources[1:]:
        raise InputError("--route is for the train graph of two scenarios, but there is only one")
    job.will_write(
        "comparison.csv", *("report.html", "changes.csv", "overlay.svg") * (len(sources) > 1)
    )
    table = compare(named if sources[1:] else job.scenario, chosen or [None], **job.options)
    files = "one train graph over the other, and the report" * bool(table.revisions)
    job.finish(table, render_comparison(table), files=files)


@command("plan route out as_json")
def check(
    job: Job,
    timetable: Annotated[
        Path | None, Argument(metavar="[TIMETABLE]", help="A .csv or .xlsx timetable.")
    ] = None,
    slack: Annotated[float, Option(metavar="SECONDS", help="Allow for rounded times.")] = 0.0,
) -> None:
    """Validate a scenario, and list a timetable's conflicts."""
    import pandas as pd

    from ..formats import read_timetable
    from ..model import checker
    from ..view.terminal import render_conflicts, render_scenario

    if not timetable:
        nothing = checker.Conflicts([], job.scenario, pd.DataFrame())
        return job.finish(nothing, render_scenario(job.scenario))
    frame = read_timetable(timetable, job.scenario)
    conflicts = checker.check(job.scenario, frame, slack_s=slack, **job.options)
    job.finish(conflicts, render_conflicts(conflicts))
    if conflicts:
        raise typer.Exit(CONFLICTS_FOUND)


@command("policy plan objective out as_json engine")
def robustness(
    job: Job,
    delay: Annotated[float, Option(metavar="MINUTES", help="The delay to add.")] = 8.0,
    train: Annotated[str | None, Option(metavar="ID", help="Only this train's dwells.")] = None,
    station: Annotated[str | None, Option(metavar="ID", help="Only dwells here.")] = None,
) -> None:
    """Delay each dwell in turn, and report the knock-on delay."""
    from .. import model
    from ..view.terminal import render_robustness

    job.will_write("robustness.csv")
    table = model.robustness(job.scenario, delay * 60, train=train, station=station, **job.options)
    job.finish(table, render_robustness(table))
