"""`publish`, `punctuality`, `insert`, `capacity` and `upgrades`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .job import Job, command
from .output import written

if TYPE_CHECKING:
    from ..scenario.result import PlanningResult


@command("plan policy as_json engine")
def publish(
    job: Job,
    out: Annotated[
        Path,
        Option(metavar="FILE", help="The published scenario: a .toml, .json or .xlsx file."),
    ],
    round_s: Annotated[
        float | None,
        Option(
            "--round",
            metavar="SECONDS",
            help="Put times on multiples of this; 0 for any. Default: the plan's, or 60.",
        ),
    ] = None,
    off_pattern: Annotated[
        bool,
        Option("--off-pattern", help="Publish a rounded search's plan even if it is off pattern."),
    ] = False,
) -> None:
    """Fix a plan's times and meets as the timetable that trains run to."""
    from .. import planning
    from ..formats.results import check_published
    from ..scenario import InputError, Plan
    from ..view.terminal import render_answer
    from ..view.text.patterns import pattern_words

    check_published(out)
    result = planning.publish(job.scenario, round_s=round_s, progress=job.progress, **job.options)
    if result.off_pattern and job.options.get("plan", Plan()).round_s and not off_pattern:
        why = pattern_words(job.scenario, result.summary()["pattern"], True)
        raise InputError(f"{why} Nothing is published; --off-pattern publishes it as it is.")
    page = written(result.save(out, command=job.command_line))
    out = written(out)
    summary = result.summary() | {"file": str(out), "working_timetable": str(page)}
    job.show(summary, render_answer(job.scenario, *result.answer()))
    if not job.as_json:
        print(f"\nThe published scenario is {out}. To print it, open {page.resolve()}")


@command("days policy plan seed route out as_json engine workers", days=100)
def punctuality(job: Job) -> None:
    """Say how many trains are on time, and where lateness comes from."""
    from .. import planning

    job.will_write("report.html", "punctuality.csv")
    result = planning.punctuality(job.scenario, progress=job.progress, **job.options)
    answer(job, result, "the whole table, the pictures and the report")


@command("policy plan route out as_json engine")
def insert(
    job: Job,
    like: Annotated[str | None, Option(metavar="TRAIN", help="Copy this train.")] = None,
    replace: Annotated[
        str | None, Option(metavar="TRAIN", help="Find a new path for this train instead.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        Option(
            metavar="FIRST LAST",
            help="When it may leave, as H:MM. Default: all day, or near a replaced train's time.",
        ),
    ] = None,
    from_: Annotated[str | None, Option("--from", metavar="STATION", help="Its origin.")] = None,
    to: Annotated[str | None, Option(metavar="STATION", help="Its destination.")] = None,
    class_: Annotated[str | None, Option("--class", metavar="NAME", help="Its class.")] = None,
    speed: Annotated[float | None, Option(metavar="KM/H", help="Its speed.")] = None,
    name: Annotated[str | None, Option(metavar="ID", help="What to call it.")] = None,
    paths: Annotated[int, Option(metavar="N", help="Offer at most so many paths.")] = 3,
    max_wait: Annotated[
        float, Option(metavar="MINUTES", help="The most time that it may lose on the way.")
    ] = 1440.0,
    round_s: Annotated[
        float | None,
        Option(
            "--round",
            metavar="SECONDS",
            help="Put times on multiples of this; 0 for any. Default: 0, or a replaced train's.",
        ),
    ] = None,
) -> None:
    """Find a path that delays no other train, for a new train or one that is replaced."""
    from .. import planning

    job.will_write("report.html", "paths.csv", "scenario.toml")
    result = planning.insert(
        job.scenario,
        like,
        between,
        replace=replace,
        from_=from_,
        to=to,
        class_=class_,
        speed_kmh=speed,
        name=name,
        count=paths,
        max_wait_s=max_wait * 60,
        round_s=round_s,
        progress=job.progress,
        **job.options,
    )
    answer(job, result, "the diagram" + ", and the scenario with it" * bool(result.scenario), paths)


@command("policy plan undisturbed seed route out as_json engine workers")
def capacity(
    job: Job,
    like: Annotated[
        str | None, Option(metavar="TRAIN", help="Count how many more such trains fit.")
    ] = None,
    peak: Annotated[float, Option(metavar="MINUTES", help="How long the peak lasts.")] = 60.0,
    curve: Annotated[
        bool, Option("--curve", help="Draw mean delay against trains a day, at random times.")
    ] = False,
    volumes: Annotated[
        str | None,
        Option(metavar="N,N,...", help="The curve's trains a day. Default: up to saturation."),
    ] = None,
    delay: Annotated[
        float | None,
        Option(metavar="MINUTES", help="Find the volume at which the curve reaches this."),
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="The curve's runs at each volume.")] = 20,
) -> None:
    """Say how full each section is, and how delay rises with more trains."""
    from .. import planning

    has_curve = curve or volumes is not None or delay is not None
    job.will_write("report.html", "sections.csv", *["curve.csv"] * has_curve)
    result = planning.capacity(
        job.scenario,
        like,
        peak_s=peak * 60,
        curve=curve,
        volumes=None if volumes is None else _numbers(volumes),
        delay_s=delay and delay * 60,
        runs=runs,
        progress=job.progress,
        **job.options,
    )
    answer(job, result, "the whole table, the chart and the report")


def _numbers(text: str) -> list[float]:
    from ..scenario import InputError

    try:
        return [float(number) for number in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--volumes takes trains a day, such as 10,20,30, not {text!r}") from None


@command(
    "days validation_days max_evaluations policy objective undisturbed seed out as_json engine "
    "workers",
    days=100,
    validation_days=200,
    max_evaluations=500,
    policy="least-delay",
)
def upgrades(
    job: Job,
    costs: Annotated[
        Path | None, Option(metavar="FILE", help="A table of what upgrades cost.")
    ] = None,
    budget: Annotated[
        str | None, Option(metavar="SUM", help="Choose the best set that this pays for.")
    ] = None,
    loop_m: Annotated[
        float | None,
        Option(
            "--loop-length",
            metavar="METRES",
            help="Of new and extended loops. Default: the longest train's.",
        ),
    ] = None,
) -> None:
    """Rank longer loops, new loops, station tracks and double track by what they gain."""
    from .. import planning
    from ..formats.overwriting import note_read

    if costs:
        note_read(costs)
    job.will_write("report.html", "upgrades.csv", "scenario.toml")
    result = planning.upgrades(
        job.scenario,
        costs=costs,
        budget=budget,
        loop_m=loop_m,
        progress=job.progress,
        **job.options,
    )
    answer(job, result, "the whole ranking, and the scenario with the best built")


def answer(job: Job, result: "PlanningResult", files: str, *rows: int) -> None:
    """Save a result, and print its answer."""
    from ..view.terminal import render_answer

    job.finish(result, render_answer(job.scenario, *result.answer(*rows)), files=files)
