"""What a command prints. With `--json`, standard output holds the summary and nothing else."""

import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import RenderableType

    from ..scenario import Scenario

Route = Annotated[
    tuple[str, str] | None,
    typer.Option(metavar="A B", help="Draw the line between these two stations."),
]


def check_route(scenario: "Scenario", route: tuple[str, str] | None) -> None:
    """Refuse a route that cannot be drawn before the work starts, and not after it."""
    from ..view.train_graph.positions import StationAxis

    if route:
        StationAxis.of(scenario, route)


def command_line(context: typer.Context) -> str:
    """The command as typed, for the report to show."""
    return shlex.join(["meetpass", *context.obj])


@contextmanager
def guarded_stdout(as_json: bool) -> Iterator[None]:
    """Send what a user's policy prints to standard error, where it cannot spoil the JSON."""
    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        yield


def tell(message: str) -> None:
    """A line for the person, not for a program that reads the results."""
    print(message, file=sys.stderr)


def show(as_json: bool, summary: Mapping[str, Any], *for_people: "RenderableType") -> None:
    """Print a result one way or the other."""
    from rich.console import Console

    from ..formats.results import summary_json

    if as_json:
        print(summary_json(summary), end="")
    else:
        Console(markup=False, highlight=False, emoji=False).print(*for_people, sep="\n", crop=False)


def write_summary(
    out: Path | None, summary: Mapping[str, Any], files: Mapping[str, str | bytes]
) -> None:
    """Write `summary.json` and other files to `--out`, if that was given."""
    from ..formats import write_together
    from ..formats.results import summary_json

    if out:
        write_together(out, {**files, "summary.json": summary_json(summary)})


def say_where(
    out: Path | None, as_json: bool, files: str = "the timetable, the diagram and the report"
) -> None:
    """Point to the report, or say how to get one."""
    if out is not None:
        message = f"\nResults are in {out}. Open {(out / 'report.html').resolve()}"
    else:
        message = f"\nAdd --out DIR for {files}."
    if not as_json:
        print(message)
