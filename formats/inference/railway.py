"""The tables of stations and sections for a set of runs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx

from ...scenario import Section, Station
from ...scenario.records.tables import WHOLE_STATION
from ...scenario.routes.network import Network
from ...scenario.scenario import FORMAT
from .distances import Distances, Hop, hop
from .runs import DailyRuns, SectionUse, TrainRun
from .tracks import section_track, station_tracks
from .trips import Place


def least_railway(
    traffic: DailyRuns, places: Mapping[str, Place], loops: Mapping[str, Hop], distances: Distances
) -> tuple[list[Station], list[Section]]:
    """The stations and sections that the runs use, in their order along the lines."""
    through = traffic.by_section()
    graph = nx.Graph()
    for ends, (use, *_) in through.items():
        graph.add_edge(*ends, weight=round(use.end.km - use.start.km, 4))
    order = _along_the_lines(graph, traffic.runs)
    sections = list(_sections(graph, order, through, distances))
    tracks = station_tracks(traffic, Network([Station(id=id_) for id_ in order], sections, FORMAT))
    stations = []
    for id_, km in zip(order, _kilometre_posts(graph, order), strict=True):
        columns: dict[str, Any] = {"id": id_, "km": km, "tracks": tracks[id_]}
        if id_ in loops:
            name = "Loop " + "–".join(places[end].name or end for end in loops[id_])
            columns |= {"name": name, "platforms": 0, "inferred": WHOLE_STATION}
        else:
            columns |= {**places[id_]._asdict(), "inferred": "tracks"}
        stations.append(Station(**columns))
    return stations, sections


def _sections(
    graph: nx.Graph,
    order: Sequence[str],
    through: Mapping[Hop, Sequence[SectionUse]],
    distances: Distances,
) -> Iterator[Section]:
    position = {id_: at for at, id_ in enumerate(order)}
    for first, second in sorted(sorted(position[end] for end in ends) for ends in through):
        a, b = order[first], order[second]
        # Only trains that share their very seconds can defeat both a loop and every track.
        track = section_track(through[hop(a, b)]) or {"tracks": 2, "following": "headway"}
        inferred = ", ".join(track if distances.published(a, b) else ["length_km", *track])
        yield Section(from_=a, to=b, length_km=graph[a][b]["weight"], inferred=inferred, **track)


def _along_the_lines(graph: nx.Graph, runs: Sequence[TrainRun]) -> list[str]:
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
