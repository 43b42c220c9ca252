"""One train's times on whole steps, with the fractions carried along so that they do not pile up.

Runs of 4 min 20 s each are published as 4, 4 and 5 minutes. The train is then 20 s behind its time
after the first, 40 s behind after the second, and on time at the end.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...scenario import Station
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ...scenario.routes.itinerary import Visit
from ..state.layout import Layout

#: The columns of `calls` that hold what is carried over a run and over a dwell.
ROUNDING_COLUMNS = ("run_rounding_s", "dwell_rounding_s")


class JourneyStage(NamedTuple):
    """A run or a dwell. A journey has a run, then a dwell, and so on to its last run."""

    needs_s: float
    #: When it ends at the earliest, by the supplement or by a typed time.
    earliest_s: float
    #: Whether others rely on its end, which is then rounded up if the rest can spare the time.
    is_relied_on: bool


def stages(
    layout: Layout, train: int, step: ClockStep, restricted_s: Sequence[float], shift_s: float = 0.0
) -> Iterator[JourneyStage]:
    """A train's stages. The run from each call of the layout is longer by its `restricted_s`."""
    rail, scenario = layout.railway, layout.scenario
    state, visits = rail.trains[train], scenario.itineraries[scenario.trains[train].id]
    for at, visit in enumerate(visits[1:], state.first_call + 1):
        before, call = rail.calls[at - 1], rail.calls[at]
        run_s, dwell_s = before.run_s + restricted_s[at - 1], call.dwell_s
        # A cellular train has a speed and no running time, so nothing can be taken from its runs.
        if rail.settings.cellular:
            run_s, dwell_s = step.up(run_s), step.up(dwell_s)
        elif step.down(run_s) <= before.start_s + before.stop_s:
            run_s = step.up(run_s)
        is_typed, is_last = visit.arrive is not None, at == state.last_call
        arrive_s = step.up((visit.arrive or 0.0) + shift_s) if is_typed else call.arrive_s + shift_s
        may_meet = has_loop(scenario.network.stations[visit.station])
        yield JourneyStage(run_s, arrive_s, is_typed or is_last or may_meet)
        if not is_last:
            depart_s = step.up(call.not_before_s + shift_s)
            yield JourneyStage(dwell_s, depart_s, depart_s > -math.inf)


def has_loop(station: Station) -> bool:
    """Whether another train may be waiting there."""
    return station.tracks != 1


def allowed_times_s(
    start_s: float, journey: Sequence[JourneyStage], step: ClockStep
) -> list[float]:
    """How long each stage is given. Its exact end is rounded up, unless that delays a later one."""
    exact_s = [start_s]
    for stage in journey:
        exact_s.append(max(exact_s[-1] + stage.needs_s, stage.earliest_s))
    ends_s, latest_s = [], math.inf
    for stage, up_s in zip(journey[::-1], map(step.up, exact_s[:0:-1]), strict=True):
        latest_s = min(latest_s, up_s) if stage.is_relied_on else latest_s
        ends_s.append(min(step.down(latest_s), up_s))
        latest_s -= stage.needs_s
    return [end_s - begin_s for begin_s, end_s in pairwise([start_s, *ends_s[::-1]])]


def behind_s(journey: Sequence[JourneyStage], allowed_s: Sequence[float]) -> list[float]:
    """How far a train is behind at its start and after each stage, if they are allowed so long."""
    found = [0.0]
    for stage, seconds in zip(journey, allowed_s, strict=True):
        late_s = found[-1] + stage.needs_s - seconds
        found.append(late_s if late_s > TOLERANCE_S else 0.0)
    return found


def rounding_columns(
    visits: Sequence[Visit], journey: Sequence[JourneyStage], allowed_s: Sequence[float]
) -> list[dict[str, float]]:
    """For each visit: what makes the train's run and dwell fit the time that they are allowed."""
    found: list[dict[str, float]] = [{} for _ in visits]
    for stage, (before_s, after_s) in enumerate(pairwise(behind_s(journey, allowed_s))):
        position, column = 1 + stage // 2, ROUNDING_COLUMNS[stage % 2]
        seconds = getattr(visits[position].call, column, 0.0) + before_s - after_s
        # In thousandths, and never more, since the train must keep its time.
        found[position][column] = math.floor(seconds * 1000 + TOLERANCE_S) / 1000
    return found
