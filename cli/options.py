"""The arguments and flags that several commands share, and what they turn into."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

POLICIES = (
    "fcfs, lcfs, shortest-travel, longest-travel, shortest-remaining, longest-remaining, "
    "weight, least-delay, look-ahead, replan, hindsight, neural (to train), "
    "weights.npz, or file.py:name. "
    "RULE+HOLD combines two."
)
#: Pairs of flags that mean the same.
SYNONYMS = (
    ("--plan", "--start"),
    ("--max-evaluations", "--evaluations"),
    ("--validation-days", "--fresh-days"),
)

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A .toml, .json or .xlsx file, a folder of CSV files, or a bundled example: "
        "busy-line, corridor, corridor-disturbed, hourly-service, maynooth-sligo, mixed-speed-21, "
        "ore-line, tehran-mashhad, tehran-razi, trondheim-bodo.",
    ),
]
PlanFile = Annotated[
    Path | None,
    Option(*SYNONYMS[0], metavar="FILE", help="A plan.json to carry out, or to start from."),
]
Undisturbed = Annotated[bool, Option("--no-disturbances", help="Run exactly to plan.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print the summary alone, as JSON.")]
Model = Annotated[
    str | None,
    Option(metavar="FILE.py:NAME", help="Your own subclass of Railway. It runs on the agents."),
]


def _flag(kind: Any, usual: Any, metavar: str, help: str, *names: str) -> tuple[Any, Any]:
    return Annotated[kind, Option(*names, metavar=metavar, help=help)], usual


#: The flags that `job.command` can add, each with its default.
SHARED = {
    "days": _flag(int | None, None, "N", "Independent days to simulate, or to fit a plan to."),
    "validation_days": _flag(int | None, None, "N", "Fresh days to judge on.", *SYNONYMS[2]),
    "max_evaluations": _flag(int | None, None, "N", "Stop a search after N plans.", *SYNONYMS[1]),
    "time_limit_s": _flag(float | None, None, "SECONDS", "For the whole command.", "--time-limit"),
    "policy": _flag(str | None, None, "NAME", f"Dispatch policy: {POLICIES}"),
    "plan": (PlanFile, None),
    "objective": _flag(
        str | None,
        None,
        "NAME",
        "travel_time, lateness, unplanned_stops, total_delay, or file.py:name. "
        "Default: the scenario's.",
    ),
    "undisturbed": (Undisturbed, False),
    "seed": (Seed, 0),
    "route": _flag(tuple[str, str] | None, None, "A B", "Draw the line between these stations."),
    "out": _flag(Path | None, None, "DIR", "Write the results to this folder."),
    "as_json": (Json, False),
    "engine": _flag(str, "auto", "NAME", "auto, agents or compiled."),
    "workers": _flag(int | None, None, "N", "Cores to use. Default: all."),
    "scheduler": _flag(str | None, None, "ADDRESS", "Spread the work over this Dask cluster."),
    "model": (Model, None),
}


def users_code(spec: str | None) -> Any:
    """A built-in's name as it is, or what `file.py:name` names."""
    from ..formats.policies import load_policy

    return None if spec is None else load_policy(spec)
