"""A scenario's undisturbed day as the tables of a graph.

The graph knows running times, dwells, the number of tracks, headways and possessions. It takes all
tracks of a station to be alike, and leaves out turn-rounds, connections and unplanned braking.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state import codes
from ....agents.rules.state.codes import NEVER, NOBODY
from ....model.results.day import Recording
from ....model.state.layout import Layout
from ....model.state.tables import Table, dtype_of
from ....scenario import Scenario
from ....scenario.routes.itinerary import Visit
from ..candidate import Row
from .records import (
    ROUNDING_S,
    TICK_S,
    Chain,
    ClosedPeriod,
    Occupation,
    Resource,
    ResourceUser,
    TimedEvent,
)
from .times import cost_at, open_time

ENTERS, DEPARTS, ARRIVES, LEAVES = range(4)
OBJECTIVES = ("lateness", "travel_time")

#: What tells a resource from all others, and how many trains it holds.
_Tracks = tuple[Hashable, float]


class GraphTables:
    """The graph without precedences, in which every train runs as if it were alone.

    `kept` is a plan without its meets. What happens on `day` before the plan may hold a train
    stays as it is, and no fixed train may be later than on that day.
    """

    def __init__(self, layout: Layout, kept: Sequence[Row], day: Recording) -> None:
        builder = _Builder(layout, kept, day)
        trains = [builder.add_train(number) for number in range(len(layout.trains))]
        resources, users = builder.list_users()
        #: Each event's call, and what happens there.
        self.calls, self.kinds = np.array(builder.meanings).T
        self.tables = {
            "events": _table(TimedEvent, builder.events),
            "trains": _table(Chain, trains),
            "occupations": _table(Occupation, builder.occupations),
            "resources": _table(Resource, resources),
            "users": _table(ResourceUser, users),
            "closures": _table(ClosedPeriod, builder.closures),
        }
        #: A cost is so many times the objective's value.
        self.scale = len(trains) if layout.scenario.objective == "travel_time" else 1

    def times_on(self, day: Recording) -> NDArray[np.float64]:
        """When each event happened."""
        arriving = (self.kinds == ENTERS) | (self.kinds == ARRIVES)
        return np.where(arriving, day.arrival_s[self.calls], day.departure_s[self.calls])

    def ready_times(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """When each event could happen, given its train's previous one."""
        events = self.tables["events"]
        return np.asarray(np.maximum(events["earliest_s"], np.roll(times_s, 1) + events["after_s"]))


