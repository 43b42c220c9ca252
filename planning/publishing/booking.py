"""Writing a day into a scenario, so that the engine runs that day again.

Times are nearly enough. But a published train spreads its time over a run, takes the first line
that will do, chooses between main track and loop by what it expects, and asks for a track no sooner
than it needs one. Where that could put it in another's way, its call also says what it did instead.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.motion.slowing import is_loop
from ...model import Day
from ...model.occupation.resources import lines_of, reserves_on_entry
from ...model.occupation.slow_runs import chooses_track
from ...model.occupation.uses import LineUse
from ...scenario import Call, Scenario, Section, Train
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ...scenario.routes.itinerary import Visit
from .meets import planned_meets


def public_times(day: Day) -> NDArray[np.float64]:
    """Each call's arrival and departure. The dwells at a train's two ends are no part of them."""
    times = np.column_stack([day.recording.arrival_s, day.recording.departure_s])
    origins, ends = day.layout.trains["first_call"], day.layout.trains["last_call"]
    times[origins, 0], times[ends, 1] = times[origins, 1], times[ends, 0]
    return times


def booked(
    scenario: Scenario, day: Day, step: ClockStep, roundings: Mapping[int, dict[str, float]]
) -> Scenario:
    """The scenario with the day's times and meets. `day` may have run on a stand-in for it."""
    own = {(call.train, call.station): call for call in scenario.calls}
    runs = {
        run.call + 1: _how_it_runs(day, section, run)
        for section, own_runs in zip(scenario.network.sections, day.uses.lines, strict=True)
        for run in own_runs
    }
    braking = {at for at, how in runs.items() if how["brakes"]}
    times, precedence = public_times(day).tolist(), dict(_precedences(day, braking))
    trains, calls, tracks = [], [], day.recording.track.tolist()
    for train, state in zip(scenario.trains, day.uses.rail.trains, strict=True):
        depart_s = step.up(times[state.first_call][1])
        visits = scenario.itineraries[train.id]
        stops = listed_stops(train, visits, times[state.first_call : state.last_call + 1])
        trains.append(train.model_copy(update={"depart": depart_s, "due": None, "stops": stops}))
        for at, visit in enumerate(visits, state.first_call):
            call = own.get((train.id, visit.station)) or Call(train=train.id, station=visit.station)
            published = {
                "arrive": step.up(times[at][0]) if at > state.first_call else None,
                "depart": step.up(times[at][1]) if at < state.last_call else None,
                "precedence": precedence.get(at, 0),
                "loop": is_loop(tracks[at]) if chooses_track(day.uses.rail, at) else None,
            }
            calls.append(
                call.model_copy(update=published | runs.get(at, {}) | roundings.get(at, {}))
            )
    # A timetable does not offer a connection that it misses on the best of days.
    made = day.connections[~day.connections["missed"]][["from", "to", "station"]]
    kept = set(map(tuple, made.to_numpy().tolist()))
    connections = [row for row in scenario.connections if (row.from_, row.to, row.station) in kept]
    return scenario.replace(
        trains=trains, calls=calls, connections=connections, meets=planned_meets(day)
    )


def listed_stops(
    train: Train, visits: Sequence[Visit], times: Sequence[Sequence[float]]
) -> tuple[str, ...] | None:
    """A train that waits where it has no stop lists its stops, or the wait would pass for one."""
    stays = zip(visits[1:-1], times[1:-1], strict=True)
    if train.stops is None and any(
        not v.stops and came_s < left_s for v, (came_s, left_s) in stays
    ):
        return tuple(visit.station for visit in visits if visit.stops)
    return train.stops


def _how_it_runs(day: Day, section: Section, run: LineUse) -> dict[str, Any]:
    rail = day.uses.rail
    there, lines = rail.calls[run.call + 1], lines_of(rail, rail.calls[run.call].section)
    pace_matters = bool(section.spacing_m or rail.lines[run.line].possessions)
    leaves_at_once = day.recording.departure_s[run.call + 1] < run.exit_s + TOLERANCE_S
    brakes = bool(run.brakes and (pace_matters or leaves_at_once))
    reached_s = min(run.entry_s + run.moves_s, run.clear_s - there.brake_s)
    outside_s = round(run.exit_s - there.brake_s * brakes - reached_s, 9)
    return {
        "line": lines.index(run.line) + 1 if len(lines) > 1 else None,
        "outside_s": outside_s if pace_matters and outside_s > TOLERANCE_S else 0.0,
        "brakes": brakes,
    }


def _precedences(day: Day, braking: set[int]) -> Iterator[tuple[int, int]]:
    """Trains that need a track for just an instant go before others that take one then.

    At the calls in `braking`, a train takes its track before it brakes.
    """
    rail, recording = day.uses.rail, day.recording
    runs = {run.call + 1: run for own in day.uses.lines for run in own}
    for holds in day.uses.tracks:
        ties = defaultdict(list)
        for hold in holds:
            at, call = hold.calls[0], rail.calls[hold.calls[0]]
            if run := runs.get(at):
                on_entry = reserves_on_entry(rail, rail.calls[at - 1].section, run.wrong_line)
                needs_s = run.entry_s if on_entry else run.exit_s - call.brake_s * (at in braking)
                asked_s = run.entry_s + run.moves_s
            else:
                needs_s = recording.departure_s[at] - call.dwell_s
                asked_s = rail.trains[call.train].appear_s + recording.shift_s[call.train]
            is_brief = hold.freed_s < needs_s + TOLERANCE_S
            ties[round(needs_s, 5)].append((hold.taken_s, asked_s, at, is_brief))
        for tie in (tie for tie in ties.values() if len(tie) > 1):
            last_first = (at for _, _, at, is_brief in sorted(tie, reverse=True) if is_brief)
            yield from ((at, rank) for rank, at in enumerate(last_first, 1))
