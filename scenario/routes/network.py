"""The railway as a graph: which sections exist, how long they are, and the way from A to B."""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx

from ..errors import InputError
from ..records.tables import Section, Station


class Network:
    """Stations and sections with every default filled in, both in table order."""

    def __init__(self, stations: Sequence[Station], sections: Sequence[Section]) -> None:
        self.stations = {station.id: station for station in stations}
        given = sections or [Section(from_=a.id, to=b.id) for a, b in pairwise(stations)]
        self.sections = tuple(self._with_length(section) for section in given)
        self._between: dict[tuple[str, str], int] = {}
        self._paths: dict[tuple[str, str], list[str]] = {}
        self._graph = nx.Graph()
        self._graph.add_nodes_from(self.stations)
        measured = all(section.length_km for section in self.sections)
        for index, section in enumerate(self.sections):
            self._between[section.from_, section.to] = index
            self._between[section.to, section.from_] = index
            weight = section.length_km if measured else 1
            self._graph.add_edge(section.from_, section.to, weight=weight)

    def _with_length(self, section: Section) -> Section:
        if section.length_km:
            return section
        start, end = self.stations[section.from_].km, self.stations[section.to].km
        by_posts = abs(end - start) if start is not None and end is not None else None
        return section.model_copy(update={"length_km": sum(section.parts_km) or by_posts or None})

    def section_between(self, a: str, b: str) -> int | None:
        """The index of the section that joins two stations, either way round."""
        return self._between.get((a, b))

    def path(self, *waypoints: str) -> list[str]:
        """The stations on the shortest way through the waypoints."""
        route = [waypoints[0]]
        for ends in pairwise(waypoints):
            if ends not in self._paths:
                try:
                    self._paths[ends] = nx.bidirectional_dijkstra(self._graph, *ends)[1]
                except nx.NetworkXNoPath:
                    raise InputError(f"no route from {ends[0]!r} to {ends[1]!r}") from None
            route += self._paths[ends][1:]
        return route

    def sections_along(self, *waypoints: str) -> list[int]:
        """The indices of the sections on `path(*waypoints)`."""
        return [self._between[ends] for ends in pairwise(self.path(*waypoints))]
