"""A stand-in for a scenario, in which every duration is a whole number of steps.

Rounding a finished timetable breaks headways and closes up crossings. Here the inputs are rounded
instead, each to its safe side. Any day on this railway then has all its times on whole steps, and
is free of conflicts on the real one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from ...model import Simulation
from ...scenario import Call, Maintenance, Motion, Scenario, Section, Train
from ...scenario.records.fields import Record
from ...scenario.routes.itinerary import Visit
from ..clock_step import ClockStep
from ..occupation import least_spacing_m

Row = TypeVar("Row", bound=Record)


def rounded_railway(planned: Simulation, step: ClockStep) -> Scenario:
    """The planned day's scenario, with its plan's departures and its supplements built in."""
    scenario, layout = planned.scenario, planned.setup.layout
    cellular = scenario.motion.model == "cellular"
    shifts = planned.first_day.trains["shift_s"].tolist()
    trains, calls, longest_s = [], [], defaultdict[int | None, float](float)
    for number, (train, shift_s) in enumerate(zip(scenario.trains, shifts, strict=True)):
        visits, state = scenario.itineraries[train.id], layout.trains[number]
        runs, start_s = [visit.run_s for visit in visits[1:]], train.start_s
        if cellular:
            timed = layout.calls[state["first_call"] : state["last_call"]]
            runs, start_s = timed["run_s"].tolist(), float(timed["restart_s"].max())
        rounded = train.model_copy(update={"start_s": start_s})
        rounded = _up(rounded, step, "start_s", "stop_s", "turn_s")
        runs = list(_runs(train, rounded, visits, runs, step))
        for visit, run_s in zip(visits, [None, *runs], strict=True):
            arrive, depart = (
                None if time_s is None else step.up(time_s + shift_s)
                for time_s in (visit.arrive, visit.not_before)
            )
            times = {"run_s": run_s, "dwell_s": step.up(visit.dwell_s)}
            calls.append(
                Call(train=train.id, station=visit.station, arrive=arrive, depart=depart, **times)
            )
            took_s = (run_s or 0.0) + rounded.start_s + rounded.stop_s
            longest_s[visit.section] = max(longest_s[visit.section], took_s)
        depart_s = step.up((visits[0].not_before or 0.0) + shift_s)
        trains.append(rounded.model_copy(update={"depart": depart_s, "supplement": 0.0}))
    network, prayer = scenario.network, scenario.prayer
    windows = [
        row.model_copy(update={"opens": step.up(row.opens), "closes": step.down(row.closes)})
        for row in scenario.prayer_windows
    ]
    computed = dict.fromkeys(("method", "date", "timezone", "window_s"))
    return scenario.replace(
        supplement=0.0,
        motion=Motion(),
        stations=[_up(row, step, "arrival_gap_s") for row in network.stations.values()],
        sections=[
            _section(scenario, row, longest_s[number], step)
            for number, row in enumerate(network.sections)
        ],
        trains=trains,
        calls=calls,
        connections=[_up(row, step, "transfer_s", "max_wait_s") for row in scenario.connections],
        meets=(),
        maintenance=[_possession(row, step) for row in scenario.maintenance],
        prayer=_up(prayer, step, "stop_s").model_copy(update=computed),
        prayer_times=[row for row in windows if row.opens < row.closes],
    )


def _runs(
    train: Train, rounded: Train, visits: Sequence[Visit], runs: Sequence[float], step: ClockStep
) -> Iterator[float]:
    """A run is rounded once, together with its planned starting and braking.

    What that adds counts towards the supplement, as far as the next stop.
    """
    due_s = given_s = 0.0
    for run_s, (left, visit) in zip(runs, pairwise(visits), strict=True):
        starts, stops = left.stops or left is visits[0], visit.stops or visit is visits[-1]
        least_s = run_s + train.start_s * starts + train.stop_s * stops
        # A published arrival has its supplement in it.
        due_s += least_s + run_s * train.supplement * (visit.arrive is None)
        planned_s = step.up(max(least_s, due_s - given_s))
        yield max(planned_s - rounded.start_s * starts - rounded.stop_s * stops, 0.0)
        due_s, given_s = (0.0, 0.0) if stops else (due_s, given_s + planned_s)


def _section(scenario: Scenario, row: Section, longest_s: float, step: ClockStep) -> Section:
    """A spacing becomes the headway that it asks of the slowest train."""
    spacing_m = least_spacing_m(scenario, row)
    share = min(spacing_m / 1000 / row.length_km, 1.0) if row.length_km else 0.0
    kept_apart = {"headway_s": max(row.headway_s, share * longest_s), "spacing_m": 0.0}
    return _up(row.model_copy(update=kept_apart), step, "headway_s", "clearance_s")


def _possession(row: Maintenance, step: ClockStep) -> Maintenance:
    times = {"start": step.down(row.start), "end": step.up(row.start + row.duration_s)}
    return row.model_copy(update=times)


def _up(row: Row, step: ClockStep, *columns: str) -> Row:
    given = {name: getattr(row, name) for name in columns}
    return row.model_copy(update={k: step.up(v) for k, v in given.items() if v is not None})
