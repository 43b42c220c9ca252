"""Pushing a day's trains as close together as the rules allow, one line section at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from ...model import Day
from ...scenario import Scenario
from ..occupation import LineRun, after, least_spacing_m, timed_journeys


class Leg(NamedTuple):
    """A train in one section, with times from its entry to the line section."""

    section: int
    run: LineRun
    #: When it frees the one track of the halt that it runs to; -inf at any other station.
    halt_freed_s: float
    #: The arrival gap at the station that it comes from, if it runs through there.
    arrival_gap_s: float


class Crossing(NamedTuple):
    """A train's way through one line section, which it entered at `entry_s`."""

    entry_s: float
    legs: list[Leg]


class Use(NamedTuple):
    """The time from a train's entry until the next train on its track could enter."""

    entry_s: float
    takes_s: float


def line_sections(scenario: Scenario) -> list[list[int]]:
    """The sections, joined wherever a halt on single track leaves trains no way to pass."""
    network, touching = scenario.network, defaultdict(list)
    joined = nx.Graph()
    for number, section in enumerate(network.sections):
        joined.add_node(number)
        touching[section.from_].append(number)
        touching[section.to].append(number)
    for station, numbers in touching.items():
        single = [network.sections[number].tracks for number in numbers] == [1, 1]
        if single and network.stations[station].tracks == 1:
            joined.add_edge(*numbers)
    return sorted(sorted(numbers) for numbers in nx.connected_components(joined))


def crossings(day: Day, groups: Sequence[Sequence[int]]) -> dict[int, list[Crossing]]:
    """The trains of each line section in order of entry, without their waits inside it."""
    group_of = {number: index for index, group in enumerate(groups) for number in group}
    stations, found = day.scenario.network.stations, defaultdict[int, list[Crossing]](list)
    lost_s: dict[tuple[str, str, bool], float] = defaultdict(float)
    waits = day.waits[
        day.waits["reason"].isin(("train ahead", "no track", "arrival gap", "deadlock prevention"))
    ]
    for train, station, place, wait_s in waits[["train", "station", "place", "wait_s"]].to_numpy():
        lost_s[train, station, place == 0] += wait_s
    for train, journey in timed_journeys(day).items():
        group, time_s, legs = -1, 0.0, list[Leg]()
        for here, there in pairwise(journey):
            visit, station = there.visit, here.visit.station
            stood_s = here.departure_s - here.arrival_s
            before, group = group, group_of[visit.section or 0]
            if group == before:
                time_s += stood_s - lost_s[train, station, True]
                legs[-1] = legs[-1]._replace(halt_freed_s=time_s)
            else:
                legs, time_s = [], 0.0
                found[group].append(Crossing(here.departure_s, legs))
            passes = not legs and stood_s == 0 and here is not journey[0]
            exit_s = time_s + there.arrival_s - here.departure_s - lost_s[train, station, False]
            run = LineRun(time_s, exit_s, train, visit.forward, visit.run_s)
            gap_s = stations[station].arrival_gap_s * passes
            legs.append(Leg(visit.section or 0, run, -math.inf, gap_s))
            time_s = exit_s
    for trains in found.values():
        trains.sort(key=lambda crossing: crossing.entry_s)
    return found


def tracks_of(scenario: Scenario, group: Sequence[int]) -> list[bool | None]:
    """The direction of each track of a line section; None where it serves both."""
    lines = scenario.network.sections[group[0]].lines
    return [way for tracks in lines for way in ((True, False) if tracks == 2 else (None,))]


def compressed(
    scenario: Scenario, group: Sequence[int], trains: Sequence[Crossing]
) -> list[list[Use]]:
    """What each train takes of its track. Where there is a choice, it has the one free first."""
    ways = tracks_of(scenario, group)
    queues: list[list[Crossing]] = [[] for _ in ways]
    tracks = [_Track(scenario) for _ in ways]
    for train in trains:
        usable = (n for n, way in enumerate(ways) if way in (None, train.legs[0].run.forward))
        chosen = min(usable, key=lambda number: tracks[number].earliest_s(train))
        tracks[chosen].add(train)
        queues[chosen].append(train)
    return [list(uses(scenario, queue)) for queue in queues]


def uses(scenario: Scenario, trains: Sequence[Crossing]) -> Iterator[Use]:
    """The trains of one track in their order, with the first following the last again."""
    track = _Track(scenario)
    # The first round only sets the scene, so that the second is spaced as every later one is.
    entries = [track.add(train) for train in (*trains, *trains, *trains[:1])][len(trains) :]
    for train, (entry_s, next_s) in zip(trains, pairwise(entries), strict=True):
        yield Use(train.entry_s, next_s - entry_s)


class _Track:
    """One track, onto which trains are put as early as those before them allow."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._entry_s = scenario, 0.0
        self._last: dict[tuple[int, bool], tuple[LineRun, float]] = {}

    def earliest_s(self, train: Crossing) -> float:
        entry_s = self._entry_s
        for number, run, _, arrival_gap_s in train.legs:
            section = self._scenario.network.sections[number]
            spacing_m = least_spacing_m(self._scenario, section)
            for forward in (way for way in (True, False) if (number, way) in self._last):
                ahead, halt_freed_s = self._last[number, forward]
                first = after(section, spacing_m, ahead, run)
                station_s = halt_freed_s if forward == run.forward else ahead.exit_s + arrival_gap_s
                entry_s = max(
                    entry_s, max(first.entry_s, station_s) - run.entry_s, first.exit_s - run.exit_s
                )
        return entry_s

    def add(self, train: Crossing) -> float:
        """Put the train on, and give its entry."""
        entry_s = self._entry_s = self.earliest_s(train)
        for number, run, halt_freed_s, _ in train.legs:
            moved = run._replace(entry_s=entry_s + run.entry_s, exit_s=entry_s + run.exit_s)
            self._last[number, run.forward] = moved, entry_s + halt_freed_s
        return entry_s
