"""Where the stations lie on the distance axis of a train graph.

A line is one strip. A network is cut into strips that follow the trains through its junctions,
so that each section is drawn once, and a junction on every strip that touches it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations, pairwise, product
from statistics import fmean, median
from typing import NamedTuple

from ...scenario import InputError, Scenario
from ...scenario.errors import suggestion
from ..text.names import section_name

#: The gap above a strip has room for its title: this share of the whole, unless they are many.
_GAP_SHARE, _ALL_GAPS_SHARE = 0.035, 0.5


class Stop(NamedTuple):
    """A station on a strip. `y` grows down the page, and runs on from strip to strip."""

    station: str
    y: float


@dataclass(frozen=True)
class StationAxis:
    """Strips of stations, busiest first. `y` is in km if `measured`, else in seconds of running."""

    strips: tuple[tuple[Stop, ...], ...]
    measured: bool
    #: Stops that are neighbours only on another version of the railway.
    joined: tuple[tuple[Stop, Stop], ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, route: Sequence[str] | None = None) -> "StationAxis":
        """The whole railway, or the shortest way through the stations of `route`."""
        network = scenario.network
        strips = _strips(scenario) if route is None else [_along(scenario, route)]
        sections = [
            [network.section_between(*ends) or 0 for ends in pairwise(strip)] for strip in strips
        ]
        drawn = [number for strip in sections for number in strip]
        measured = all(network.sections[number].length_km for number in drawn)
        kilometres = [section.length_km or 0.0 for section in network.sections]
        lengths = kilometres if measured else _running_times_s(scenario)
        share = max(1.5 / len(drawn), min(_GAP_SHARE, _ALL_GAPS_SHARE / len(strips)))
        gap = share * sum(lengths[number] for number in drawn)
        placed, top = [], 0.0
        for strip, numbers in zip(strips, sections, strict=True):
            ys = accumulate((lengths[number] for number in numbers), initial=top)
            placed.append(tuple(map(Stop, strip, ys)))
            top = placed[-1][-1].y + gap
        return cls(tuple(placed), measured)

    @cached_property
    def stops(self) -> list[Stop]:
        """Every stop, from the top."""
        return [stop for strip in self.strips for stop in strip]

    @cached_property
    def ends(self) -> dict[tuple[str, str], tuple[float, float]]:
        """The `y` of two neighbouring stations, either way round."""
        found = {}
        for strip in (*self.joined, *self.strips):
            for a, b in pairwise(strip):
                found[a.station, b.station], found[b.station, a.station] = (a.y, b.y), (b.y, a.y)
        return found

    def joining(self, pairs: Iterable[tuple[str, str]]) -> "StationAxis":
        """With these pairs of stations as neighbours too, where they lie on one strip."""
        places = defaultdict(list)
        for number, strip in enumerate(self.strips):
            for stop in strip:
                places[stop.station].append((number, stop))
        ways = (
            (a, b)
            for here, there in dict.fromkeys(pairs)
            for (strip, a), (same, b) in product(places[here], places[there])
            if strip == same
        )
        # A ring has one station at both its ends, and the nearer counts.
        return replace(self, joined=tuple(sorted(ways, key=lambda way: -abs(way[0].y - way[1].y))))

    @property
    def length(self) -> float:
        """The last station's `y`."""
        return self.strips[-1][-1].y

    def titles(self, names: Mapping[str, str]) -> list[tuple[str, float]]:
        """What each of several strips is called, and the `y` of its top. `names` are by id."""
        return [
            (f"Line {number}: {section_name(names[first.station], names[last.station])}", first.y)
            for number, (first, *_, last) in enumerate(self.strips, 1)
            if len(self.strips) > 1
        ]

    def place(self, from_: str, to: str, share: float) -> float | None:
        """The `y` of a point in a section, or None if the section is not on this axis."""
        ends = self.ends.get((from_, to))
        return ends and ends[0] + share * (ends[1] - ends[0])


def _along(scenario: Scenario, route: Sequence[str]) -> list[str]:
    stations = scenario.network.stations
    if isinstance(route, str) or len(set(route)) < 2:
        raise InputError(f"a route is a list of two or more stations, not {route!r}")
    for name in route:
        if name not in stations:
            hint = suggestion(str(name), stations)
            raise InputError(f"the route has an unknown station {name!r}{hint}")
    path = scenario.network.path(*route)
    for (a, b), passes in Counter(tuple(sorted(ends)) for ends in pairwise(path)).items():
        if passes > 1:
            raise InputError(f"the route runs between {a!r} and {b!r} twice")
    return path


def _strips(scenario: Scenario) -> list[list[str]]:
    sections, onward = scenario.network.sections, _continuations(scenario)
    rank = {name: number for number, name in enumerate(scenario.network.stations)}
    undrawn = set(range(len(sections)))

    def beyond(station: str, number: int) -> list[str]:
        stations = [station]
        while (number := onward.get((stations[-1], number), -1)) in undrawn:
            undrawn.remove(number)
            section = sections[number]
            stations.append(section.to if section.from_ == stations[-1] else section.from_)
        return stations

    strips = []
    for number, section in enumerate(sections):
        if number in undrawn:
            undrawn.remove(number)
            ahead = beyond(section.to, number)
            strip = beyond(section.from_, number)[::-1] + ahead
            strips.append(strip if rank[strip[0]] <= rank[strip[-1]] else strip[::-1])
    return _busiest_first(scenario, strips)


def _busiest_first(scenario: Scenario, strips: list[list[str]]) -> list[list[str]]:
    """By the number of trains that use a strip, then by its length."""
    between = scenario.network.section_between
    strip_of = {between(*ends): n for n, strip in enumerate(strips) for ends in pairwise(strip)}
    trains = Counter(
        number
        for visits in scenario.itineraries.values()
        for number in {strip_of[visit.section] for visit in visits[1:]}
    )
    order = sorted(range(len(strips)), key=lambda n: (-trains[n], -len(strips[n])))
    return [strips[number] for number in order]


def _continuations(scenario: Scenario) -> dict[tuple[str, int], int]:
    """At each station, pair off the sections, starting with those that most trains run through."""
    touching = defaultdict(list)
    for number, section in enumerate(scenario.network.sections):
        touching[section.from_].append(number)
        touching[section.to].append(number)
    through = Counter(
        (visit.station, frozenset((visit.section, after.section)))
        for visits in scenario.itineraries.values()
        for visit, after in pairwise(visits)
        if len(touching[visit.station]) > 2
    )
    onward: dict[tuple[str, int], int] = {}
    for station, numbers in touching.items():
        pairs = [(-through[station, frozenset(pair)], *pair) for pair in combinations(numbers, 2)]
        for _, a, b in sorted(pairs):
            if (station, a) not in onward and (station, b) not in onward:
                onward[station, a], onward[station, b] = b, a
    return onward


def _running_times_s(scenario: Scenario) -> list[float]:
    """Each section's usual running time. One that takes no time still gets some room."""
    runs = defaultdict(list)
    for visits in scenario.itineraries.values():
        for visit in visits[1:]:
            runs[visit.section].append(visit.run_s)
    usual = {number: median(times) for number, times in runs.items()}
    typical = fmean(usual.values()) or 1.0
    count = len(scenario.network.sections)
    return [max(usual.get(number, typical), typical / 5) for number in range(count)]
