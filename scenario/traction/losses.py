"""A journey's physics as the three figures that the engines know of each run.

The journey is driven with its planned stops, so its planned times are exact. The engines add the
loss of every stop, planned or not, so a planned one is first taken out of the running time.
"""

from functools import lru_cache
from statistics import median
from typing import NamedTuple

from .course import Course
from .driving import SpeedCurve, StallError
from .forces import Traction


class RunFigures(NamedTuple):
    """As in a `Visit`."""

    run_s: float
    start_s: float
    stop_s: float


class JourneyFigures(NamedTuple):
    """The runs, and where a train that were stopped at a station would then stall."""

    runs: tuple[RunFigures, ...]
    stalls: tuple[tuple[int, StallError], ...]


# The tools make many copies of a scenario, in most of which few journeys differ.
@lru_cache(maxsize=256)
def journey_figures(traction: Traction, course: Course, stands: tuple[bool, ...]) -> JourneyFigures:
    """Raises `StallError` if the train cannot make the journey as planned."""
    planned = SpeedCurve(traction, course, stands)
    flying = SpeedCurve(traction, course, [False] * len(stands))
    runs, stalls = [], []
    for at in range(len(course)):
        run_s, start_s, stop_s = planned.run_s(at), 0.0, 0.0
        lost_s = max(run_s - flying.run_s(at), 0.0)
        if stands[at + 1]:
            stop_s = min(flying.stop_loss_s(at + 1), lost_s)
        if stands[at]:
            start_s = lost_s - stop_s
        run_s -= start_s + stop_s
        if not stands[at + 1]:
            stop_s = planned.stop_loss_s(at + 1)
        if not stands[at]:
            try:
                start_s = planned.start_loss_s(at)
            except StallError as stall:
                stalls.append((at, stall.with_traceback(None)))
        runs.append(RunFigures(run_s, start_s, stop_s))
    for at, _ in stalls:  # No figure is right there, and none must make a stop look cheap.
        runs[at] = runs[at]._replace(start_s=max(run.start_s for run in runs))
    return JourneyFigures(tuple(runs), tuple(stalls))


def usual_losses(figures: JourneyFigures) -> dict[str, float]:
    """The train's `start_s` and `stop_s`, for a stop at a place that is not known beforehand."""
    _, starts_s, stops_s = zip(*figures.runs, strict=True)
    return {"start_s": round(median(starts_s), 1), "stop_s": round(median(stops_s), 1)}
