"""Vehicles that stand at a station with nothing to do, and the trains that may take them."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx

from ..notation.clock_step import TOLERANCE_S
from ..records.trains import Train
from .differences import given_times

if TYPE_CHECKING:
    from ..scenario import Scenario


class SpareVehicle(NamedTuple):
    """`train` has brought it. Without one, it has not left its depot."""

    since_s: float
    train: str | None
    kind: Hashable
    #: The train that this one is, or is a portion of.
    whole: str | None = None


def kind_of(train: Train) -> Hashable:
    """What a vehicle must be to work this train. Without a class, its speed stands for one."""
    return train.class_ or train.speed_kmh, train.length_m


def arrival_s(scenario: "Scenario", train: Train) -> float:
    """When a train is to reach its destination."""
    return given_times(scenario, train)[train.to, "arrive"]


class Sidings:
    """The spare vehicles of each station.

    At first they are those that trains in `lost` will not take from their origins, and those whose
    day is over. Trains in `absent` do not arrive as they did, so they bring none.
    """

    def __init__(
        self, scenario: "Scenario", lost: Collection[str], absent: Collection[str]
    ) -> None:
        self._trains = {train.id: train for train in scenario.trains}
        self._spare: dict[str, list[SpareVehicle]] = defaultdict(list)
        self._takers: dict[str, list[str]] = defaultdict(list)
        self._last_unlinked_s: dict[Hashable, float] = defaultdict(float)
        self._lost, self._order = lost, _order_of_events(scenario)
        for train in scenario.trains:
            for earlier in train.after:
                self._takers[earlier].append(train.id)
            if not train.after:
                key = train.from_, kind_of(train)
                self._last_unlinked_s[key] = max(self._last_unlinked_s[key], train.depart)
                if train.id in lost:
                    self.leave(train.from_, SpareVehicle(train.depart, None, kind_of(train)))
        for train in scenario.trains:
            if train.id not in absent:
                self.end_journey(train, train.id, arrival_s(scenario, train))

    def end_journey(self, train: Train, id_: str, arrive_s: float) -> None:
        """The train reaches its usual destination, where its vehicle may have no more to do."""
        takers = self._takers[train.id]
        # A later train that names no vehicle may well be worked by this one.
        may_be_needed = not takers and self._last_unlinked_s[train.to, kind_of(train)] > arrive_s
        if not may_be_needed and all(taker in self._lost for taker in takers):
            self.leave(train.to, SpareVehicle(arrive_s, id_, kind_of(train), train.id))

    def leave(self, station: str, vehicle: SpareVehicle) -> None:
        """One more vehicle stands there."""
        self._spare[station].append(vehicle)

    def take(
        self,
        train: Train,
        station: str,
        depart_s: float,
        turn_s: float,
        count: int,
        among: Collection[str] | None = None,
    ) -> list[SpareVehicle]:
        """Up to so many suitable vehicles. The last to come in time have been in the way least.

        With `among`, only those that one of these trains has brought.
        """
        kinds = {kind_of(train), *(kind_of(self._trains[name]) for name in train.after)}
        leaves = train.id, station, "depart"
        # A train that is held for this one's passengers cannot also bring its vehicle.
        held = nx.descendants(self._order, leaves) if count and leaves in self._order else ()
        ready = [
            vehicle
            for vehicle in self._spare[station]
            if vehicle.kind in kinds
            and (among is None or vehicle.train in among)
            and vehicle.since_s + turn_s * bool(vehicle.train) <= depart_s + TOLERANCE_S
            and (vehicle.whole, station, "arrive") not in held
        ]
        found = sorted(ready, key=lambda vehicle: -vehicle.since_s)[:count]
        for vehicle in found:
            self._spare[station].remove(vehicle)
            if vehicle.whole and leaves in self._order:
                self._order.add_edge((vehicle.whole, station, "arrive"), leaves)
        return found


def _order_of_events(scenario: "Scenario") -> "nx.DiGraph[tuple[str, str, str]]":
    """Which arrivals and departures wait for which. Only a connection can wait for a later one."""
    order: nx.DiGraph[tuple[str, str, str]] = nx.DiGraph()
    links = [(row.from_, row.to, row.station) for row in scenario.connections]
    for train in scenario.trains if links else ():
        nx.add_path(order, [(train.id, *event) for event in given_times(scenario, train)])
        links += [(earlier, train.id, train.from_) for earlier in train.after]
    order.add_edges_from(((a, at, "arrive"), (b, at, "depart")) for a, b, at in links)
    return order
