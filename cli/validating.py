"""`validate` and `forecast`, which hold a scenario against records of real running."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .job import Job, command
from .planning import answer

Records = Annotated[
    Path,
    Argument(metavar="OBSERVED", help="A CSV file or workbook of planned and actual times."),
]


@command("days policy seed out as_json engine", days=1000)
def validate(job: Job, observed: Records) -> None:
    """Set the model's lateness beside that of real trains."""
    from .. import calibration
    from ..formats.overwriting import note_read

    note_read(observed)
    job.will_write("report.html", "validation.csv", "left-out.csv")
    result = calibration.validate(job.scenario, observed, progress=job.progress, **job.options)
    answer(job, result, "the whole table, the pictures and the report")


@command("days policy seed route out as_json engine", days=200)
def forecast(
    job: Job,
    observed: Records,
    now: Annotated[
        str | None,
        Option(metavar="MOMENT", help='Such as "2025-10-08 12:00". Default: the last report.'),
    ] = None,
) -> None:
    """Say when each train will come, from the reports so far."""
    from .. import calibration
    from ..formats.overwriting import note_read

    note_read(observed)
    job.will_write("report.html", "arrivals.csv")
    result = calibration.forecast(job.scenario, observed, now, progress=job.progress, **job.options)
    answer(job, result, "every call, the train graph and the report", 30)
