"""The railway as a graph: which sections exist, how long they are, and the way from A to B."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import networkx as nx

from ..errors import InputError
from ..records.tables import Section, Station
from .tracks import TrackGroup, track_groups

#: A message names this many of the stations that no section reaches.
_MAX_NAMED = 8


class Network:
    """Stations and sections with every default filled in, both in table order."""

    def __init__(
        self, stations: Sequence[Station], sections: Sequence[Section], format: int = 1
    ) -> None:
        self.stations = {station.id: station for station in stations}
        given = sections or [Section(from_=a.id, to=b.id) for a, b in pairwise(stations)]
        self.sections = tuple(self._resolved(section, format) for section in given)
        self._sides = _sides(self.stations, self.sections)
        for station in stations:
            default = format > 1 and self._on_double_track(station.id)
            asked = default if station.directional is None else station.directional
            update = {"directional": asked and station.tracks != 1}
            self.stations[station.id] = station.model_copy(update=update)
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

    def _resolved(self, section: Section, format: int) -> Section:
        start, end = self.stations[section.from_].km, self.stations[section.to].km
        by_posts = abs(end - start) if start is not None and end is not None else None
        length_km = section.length_km or sum(section.parts_km) or by_posts or None
        one_way = format > 1 and 1 not in section.lines
        reserve = section.reserve or ("arrival" if one_way else "entry")
        return section.model_copy(update={"length_km": length_km, "reserve": reserve})

    def _on_double_track(self, station: str) -> bool:
        sides = self._sides[station]
        through = len(set(sides.values())) == 2 and self.stations[station].tracks != "unlimited"
        return through and all(self.sections[index].tracks > 1 for index in sides)

    @cached_property
    def is_tree(self) -> bool:
        """Whether there is at most one way between any two stations."""
        return bool(nx.is_forest(self._graph))

    @cached_property
    def labels(self) -> dict[str, str]:
        """What a reader calls each station, by its id. A name that two share has the id added."""
        shared = Counter(station.label for station in self.stations.values())
        return {
            id_: f"{row.name} ({id_})" if row.name and shared[row.name] > 1 else row.label
            for id_, row in self.stations.items()
        }

    def label(self, *stations: str) -> str:
        """What a reader calls a station, or the line between two: `A–B`, `Mill Lane – Dale`."""
        is_named = any(self.stations[station].name for station in stations)
        return (" – " if is_named else "–").join(self.labels[station] for station in stations)

    def side(self, station: str, section: int) -> int:
        """The side of a station, 0 or 1, on which one of its sections lies."""
        return self._sides[station][section]

    def track_groups(self, station: str | Station) -> tuple[TrackGroup, ...]:
        """A station's tracks, in groups that are alike, in the order of their numbers."""
        return track_groups(self.stations[station if isinstance(station, str) else station.id])

    def section_between(self, a: str, b: str) -> int | None:
        """The index of the section that joins two stations, either way round."""
        return self._between.get((a, b))

    def path(self, *waypoints: str) -> list[str]:
        """The stations on the shortest way through the waypoints.

        Where there are more waypoints than the two ends, neighbours are joined directly.
        """
        route = [waypoints[0]]
        for ends in pairwise(waypoints):
            if len(waypoints) > 2 and ends in self._between:
                route.append(ends[1])
                continue
            if ends not in self._paths:
                try:
                    self._paths[ends] = nx.bidirectional_dijkstra(self._graph, *ends)[1]
                except nx.NetworkXNoPath:
                    raise InputError(self._no_route(*ends)) from None
            route += self._paths[ends][1:]
        return route

    def _no_route(self, start: str, end: str) -> str:
        """Only a table of sections can leave a gap, most often by listing just the unusual ones."""
        if unreached := self._unreached:
            more = len(unreached) - _MAX_NAMED
            gap = f"none reaches {', '.join(map(repr, unreached[:_MAX_NAMED]))}"
            gap += f" or {more:,} more" if more > 0 else ""
        else:
            gap = "these stations lie on lines that none joins"
        return (
            f"no route from {start!r} to {end!r}; a table of sections must list every section, "
            f"and {gap}"
        )

    @cached_property
    def _unreached(self) -> list[str]:
        return list(nx.isolates(self._graph))

    def sections_along(self, *waypoints: str) -> list[int]:
        """The indices of the sections on `path(*waypoints)`."""
        return [self._between[ends] for ends in pairwise(self.path(*waypoints))]

    def sections_covered(self, start: str, end: str) -> list[int]:
        """The sections of a row that holds between two stations. There is at least one."""
        if start == end:
            raise InputError(f"it starts and ends at {end!r}, so covers no section")
        return self.sections_along(start, end)

    def ways(self, start: str, end: str) -> list[tuple[int, bool]]:
        """The sections that a row describes, and whether it takes each from its `from` to its `to`.

        Two neighbours stand for the section between them, even where another way is shorter.
        """
        direct = self.section_between(start, end)
        sections = self.sections_covered(start, end) if direct is None else [direct]
        starts = zip(sections, self.path(start, end), strict=False)
        return [(index, self.sections[index].from_ == station) for index, station in starts]

    def lengths_km(self, sections: Iterable[int]) -> list[float]:
        """The lengths of sections that must have one."""
        rows = [self.sections[index] for index in sections]
        if unknown := next((row for row in rows if not row.length_km), None):
            raise InputError(
                f"section {unknown.label} has no length; give length_km, or different km at its "
                "stations"
            )
        return [row.length_km or 0.0 for row in rows]


def _sides(stations: Iterable[str], sections: Sequence[Section]) -> dict[str, dict[int, int]]:
    """Sections that end at a station are on its side 0, and those that start there on side 1."""
    sides: dict[str, dict[int, int]] = {station: {} for station in stations}
    for index, section in enumerate(sections):
        sides[section.to][index], sides[section.from_][index] = 0, 1
    for station, found in sides.items():
        # A line runs through a station with two sections, whichever way round they were typed.
        if len(found) == 2 and len(set(found.values())) == 1:
            sides[station] = dict(zip(found, (0, 1), strict=True))
    return sides
