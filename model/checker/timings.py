"""Each train on its own: running times, dwells and departures."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...scenario import Plan, Scenario
from .conflict import Conflict, duration
from .journeys import Journey
from .leeway import Leeway


def timing_conflicts(
    scenario: Scenario, journeys: Iterable[Journey], plan: Plan | None, leeway: Leeway
) -> Iterator[Conflict]:
    """Trains that run too fast, stop too briefly or arrive or leave too soon."""
    shifts = {shift.train: shift.shift_s for shift in plan.departures} if plan else {}
    for journey in journeys:
        train = journey.train
        published = any(visit.arrive is not None for visit in scenario.itineraries[train.id])
        drawn_s = 0.0 if published else leeway.earliest_shift_s
        if plan is None and train.tolerance_s != 0 and not train.fixed:
            shift_s = min(_apparent_shift_s(journey), drawn_s)
        else:
            shift_s = shifts.get(train.id, 0.0) + drawn_s
        yield from _fast_runs(journey, leeway)
        yield from _short_dwells(journey, leeway)
        yield from _early_departures(journey, shift_s, leeway.slack_s)
        yield from _early_arrivals(journey, shift_s, leeway.slack_s)


def _apparent_shift_s(journey: Journey) -> float:
    """How far the train has been moved. If it waits at its origin, only its arrival shows it."""
    visit, arrival_s, departure_s = journey.stays[0]
    if visit.section is not None or visit.not_before is None:
        return 0.0  # Its start lies in the past.
    return min(departure_s - visit.not_before, arrival_s + visit.dwell_s - journey.train.depart)


def _fast_runs(journey: Journey, leeway: Leeway) -> Iterator[Conflict]:
    name = journey.train.id
    for before, after in pairwise(journey.stays):
        (origin, _, entry_s), (visit, exit_s, _) = before, after
        least_s = journey.least_s(before, after, leeway)
        if exit_s - entry_s < least_s - leeway.slack_s:
            losses_s = journey.start_loss_s(before, after, leeway.slack_s)
            losses_s += journey.stop_loss_s(after, leeway.slack_s)
            ends = origin.station, visit.station
            message = (
                f"{name} runs from {ends[0]} to {ends[1]} in {duration(exit_s - entry_s)}, "
                f"but needs {duration(least_s)}"
            ) + (f", of which {duration(losses_s)} to start and stop" if losses_s else "")
            if least_s - losses_s > leeway.fastest_s(visit.run_s) + leeway.slack_s:
                message += ", under a speed restriction"
            yield Conflict("running-time", (name,), ends, entry_s, exit_s, message)


def _short_dwells(journey: Journey, leeway: Leeway) -> Iterator[Conflict]:
    name = journey.train.id
    # Timetables differ on when a train counts as being at its origin, so that dwell is free.
    for visit, arrival_s, departure_s in journey.stays[1:]:
        if departure_s - arrival_s < leeway.least_dwell_s(name, visit) - leeway.slack_s:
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


def _early_arrivals(journey: Journey, shift_s: float, slack_s: float) -> Iterator[Conflict]:
    name = journey.train.id
    for visit, arrival_s, _ in journey.stays[1:]:
        if visit.arrive is not None and arrival_s < visit.arrive + shift_s - slack_s:
            due_s = visit.arrive + shift_s
            message = f"{name} arrives at {visit.station} {duration(due_s - arrival_s)} early"
            yield Conflict("early-arrival", (name,), (visit.station,), arrival_s, due_s, message)
