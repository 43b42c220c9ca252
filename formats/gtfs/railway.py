"""The tables of stations and sections for a set of runs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import networkx as nx

from ...scenario import Section, Station
from .distances import Distances, Hop, hop
from .infrastructure import section_track, station_tracks
from .runs import TripRun, passages
from .trips import Place


class InferredRailway:
    """The stations and sections that the runs use, in their order along the lines."""

    def __init__(self, runs: Sequence[TripRun]) -> None:
        self._runs = runs
        self._through = passages(runs)
        self._graph = nx.Graph()
        for ends, (passage, *_) in self._through.items():
            self._graph.add_edge(*ends, weight=round(passage.end.km - passage.start.km, 4))
        self._shortened = _make_every_section_a_shortest_way(self._graph)
        self._order = _along_the_lines(self._graph, runs)

    def stations(self, places: Mapping[str, Place], loops: Mapping[str, Hop]) -> Iterator[Station]:
        """The feed's stations, and the loops that were added between them."""
        tracks = station_tracks(self._runs)
        for id_, km in zip(self._order, _kilometre_posts(self._graph, self._order), strict=True):
            if id_ in loops:
                name = "Loop " + "–".join(places[end].name or end for end in loops[id_])
                columns = {"name": name, "platforms": 0, "inferred": "the whole station"}
            else:
                columns = {**places[id_]._asdict(), "inferred": "tracks"}
            yield Station(id=id_, km=km, tracks=tracks[id_], **columns)

    def sections(self, distances: Distances) -> Iterator[Section]:
        """Each with the least track for the trains that pass it."""
        position = {id_: at for at, id_ in enumerate(self._order)}
        for first, second in sorted(
            sorted(position[end] for end in ends) for ends in self._through
        ):
            a, b = self._order[first], self._order[second]
            track = section_track(self._through[hop(a, b)])
            is_published = distances.published(a, b) and hop(a, b) not in self._shortened
            inferred = ", ".join(track if is_published else ["length_km", *track])
            length_km = self._graph[a][b]["weight"]
            yield Section(from_=a, to=b, length_km=length_km, inferred=inferred, **track)


def _make_every_section_a_shortest_way(graph: nx.Graph) -> set[Hop]:
    """Trains take the shortest way between waypoints, so none could use a section that is not."""
    shortened = set()
    for a, b, section in graph.edges(data=True):
        others = nx.restricted_view(graph, [], [(a, b)])
        around = nx.single_source_dijkstra_path_length(others, a, section["weight"]).get(b)
        if around:
            section["weight"] = round(around - 0.001, 4)
            shortened.add(hop(a, b))
    return shortened


def _along_the_lines(graph: nx.Graph, runs: Sequence[TripRun]) -> list[str]:
    """Each line from one of its ends, and a branch in one piece; the first train runs down."""
    order: dict[str, None] = {}
    for run in runs:
        if run.points[0].station not in order:
            reach = nx.single_source_dijkstra_path_length(graph, run.points[0].station)
            ahead = nx.single_source_dijkstra_path_length(graph, run.points[-1].station)
            ends = [station for station in reach if graph.degree(station) == 1] or list(reach)
            start = min(ends, key=lambda s: (round(reach[s] - ahead[s], 3), -reach[s]))
            order |= dict.fromkeys(nx.dfs_preorder_nodes(graph, start))
    return list(order)


def _kilometre_posts(graph: nx.Graph, order: Sequence[str]) -> list[float | None]:
    """Only a plain line has them."""
    steps = list(pairwise(order))
    if len(steps) != graph.number_of_edges() or not all(graph.has_edge(*ends) for ends in steps):
        return [None] * len(order)
    posts = accumulate((graph.edges[ends]["weight"] for ends in steps), initial=0.0)
    return [round(km, 4) for km in posts]
