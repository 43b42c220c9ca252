"""Which track each trip runs on.

A timetable lists only where a train stops. An express from A to D would so seem to have a line of
its own beside the stopping trains' A, B, C, D. Each hop, the longest first, is therefore replaced
by a way over shorter ones wherever that is hardly a detour. Only when no such way is left may one
be taken that turns a train back: A, C, B is then A, B, C, B.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

import networkx as nx

from .distances import Distances, Hop, hop
from .runs import Route

Pattern = tuple[str, ...]
Way = tuple[str, ...]

#: The longest way round that still counts as the same line: where one train is seen to take it,
#: where it is pieced together from several, and where it needs a hop that no train makes.
_SEEN_DETOUR, _PIECED_DETOUR, _UNSEEN_DETOUR = 1.7, 1.25, 1.1
_SKIP_STOP_HOPS = 5
#: Coordinates may be so far out, which would make a train seem to overshoot and come back.
_MISPLACED_KM = 5.0


def full_routes(patterns: Iterable[Pattern], distances: Distances) -> dict[Pattern, Route]:
    """For each stopping pattern, all the stations that it passes."""
    distinct = list(dict.fromkeys(patterns))
    lines = _Lines(distinct, distances)
    lines.replace_hops(lines.ways_over_known_hops)
    lines.replace_hops(lines.ways_over_any_stops)
    lines.replace_hops(lines.ways_over_any_stops, reversing=True)
    return {pattern: lines.route(number) for number, pattern in enumerate(distinct)}


def reversals(stations: Sequence[str]) -> list[int]:
    """The positions at which a route turns back."""
    return [at for at in range(1, len(stations) - 1) if stations[at - 1] == stations[at + 1]]


class _Lines:
    """The patterns' routes, by number, and the graph of the hops that they make."""

    def __init__(self, patterns: Sequence[Pattern], distances: Distances) -> None:
        self._routes = [list(pattern) for pattern in patterns]
        self._is_stop = [[True] * len(pattern) for pattern in patterns]
        self._distances = distances
        self._detour = cache(distances.detour)
        self._graph = nx.Graph()
        self._passing: dict[str, set[int]] = defaultdict(set)
        self._users: dict[Hop, set[int]] = defaultdict(set)
        for number, pattern in enumerate(patterns):
            self._lay(pattern, {number})

    def route(self, number: int) -> Route:
        return list(zip(self._routes[number], self._is_stop[number], strict=True))

    def _lay(self, stations: Sequence[str], users: set[int]) -> None:
        for a, b in pairwise(stations):
            if (ends := hop(a, b)) not in self._users:
                self._graph.add_edge(a, b, weight=self._distances.length(a, b))
            self._users[ends] |= users
        for station in stations:
            self._passing[station] |= users

    def replace_hops(
        self, find_ways: Callable[[str, str], Iterator[list[Way]]], reversing: bool = False
    ) -> None:
        """Send each hop's trains the shortest way that is open to them, until none is left."""
        is_open = self._is_open_by_reversing if reversing else self._is_open
        replaced = True
        while replaced:  # Routes only gain new stations or shorter hops, so this ends.
            replaced = False
            for ends in sorted(
                self._users, key=lambda ends: (-self._distances.length(*ends), ends)
            ):
                for ways in find_ways(*ends):
                    ways.sort(key=self._detour)
                    if way := next(filter(is_open, ways), None):
                        self._replace(way)
                        replaced = True
                        break

    def _is_open(self, way: Way) -> bool:
        users = self._users[hop(way[0], way[-1])]
        return all(users.isdisjoint(self._passing[station]) for station in way[1:-1])

    def _is_open_by_reversing(self, way: Way) -> bool:
        direct_km = self._distances.length(way[0], way[-1])
        if any(self._distances.length(*ends) >= direct_km for ends in pairwise(way)):
            return False
        for number in self._users[hop(way[0], way[-1])]:
            old = self._routes[number]
            new, is_stop = list(old), list(self._is_stop[number])
            _insert(way, new, is_stop)
            if not all(is_stop[at] for at in reversals(new)) or _circles(new) > _circles(old):
                return False
        return True

    def _replace(self, way: Way) -> None:
        self._graph.remove_edge(way[0], way[-1])
        users = self._users.pop(hop(way[0], way[-1]))
        for number in users:
            _insert(way, self._routes[number], self._is_stop[number])
        self._lay(way, users)

    def ways_over_known_hops(self, a: str, b: str) -> Iterator[list[Way]]:
        """The ways that some train is seen to take, and failing those one pieced together."""
        seen = set()
        for number in (self._passing[a] & self._passing[b]) - self._users[a, b]:
            route = self._routes[number]
            start, end = route.index(a), route.index(b)
            seen.add(tuple(route[start : end + 1] or route[end : start + 1][::-1]))
        simple = (way for way in sorted(seen) if len(set(way)) == len(way) > 2)
        yield [way for way in simple if self._detour(way) <= _SEEN_DETOUR]
        with suppress(nx.NetworkXNoPath):
            # Far beyond any detour that is taken, since lengths may be of different kinds.
            reach = 3 * self._distances.length(a, b)
            way = tuple(nx.single_source_dijkstra(self._without(a, b), a, b, reach)[1])
            if self._detour(way) <= _PIECED_DETOUR:
                yield [way]

    def ways_over_any_stops(self, a: str, b: str) -> Iterator[list[Way]]:
        """Trains A, B, D and A, C, D share one line if B and C both lie along it."""
        yield from self.ways_over_known_hops(a, b)
        if not (direct := self._distances.straight(a, b)):
            return
        others = self._without(a, b)
        near = [
            nx.single_source_shortest_path_length(others, end, _SKIP_STOP_HOPS) for end in (a, b)
        ]
        ways: list[Way] = []
        for station in dict.fromkeys([*near[0], *near[1]]):
            legs = [self._distances.straight(station, end) or direct for end in (a, b)]
            if max(legs) >= direct or sum(legs) > _UNSEEN_DETOUR * direct:
                continue
            hops = [reached.get(station, _SKIP_STOP_HOPS) for reached in near]
            if self._is_open((a, station, b)):
                is_likely = sum(hops) <= _SKIP_STOP_HOPS
            else:
                is_likely = min(hops) == 1 and (min(legs) > _MISPLACED_KM or self._all_return(a, b))
            ways += [(a, station, b)] if is_likely else []
        yield ways

    def _all_return(self, a: str, b: str) -> bool:
        """Whether the hop's trains come back to some station anyway."""
        routes = (self._routes[number] for number in self._users[a, b])
        return all(len(set(route)) < len(route) for route in routes)

    def _without(self, a: str, b: str) -> nx.Graph:
        return nx.subgraph_view(self._graph, filter_edge=lambda c, d: hop(c, d) != (a, b))


def _insert(way: Way, route: list[str], is_stop: list[bool]) -> None:
    """Wherever the route hops between the way's ends, in either direction, take the way."""
    for steps in (way, way[::-1]):
        at = 0
        with suppress(ValueError):
            while at := route.index(steps[0], at, len(route) - 1) + 1:
                if route[at] == steps[-1]:
                    route[at:at], is_stop[at:at] = steps[1:-1], [False] * (len(steps) - 2)


def _circles(route: Sequence[str]) -> int:
    """How often the route comes back to a station without having turned back."""
    cuts = pairwise([0, *reversals(route), len(route) - 1])
    return sum(end + 1 - start - len(set(route[start : end + 1])) for start, end in cuts)
