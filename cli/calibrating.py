"""`calibrate`, which makes a scenario and so starts without one."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from . import options as flags
from .output import show, written
from .validating import Records


def calibrate(
    context: typer.Context,
    observed: Records,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the scenario and its report.")
    ] = None,
    line: Annotated[
        str | None,
        Option(metavar="SCENARIO", help="The real stations and sections. Default: infer them."),
    ] = None,
    max_evaluations: Annotated[
        int, Option(*flags.SYNONYMS[1], metavar="N", help="Try at most N adjustments.")
    ] = 240,
    seed: flags.Seed = 0,
    engine: Annotated[str, Option(metavar="NAME", help="auto, agents or compiled.")] = "auto",
    as_json: flags.Json = False,
) -> None:
    """Make a scenario that behaves like records of real running."""
    from .. import calibration
    from ..formats.overwriting import note_read
    from ..formats.results import check_results
    from ..formats.scenario.loading import load_line
    from ..view.presenters.files import CALIBRATION_FILES
    from ..view.terminal import render_answer

    note_read(observed)
    if out:
        if line:
            load_line(line)  # Only a file that has been read is safe from being replaced.
        check_results(out, ["summary.json", "diagram.svg", *CALIBRATION_FILES])
    result = calibration.calibrate(
        observed,
        line,
        seed=seed,
        max_evaluations=max_evaluations,
        engine=engine,
        progress=sys.stderr.isatty(),
    )
    if out:
        result.save(out, command=shlex.join(["meetpass", *context.obj]))
    show(as_json, result.summary(), render_answer(result.scenario, *result.answer()))
    if out and not as_json:
        print(f"\nThe scenario is {out}. Open {written(out / 'report.html').resolve()}")
    elif not as_json:
        print("\nAdd --out DIR for the scenario and the report.")
