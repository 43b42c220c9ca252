"""Which track each trip runs on.

A feed lists only where a train stops. An express from A to D would so seem to have a line of its
own beside the stopping trains' A, B, C, D. Each hop, the longest first, is therefore replaced by
a way over shorter ones wherever that is hardly a detour.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise

import networkx as nx

from .distances import Distances, Hop, hop

Pattern = tuple[str, ...]

#: The longest way round that still counts as the same line: where one train is seen to take it,
#: where it is pieced together from several, and where it needs a hop that no train makes.
_SEEN_DETOUR, _PIECED_DETOUR, _UNSEEN_DETOUR = 1.7, 1.25, 1.1
_SKIP_STOP_HOPS = 5


def full_routes(patterns: Iterable[Pattern], distances: Distances) -> dict[Pattern, list[str]]:
    """For each stopping pattern, all the stations that it passes."""
    lines = _Lines(patterns, distances)
    for find_ways in (lines.ways_over_known_hops, lines.ways_over_any_stops):
        replaced = True
        while replaced:  # Routes only gain stations, and none twice, so this ends.
            replaced = False
            for ends in lines.longest_first():
                replaced |= lines.replace(ends, find_ways(*ends))
    return lines.routes


class _Lines:
    def __init__(self, patterns: Iterable[Pattern], distances: Distances) -> None:
        self.routes = {pattern: list(pattern) for pattern in patterns}
        self._distances = distances
        self._graph = nx.Graph()
        self._calling: dict[str, dict[Pattern, None]] = defaultdict(dict)
        for pattern in self.routes:
            self._lay(pattern, pattern)

    def _lay(self, pattern: Pattern, stations: Iterable[str]) -> None:
        for a, b in pairwise(stations):
            if not self._graph.has_edge(a, b):
                self._graph.add_edge(a, b, weight=self._distances.length(a, b), users={})
            self._graph[a][b]["users"][pattern] = None
            self._calling[a][pattern] = self._calling[b][pattern] = None

    def longest_first(self) -> list[Hop]:
        hops = (hop(a, b) for a, b in self._graph.edges)
        return sorted(hops, key=lambda ends: (-self._distances.length(*ends), ends))

    def replace(self, ends: Hop, ways: Iterable[list[str]]) -> bool:
        """Send the hop's trains the shortest of these ways that takes none by a station twice."""
        users = self._graph.edges[ends]["users"]
        passed = {station for pattern in users for station in self.routes[pattern]}
        open_ways = [way for way in ways if passed.isdisjoint(way[1:-1])]
        if not open_ways:
            return False
        way = min(open_ways, key=self._distances.detour)
        self._graph.remove_edge(*ends)
        for pattern in users:
            route = self.routes[pattern]
            start, end = map(route.index, ends)
            route[min(start, end) : max(start, end) + 1] = way if start < end else way[::-1]
            self._lay(pattern, way)
        return True

    def ways_over_known_hops(self, a: str, b: str) -> Iterator[list[str]]:
        for pattern in self._calling[a]:
            if pattern in self._calling[b]:
                route = self.routes[pattern]
                start, end = route.index(a), route.index(b)
                way = route[start : end + 1] or route[end : start + 1][::-1]
                if len(way) > 2 and self._distances.detour(way) <= _SEEN_DETOUR:
                    yield way
        with suppress(nx.NetworkXNoPath):
            # Far beyond any detour that is taken, since lengths may be of different kinds.
            reach = 3 * self._distances.length(a, b)
            way = nx.single_source_dijkstra(self._without(a, b), a, b, reach)[1]
            if self._distances.detour(way) <= _PIECED_DETOUR:
                yield way

    def ways_over_any_stops(self, a: str, b: str) -> Iterator[list[str]]:
        """Trains A, B, D and A, C, D share one line if B and C both lie along it."""
        yield from self.ways_over_known_hops(a, b)
        others = self._without(a, b)
        near = [
            nx.single_source_shortest_path_length(others, end, _SKIP_STOP_HOPS) for end in (a, b)
        ]
        direct = self._distances.straight(a, b) or 0.0
        for station, hops in near[0].items():
            if station in (a, b) or hops + near[1].get(station, _SKIP_STOP_HOPS) > _SKIP_STOP_HOPS:
                continue
            legs = [self._distances.straight(station, end) or direct for end in (a, b)]
            if max(legs) < direct and sum(legs) <= _UNSEEN_DETOUR * direct:
                yield [a, station, b]

    def _without(self, a: str, b: str) -> nx.Graph:
        return nx.restricted_view(self._graph, [], [(a, b)])
