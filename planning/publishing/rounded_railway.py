"""A stand-in for a scenario, in which every duration is a whole number of steps.

Rounding a finished timetable breaks headways and closes up crossings. Here the inputs are rounded
instead, each to its safe side. Any day on this railway then has all its times on whole steps, and
is free of conflicts on the real one.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import TypeVar

from ...agents.rules.motion.slowing import restriction_loss_s
from ...agents.rules.state.codes import NO_LIMIT
from ...agents.rules.state.records import SectionState
from ...model import Day
from ...model.occupation.separation import on_one_track
from ...model.occupation.slow_runs import loop_loss_s
from ...scenario import Call, Maintenance, Motion, Scenario, Section
from ...scenario.notation.clock_step import ClockStep
from ...scenario.records.fields import Record

Row = TypeVar("Row", bound=Record)


def rounded_railway(planned: Day, step: ClockStep, restricted_s: Sequence[float]) -> Scenario:
    """The planned day's scenario, with its plan's departures built in.

    A supplement stays time in hand, so what rounding adds counts towards it. In place of the
    restrictions, the run from each call is longer by its `restricted_s`.
    """
    scenario, rail = planned.scenario, planned.layout.railway
    trains, calls, longest_s = [], [], defaultdict[int, float](float)
    shifts = planned.recording.shift_s.tolist()
    for train, state, shift_s in zip(scenario.trains, rail.trains, shifts, strict=True):
        own = rail.calls[state.first_call : state.last_call + 1]
        # Cellular motion has its starting in its running times, unless a train is stopped.
        restart_s = max(call.restart_s for call in own) if rail.settings.cellular else 0.0
        rounded = _up(train.model_copy(update={"start_s": train.start_s or restart_s}), step)
        for at, (visit, call) in enumerate(zip(scenario.itineraries[train.id], own, strict=True)):
            arrive, depart = (
                step.up(time_s + shift_s) if time_s > -math.inf else None
                for time_s in (visit.arrive or call.arrive_s, call.not_before_s)
            )
            times = {"arrive": arrive, "depart": depart, "dwell_s": step.up(call.dwell_s)}
            if at:
                # A run is rounded once, together with its planned starting and braking.
                before = own[at - 1]
                start_s = times["start_s"] = step.up(visit.start_s or restart_s)
                stop_s = times["stop_s"] = step.up(visit.stop_s)
                losses_s = start_s * bool(before.start_s or before.stops or at == 1)
                losses_s += stop_s * bool(before.stop_s)
                whole_s = step.up(before.run_s + restricted_s[state.first_call + at - 1])
                run_s = times["run_s"] = max(whole_s - losses_s, 0.0)
                start_s += step.up(loop_loss_s(rail, state.first_call + at - 1))
                slowest_s = max(run_s + start_s, step.up(call.pace_s - before.planned_s)) + stop_s
                longest_s[before.section] = max(longest_s[before.section], slowest_s)
            calls.append(Call(train=train.id, station=visit.station, **times))
        depart_s = step.up(own[0].not_before_s + shift_s)
        changes = {"depart": depart_s, "supplement": 0.0, "fixed": False}
        trains.append(rounded.model_copy(update=changes))
    windows = [
        row.model_copy(update={"opens": step.up(row.opens), "closes": step.down(row.closes)})
        for row in scenario.prayer_windows
    ]
    computed = dict.fromkeys(("method", "date", "timezone", "window_s"))
    return scenario.replace(
        supplement=0.0,
        motion=Motion(),
        stations=[_up(row, step) for row in scenario.network.stations.values()],
        sections=[
            _section(row, state, longest_s[state.number], step)
            for row, state in zip(scenario.network.sections, rail.sections, strict=True)
        ],
        trains=trains,
        calls=calls,
        connections=[_up(row, step) for row in scenario.connections],
        meets=(),
        restrictions=(),
        maintenance=[_possession(row, step) for row in scenario.maintenance],
        prayer=_up(scenario.prayer, step).model_copy(update=computed),
        prayer_times=[row for row in windows if row.opens < row.closes],
    )


def restricted_on(planned: Day, day: Day, step: ClockStep) -> list[float]:
    """By call: what the restrictions would add to its run on another day, in whole steps."""
    rail, found = planned.layout.railway, [0.0] * len(planned.layout.calls)
    for at, entry_s in enumerate(day.recording.departure_s.tolist() * rail.settings.restricted):
        call, loop_s = rail.calls[at], loop_loss_s(rail, at)
        starts_s = product((-call.start_s, 0.0, call.restart_s), (0.0, loop_s))
        lost_s = max(restriction_loss_s(rail, at, entry_s, sum(start)) for start in starts_s)
        found[at] = step.up(call.run_s + lost_s) - call.run_s if lost_s else 0.0
    return found


def _section(row: Section, state: SectionState, slowest_s: float, step: ClockStep) -> Section:
    """A spacing becomes the headway that it asks of the slowest train, and a count of trains."""
    headway_s = 0.0 if state.block else on_one_track(state, True, slowest_s, slowest_s)[0].seconds
    is_limited = state.spacing_m and state.sure_room < NO_LIMIT
    most = state.sure_room if is_limited else row.max_trains
    changes = {"headway_s": headway_s, "spacing_m": 0.0, "max_trains": most}
    return _up(row.model_copy(update=changes), step)


def _possession(row: Maintenance, step: ClockStep) -> Maintenance:
    times = {"start": step.down(row.start), "end": step.up(row.start + row.duration_s)}
    return row.model_copy(update=times)


def _up(row: Row, step: ClockStep) -> Row:
    """Every duration of a row, so that a new rule's least time is rounded too."""
    given = {name: step.up(value) for name, value in row if name.endswith("_s") and value}
    return row.model_copy(update=given)
