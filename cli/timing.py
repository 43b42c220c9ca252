"""`runtimes`."""

from typing import Annotated

from typer import Option

from .job import Job, command
from .planning import answer


@command("out as_json")
def runtimes(
    job: Job,
    train: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Keep to this train, service or class. May be repeated."),
    ] = None,
) -> None:
    """List running times and energy, and draw speed against distance."""
    from .. import planning

    job.will_write("report.html", "journeys.csv", "runs.csv", "speeds.csv")
    result = planning.runtimes(job.scenario, train)
    answer(job, result, "the tables, the speeds against distance and the report", 30)