class _Builder:
    def __init__(self, layout: Layout, kept: Sequence[Row], day: Recording) -> None:
        self._layout, self._scenario = layout, layout.scenario
        self._given = {row[:2]: row[3] for row in kept}
        self._from_s = self._given.get((codes.MEETS_FROM, 0), 0.0)
        self._arrival_s, self._departure_s = day.arrival_s.tolist(), day.departure_s.tolist()
        self.events: list[TimedEvent] = []
        self.meanings: list[tuple[int, int]] = []
        self.occupations: list[Occupation] = []
        self.closures, self._closed = _closures(self._scenario)
        self._users: dict[_Tracks, list[int]] = defaultdict(list)
        self._stations, self._lines = _station_tracks(self._scenario), _lines(self._scenario)
        self._number = 0

    def add_train(self, number: int) -> Chain:
        row, events, given = self._layout.trains[number], self.events, self._given
        self._number, train = number, self._scenario.trains[number]
        visits, first_call = self._scenario.itineraries[train.id], int(row["first_call"])
        shift_s = max(given.get((codes.SHIFT, number), 0.0), -float(row["appear_s"]))
        appears_s = float(row["appear_s"]) + shift_s
        chain = Chain(first_occupation=len(self.occupations))
        earliest_s = max(appears_s, given.get((codes.ENTER_AFTER, number), 0.0))
        first = taken = self._add_event(first_call, ENTERS, -NEVER, earliest_s)
        run_s = 0.0
        for place, visit in enumerate(visits):
            call, kind = first_call + place, LEAVES if visit is visits[-1] else DEPARTS
            earliest_s = -NEVER if visit.not_before is None else visit.not_before + shift_s
            earliest_s = max(earliest_s, given.get((codes.HOLD_UNTIL, call), -NEVER))
            departs = self._add_event(call, kind, run_s + visit.dwell_s, earliest_s)
            self._occupy(self._stations[visit.station, visit.side], Occupation(0, taken, departs))
            if kind == DEPARTS:
                ahead, is_last = visits[place + 1], place + 2 == len(visits)
                run_s = ahead.run_s + train.start_s * (visit.stops or place == 0)
                run_s += train.stop_s * (ahead.stops or is_last)
                taken, run_s = self._add_run(call, ahead, run_s, shift_s, is_last)
        by_arrival = self._scenario.objective == "lateness"
        chain.costed = len(events) - (2 if by_arrival else 1)
        costed = events[chain.costed]
        costed.weight = train.weight if by_arrival else 1.0
        costed.due_s = float(row["due_s"]) + shift_s if by_arrival else appears_s
        chain.least_cost = cost_at(costed, costed.time_s)
        chain.end_occupation = len(self.occupations)
        for index in range(chain.costed - 1, first - 1, -1):
            events[index].remaining_s = events[index + 1].remaining_s + events[index + 1].after_s
        return chain

    def _add_event(self, call: int, kind: int, after_s: float, earliest_s: float) -> int:
        happened_s = (self._arrival_s if kind in (ENTERS, ARRIVES) else self._departure_s)[call]
        is_past = happened_s < self._from_s
        earliest_s = max(earliest_s, happened_s if is_past else self._from_s)
        event = TimedEvent(self._number, earliest_s, earliest_s)
        if is_past or self._scenario.trains[self._number].fixed:
            event.latest_s = happened_s + ROUNDING_S
        if kind != ENTERS:
            event.after_s = max(after_s, TICK_S)
            event.time_s = max(earliest_s, self.events[-1].time_s + event.after_s)
        event.first_occupation = event.end_occupation = len(self.occupations)
        self.events.append(event)
        self.meanings.append((call, kind))
        return len(self.events) - 1

    def _add_run(
        self, call: int, ahead: Visit, run_s: float, shift_s: float, is_last: bool
    ) -> tuple[int, float]:
        """The run from the latest event.

        Returns the event that takes the next station's track, and the time from the latest event
        to the arrival. An arrival is an event of its own only where something can delay it.
        """
        assert ahead.section is not None
        section, departs = self._scenario.network.sections[ahead.section], len(self.events) - 1
        if closed := self._closed.get(ahead.section):
            event = self.events[departs]
            (event.first_closure, event.end_closure), event.run_s = closed, run_s
            event.time_s = open_time(self.closures, event, event.time_s)
        occupation = Occupation(0, departs, departs, run_s + section.clearance_s)
        waits_outside = section.reserve == "arrival"
        following = section.following == "headway"
        if is_last or following or waits_outside or ahead.arrive is not None:
            earliest_s = -NEVER if ahead.arrive is None else ahead.arrive + shift_s
            occupation.releases = self._add_event(call + 1, ARRIVES, run_s, earliest_s)
            occupation.lingers_s = section.clearance_s
        if following:
            length_m = 1000 * (section.length_km or 0.0)
            share = min(section.spacing_m / length_m, 1.0) if length_m else 0.0
            occupation.way = ahead.forward
            occupation.headway_s = max(section.headway_s, share * run_s)
        self._occupy(self._lines.get((ahead.section, ahead.forward)), occupation)
        taken = occupation.releases if waits_outside else departs
        return taken, run_s if occupation.releases == departs else 0.0

    def _occupy(self, tracks: _Tracks | None, occupation: Occupation) -> None:
        if tracks is not None:
            self._users[tracks].append(len(self.occupations))
            self.occupations.append(occupation)
            for event in (occupation.takes, occupation.releases):
                self.events[event].end_occupation = len(self.occupations)

    def list_users(self) -> tuple[list[Resource], list[ResourceUser]]:
        resources, users = list[Resource](), list[ResourceUser]()
        for (_, capacity), numbers in self._users.items():
            first = len(users)
            starts = sorted((self.events[self.occupations[n].takes].time_s, n) for n in numbers)
            for earliest_s, number in starts:
                occupation = self.occupations[number]
                occupation.resource, occupation.place = len(resources), len(users)
                users.append(ResourceUser(number, earliest_s))
            resources.append(Resource(int(capacity), first, len(users)))
        return resources, users


def _station_tracks(scenario: Scenario) -> dict[tuple[str, int], _Tracks | None]:
    """By station and side, unless there is a track for every train that comes."""
    visits = Counter(visit.station for route in scenario.itineraries.values() for visit in route)
    found: dict[tuple[str, int], _Tracks | None] = {}
    for station in scenario.network.stations:
        groups = scenario.network.track_groups(station)
        shared = any(group.side is None for group in groups)
        for side in (0, 1):
            count = sum(group.count for group in groups if shared or group.side == side)
            key = station, NOBODY if shared else side
            found[station, side] = (key, count) if count < visits[station] else None
    return found


def _lines(scenario: Scenario) -> dict[tuple[int, bool], _Tracks]:
    """By section and direction, where one train can hinder another."""
    taking_time = {v.section for route in scenario.itineraries.values() for v in route if v.run_s}
    found: dict[tuple[int, bool], _Tracks] = {}
    for number, section in enumerate(scenario.network.sections):
        if not (number in taking_time or section.clearance_s or section.headway_s):
            continue
        if section.following == "headway" and len(section.lines) > 1:
            continue  # Trains may overtake, and a count of tracks does not say when.
        for forward in (False, True):
            if 1 in section.lines:
                found[number, forward] = (number, NOBODY), section.tracks
            else:
                found[number, forward] = (number, forward), len(section.lines)
    return found


def _closures(scenario: Scenario) -> tuple[list[ClosedPeriod], dict[int, tuple[int, int]]]:
    """The possessions of all tracks, and each section's range of them."""
    by_section: dict[int, list[ClosedPeriod]] = defaultdict(list)
    for row in scenario.maintenance:
        for number in scenario.network.sections_along(row.from_, row.to):
            if (row.tracks_closed or NEVER) >= scenario.network.sections[number].tracks:
                by_section[number].append(ClosedPeriod(row.start, row.duration_s, row.daily))
    closures, ranges = list[ClosedPeriod](), {}
    for number, rows in by_section.items():
        ranges[number] = len(closures), len(closures) + len(rows)
        closures += rows
    return closures, ranges


def _table(record: type, rows: list[Any]) -> Table:
    dtype = dtype_of(record)
    return np.array(list(map(attrgetter(*dtype.names or ()), rows)), dtype)
