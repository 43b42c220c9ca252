"""Each train on its own: running times, dwells and departures."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...scenario import Plan
from .conflict import Conflict, duration
from .journeys import Journey
from .leeway import Leeway


def timing_conflicts(
    journeys: Iterable[Journey], plan: Plan | None, leeway: Leeway
) -> Iterator[Conflict]:
    """Trains that run too fast, stop too briefly or leave too soon."""
    shifts = {shift.train: shift.shift_s for shift in plan.departures} if plan else {}
    for journey in journeys:
        if plan is None and journey.train.tolerance_s != 0:
            shift_s = min(_apparent_shift_s(journey), leeway.earliest_shift_s)
        else:
            shift_s = shifts.get(journey.train.id, 0.0) + leeway.earliest_shift_s
        yield from _fast_runs(journey, leeway)
        yield from _short_dwells(journey, leeway.slack_s)
        yield from _early_departures(journey, shift_s, leeway.slack_s)


def _apparent_shift_s(journey: Journey) -> float:
    """How far the train has been moved. If it waits at its origin, only its arrival shows it."""
    visit, arrival_s, departure_s = journey.stays[0]
    if visit.section is not None or visit.not_before is None:
        return 0.0  # Its start lies in the past.
    return min(departure_s - visit.not_before, arrival_s + visit.dwell_s - journey.train.depart)


def _fast_runs(journey: Journey, leeway: Leeway) -> Iterator[Conflict]:
    name = journey.train.id
    for (origin, _, entry_s), (visit, exit_s, _) in pairwise(journey.stays):
        least_s = leeway.fastest_s(visit.run_s)
        if exit_s - entry_s < least_s - leeway.slack_s:
            ends = origin.station, visit.station
            message = (
                f"{name} runs from {ends[0]} to {ends[1]} in {duration(exit_s - entry_s)}, "
                f"but needs {duration(least_s)}"
            )
            yield Conflict("running-time", (name,), ends, entry_s, exit_s, message)


def _short_dwells(journey: Journey, slack_s: float) -> Iterator[Conflict]:
    name = journey.train.id
    # Timetables differ on when a train counts as being at its origin, so that dwell is free.
    for visit, arrival_s, departure_s in journey.stays[1:]:
        if departure_s - arrival_s < visit.dwell_s - slack_s:
            message = (
                f"{name} stands {duration(departure_s - arrival_s)} at {visit.station}, "
                f"but its dwell is {duration(visit.dwell_s)}"
            )
            yield Conflict("dwell", (name,), (visit.station,), arrival_s, departure_s, message)


def _early_departures(journey: Journey, shift_s: float, slack_s: float) -> Iterator[Conflict]:
    name = journey.train.id
    for visit, _, left_s in journey.stays:
        if visit.not_before is not None and left_s < visit.not_before + shift_s - slack_s:
            due_s = visit.not_before + shift_s
            message = f"{name} leaves {visit.station} {duration(due_s - left_s)} early"
            yield Conflict("early-departure", (name,), (visit.station,), left_s, due_s, message)
