"""The railway as a Mesa network, with a cell for each station and for each segment."""

import inspect
from typing import TYPE_CHECKING

import networkx as nx
from mesa.discrete_space import Cell, Network

from ....agents.rules.state import codes

if TYPE_CHECKING:
    from ....agents.base import RailwayAgent
    from ....agents.train import Train
    from ....agents.world import World


class Space:
    """The nodes are numbers, as Mesa's drawing needs: the stations first, then the segments."""

    def __init__(self, model: "World") -> None:
        places = [*model.stations, *model.segments]
        node_of = {station.id: station.number for station in model.stations}
        graph = nx.Graph()
        graph.add_nodes_from((node, {"id": place.id}) for node, place in enumerate(places))
        for node, segment in enumerate(model.segments, len(model.stations)):
            ends = segment.description.from_, segment.description.to
            graph.add_edges_from((node, node_of[end]) for end in ends)
        # Mesa 3.5 would lay the graph out, slowly and with NumPy's global random numbers.
        unplaced = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}
        self.grid = Network(graph, random=model.random, **unplaced)
        self.cells: dict[RailwayAgent, Cell] = {}
        for node, place in enumerate(places):
            self._put(place, self.grid[node])
        for train in model.trains:
            self.follow(train)

    def follow(self, train: "Train") -> None:
        """Move a train to the cell where it now is. Off the railway it has none."""
        if train in self.cells:
            self.cells.pop(train).remove_agent(train)
        if train.phase not in (codes.EXPECTED, codes.QUEUED, codes.GONE):
            place = train.segment if train.phase == codes.RUNNING else train.station
            self._put(train, self.cells[place])

    def _put(self, agent: "RailwayAgent", cell: Cell) -> None:
        self.cells[agent] = cell
        cell.add_agent(agent)
