"""What a timetable leaves free along the route of one more train."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...model import Day
from ..clock_step import ClockStep
from ..extra_train import ExtraTrain
from ..occupation import LineRun, section_runs, timed_journeys, track_choices, track_holds
from .section_gaps import outside, overlap, possessions, section_gaps
from .station_gaps import Range, StationGap, station_gaps


class Opening(NamedTuple):
    """A way over one section and onto a track beyond it: when to enter, arrive, and leave again."""

    entry: Range
    arrival: Range
    leave: Range
    #: The last time to run through. Before a possession, a train allows for having to stop.
    through_s: float


class Caution(NamedTuple):
    """How much more room a path gets than the rules ask for."""

    margin_s: float = 0.0
    #: Whether it keeps to the first free line of a section, and loses a tie for a track.
    strict: bool = False


class FreeIntervals:
    """Stations are named by their position on the train's route."""

    def __init__(self, day: Day, train: ExtraTrain, step: ClockStep) -> None:
        self.scenario, self.train, self.step = day.scenario, train, step
        self._runs, self._holds = section_runs(day), track_holds(day)
        self._arrivals = defaultdict(list)
        for journey in timed_journeys(day).values():
            for visit, arrival_s, *_ in journey[1:]:
                self._arrivals[visit.station, visit.side].append(arrival_s)

    def at_origin(self, window: Range, caution: Caution) -> list[Range]:
        """The departures for which it has a track, from the start of its dwell."""
        dwell_s = self.train.visits[0].dwell_s
        found = []
        for take, free in self._station_gaps(0, (window[0] - dwell_s, window[1])):
            # Without a dwell it would be on and off the track at the instant another comes for it.
            last_s = free[1] - (caution.strict and not dwell_s)
            times = overlap((take[0] + dwell_s, take[1] + dwell_s), (free[0], last_s))
            times = self._within(overlap(self._within(times, caution.margin_s), window), 0.0)
            found += [times] if times[0] <= times[1] else []
        return found

    def openings(self, position: int, span: Range, caution: Caution) -> list[Opening]:
        """The ways on from a station."""
        margin_s, first_free = caution
        visit, network = self.train.visits[position + 1], self.scenario.network
        number = visit.section or 0
        new = LineRun(0.0, self.train.unhindered_s(position), "", visit.forward, visit.run_s)
        gap_s = network.stations[visit.station].arrival_gap_s
        opposite = self._arrivals[visit.station, 1 - visit.side] if gap_s else []
        arriving = outside((time_s - gap_s, time_s + gap_s) for time_s in opposite)
        tracks = self._station_gaps(position + 1, span)
        on_entry = network.sections[number].reserve == "entry"
        found = []
        for gap in section_gaps(self.scenario, number, self._runs[number], new, span, first_free):
            for take, free in tracks:
                entry = overlap(gap.entry, take) if on_entry else gap.entry
                if entry[0] > min(entry[1], free[1]):
                    continue
                exit_ = gap.exit if on_entry else overlap(gap.exit, take)
                for times in arriving:
                    ranges = entry, overlap(exit_, times), free
                    enter, arrive, leave = (self._within(one, margin_s) for one in ranges)
                    if all(first <= last for first, last in (enter, arrive, leave)):
                        through_s = self.step.down(gap.closes_s - self.train.row.stop_s)
                        found.append(Opening(enter, arrive, leave, through_s))
        return found

    def obstacles(self, position: int, times: Range) -> Iterator[tuple[str, list[str]]]:
        """The places that a train needs in order to leave a station, and what is in them then."""
        train, network = self.train, self.scenario.network
        visit, end_s = train.visits[position + 1], times[1] + train.unhindered_s(position)
        number = visit.section or 0
        section = network.sections[number]
        margin_s = max(section.clearance_s, section.headway_s)
        closed = next(possessions(self.scenario, number, -1, (times[0], end_s)), None)
        trains = [
            run.train
            for run in self._runs[number]
            if run.entry_s - margin_s < end_s and run.exit_s + margin_s > times[0]
            if section.tracks % 2 or section.two_way or run.forward == visit.forward
        ]
        yield f"section {section.label}", ["a possession"] * bool(closed) + trains
        yield f"station {visit.station}", self.occupants(position + 1, (times[0], end_s))

    def occupants(self, position: int, times: Range) -> list[str]:
        """The trains at a station in a range of time, unless it has room for all of it."""
        gaps = self._station_gaps(position, times)
        if any(take[0] <= times[0] <= take[1] and free[1] >= times[1] for take, free in gaps):
            return []
        holds = self._holds[self.train.visits[position].station]
        present = (hold for hold in holds if hold.taken_s <= times[1] and hold.freed_s > times[0])
        return [train for hold in present for train in hold.trains]

    def _station_gaps(self, position: int, span: Range) -> list[StationGap]:
        visit, network = self.train.visits[position], self.scenario.network
        choices = track_choices(network, [(self.train.row, visit)])
        groups = network.track_groups(visit.station)
        return station_gaps(groups, self._holds[visit.station], choices, span)

    def _within(self, times: Range, margin_s: float) -> Range:
        if math.isinf(times[0]) and math.isinf(times[1]):
            return times
        return self.step.up(times[0] + margin_s), self.step.down(times[1] - margin_s)
