"""`optimize`, `reschedule` and `demo`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from .job import DAY_FILES, DAY_WORDS, Job, command

if TYPE_CHECKING:
    from rich.console import RenderableType

    from ..optimize import SearchResult

INTERRUPTED = 130
_DEMO_PLANS = 300  # Few enough for the agents, so that a first run need not compile.
_SEARCH_FILES = ("plan.json", "history.csv")


@command(
    "days validation_days time_limit_s max_evaluations policy plan objective route undisturbed "
    "seed out as_json engine workers scheduler model"
)
def optimize(
    job: Job,
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MORE]...", help="Further scenarios for gp to train on."),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto, ga, ga-b, ga-fs, ga-bw, rank-ga, dds, path-relinking, random, cma, "
            "gp, nsga2 or exact.",
        ),
    ] = "auto",
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Any of rules,departures,prayers,policy,meets. Default: the method's.",
        ),
    ] = None,
    tolerance: Annotated[
        float | None, Option(metavar="MINUTES", help="How far a departure may move; inf for any.")
    ] = None,
    step: Annotated[
        float | None, Option(metavar="SECONDS", help="Move departures by multiples of this.")
    ] = None,
    round_s: Annotated[
        float | None,
        Option(
            "--round",
            metavar="SECONDS",
            help="Search as it will be published: on multiples of this, and on pattern.",
        ),
    ] = None,
    generations: Annotated[
        int | None, Option(metavar="N", help="Stop after N generations.")
    ] = None,
    stall: Annotated[int | None, Option(metavar="N", help="Stop after N without gain.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter of the method; may be repeated."),
    ] = None,
    bound: Annotated[
        bool, Option("--bound", help="Also find a value that no plan can beat; needs OR-Tools.")
    ] = False,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in --out.")] = False,
) -> None:
    """Search for a better plan. Ctrl-C keeps the best so far."""
    from .. import formats
    from ..optimize import search
    from ..scenario import InputError, Plan
    from ..view.terminal import render_search

    if resume and job.out is None:
        raise InputError("--resume needs the --out folder of the search to go on with")
    scenarios = [job.scenario, *map(formats.load, more or [])]
    job.will_write(*DAY_FILES, *_SEARCH_FILES)
    plans = [file.name for file in job.out.glob("front-*.json")] if job.out else []
    own = {"gp": ["policy.py"], "nsga2": ["front.csv", "front.svg", *plans]}
    job.will_write(*own.get(method, ()))
    job.keep_time_limit()
    run_search = partial(
        search,
        scenarios,
        method,
        ",".join(vary) if vary else None,
        tolerance_s=None if tolerance is None else tolerance * 60,
        step_s=step,
        round_s=round_s,
        generations=generations,
        stall=stall,
        bound=bound,
        checkpoint=job.out and job.out / "checkpoint.json",
        resume=resume,
        progress=job.progress,
        parameters=_parameters(settings or []),
        **job.options,
    )
    with job.saving_first("plan.json") as save:
        try:
            result = run_search(on_plan=lambda plan: save(formats.plan_json(plan)))
        except KeyboardInterrupt:
            # Before the search, the start is the best plan, but it must not replace a better one.
            if job.out and not (resume or (job.out / "plan.json").exists()):
                save(formats.plan_json(job.options.get("plan") or Plan()))
            raise
        job.finish(result, render_search(result), *_about_policy(result), files=DAY_WORDS)
    if result.stopped_by == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _about_policy(result: "SearchResult") -> list["RenderableType"]:
    from rich.text import Text

    from ..view.report.evolved import policy_tables
    from ..view.terminal import render_table

    parts: list[RenderableType] = [*map(render_table, policy_tables(result))]
    if source := result.policy_source:
        parts.append(Text(source.rstrip()))
    return [shown for part in parts for shown in (Text(), part)]


def _parameters(settings: list[str]) -> dict[str, Any]:
    from ..scenario import InputError

    if faulty := [setting for setting in settings if "=" not in setting]:
        raise InputError(f"--set takes NAME=VALUE, not {faulty[0]!r}")
    return dict(setting.split("=", 1) for setting in settings)


@command("time_limit_s max_evaluations objective route seed out as_json engine workers")
def reschedule(
    job: Job, state: Annotated[Path, Option(metavar="FILE", help="Where the trains are now.")]
) -> None:
    """Make a new timetable from where the trains are now."""
    from ..formats import load_state
    from ..optimize.reschedule import reschedule
    from ..view.terminal import render_rescheduling

    now = load_state(state, job.scenario)
    job.will_write(*DAY_FILES, "instructions.txt")
    job.keep_time_limit()
    result = reschedule(job.scenario, now, **job.options)
    with job.saving_first("instructions.txt") as save:
        save("".join(f"{line}\n" for line in result.instructions))
        job.finish(result, render_rescheduling(result), files=DAY_WORDS)


@command("out seed as_json engine workers", example="corridor", out=Path("meetpass-out"))
def demo(job: Job) -> None:
    """Simulate and optimise a bundled line, and write the report."""
    from ..optimize import search
    from ..view.terminal import render_search

    job.will_write(*DAY_FILES, *_SEARCH_FILES)
    options = {"max_evaluations": _DEMO_PLANS, "progress": job.progress, **job.options}
    result = search(job.scenario, vary="meets", **options)
    job.finish(result, render_search(result), files=DAY_WORDS)
