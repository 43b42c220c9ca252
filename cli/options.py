"""The arguments and flags that several commands share, and what they turn into."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ..scenario import Plan

POLICIES = (
    "fcfs, lcfs, shortest-travel, longest-travel, shortest-remaining, longest-remaining, "
    "weight, least-delay, look-ahead, or file.py:name. RULE+HOLD combines two."
)

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A .toml, .json or .xlsx file, a folder of CSV files, or a bundled example: "
        "busy-line, corridor, corridor-disturbed, hourly-service, mixed-speed-21, tehran-mashhad, "
        "tehran-razi, trondheim-bodo.",
    ),
]
Policy = Annotated[str | None, Option(metavar="NAME", help=f"Dispatch policy: {POLICIES}")]
PlanFile = Annotated[Path | None, Option(metavar="FILE", help="A plan.json to carry out.")]
Objective = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="travel_time, lateness, unplanned_stops, total_delay, or file.py:name. "
        "Default: the scenario's.",
    ),
]
Days = Annotated[int, Option(help="Independent days to simulate.")]
Undisturbed = Annotated[bool, Option("--no-disturbances", help="Run exactly to plan.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results to this folder.")]
Json = Annotated[bool, Option("--json", help="Print the summary alone, as JSON.")]
Engine = Annotated[str, Option(metavar="NAME", help="auto, agents or compiled.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use. Default: all.")]
Model = Annotated[
    str | None,
    Option(metavar="FILE.py:NAME", help="Your own subclass of Railway. It runs on the agents."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")
]


def users_code(spec: str | None) -> Any:
    """A built-in's name as it is, or what `file.py:name` names."""
    from ..formats.policies import load_policy

    return None if spec is None else load_policy(spec)


def read_plan(path: Path | None) -> "Plan | None":
    """The plan in a file, if one was given."""
    from ..formats import load_plan

    return None if path is None else load_plan(path)


@contextmanager
def run_options(
    objective: str | None,
    undisturbed: bool,
    engine: str,
    workers: int | None,
    scheduler: str | None,
    model: str | None = None,
) -> Iterator[dict[str, Any]]:
    """The keyword arguments of `simulate`, with any cluster connected meanwhile."""
    from ..model.engines.workers import dask_executor

    with ExitStack() as stack:
        yield {
            **({"model": users_code(model)} if model else {}),
            "objective": users_code(objective),
            "disturbances": not undisturbed,
            "engine": engine,
            "workers": workers,
            "executor": stack.enter_context(dask_executor(scheduler)) if scheduler else None,
        }
