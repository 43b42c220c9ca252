"""Which portions of the trains still run, and on which vehicles."""

from collections.abc import Hashable, Mapping, Sequence
from graphlib import TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

from ...traffic.turns import USUAL_TURN_S
from ..vehicles import Sidings, SpareVehicle, kind_of
from .portions import Portion, Portions

if TYPE_CHECKING:
    from ...scenario import Scenario

#: For each train that is cut, the places in its itinerary between which it cannot run.
Gaps = Mapping[str, tuple[int, int]]
#: By train and station.
Times = Mapping[tuple[str, str], float]


class Workings(NamedTuple):
    """What runs, in the order of the table."""

    portions: list[Portion]
    #: Those that have a new vehicle. They are stabled for now, but might keep a platform.
    handed_over: list[str]

    @property
    def whole(self) -> dict[str, str]:
        """The train that each is a portion of."""
        return {portion.row.id: portion.train.id for portion in self.portions}


def workings(
    scenario: "Scenario",
    portions: Portions,
    places: Mapping[str, Sequence[int]],
    gaps: Gaps,
    left_s: Times,
) -> Workings:
    """Follow the vehicles through the day. `left_s` is when each train left each station before.

    A train keeps its vehicle if that still comes. Otherwise it takes a spare one at its origin,
    or else starts at the first of its turning `places` that has one.
    """
    trains = {train.id: train for train in scenario.trains}
    chains = TopologicalSorter({id_: train.after for id_, train in trains.items()})
    rank = {id_: place for place, id_ in enumerate(chains.static_order())}

    def entry(id_: str, first: int, last: int) -> tuple[float, int, int, int, str]:
        return left_s[id_, scenario.itineraries[id_][first].station], rank[id_], first, last, id_

    queue = []
    for id_, visits in scenario.itineraries.items():
        ends = 0, *gaps.get(id_, ()), len(visits) - 1
        queue += [entry(id_, a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]
    heapify(queue)
    sidings = Sidings(scenario, {id_ for id_, gap in gaps.items() if not gap[0]}, trains)
    taken, turns_s = {*trains, *(train.service for train in trains.values())}, _turns_s(scenario)
    running: dict[str, list[Portion]] = {id_: [] for id_ in trains}
    arrived: dict[str, str] = {}
    handed_over = []
    while queue:
        *_, first, last, id_ = heappop(queue)
        train, name = trains[id_], id_ + "/2" * bool(running[id_])
        while running[id_] and name in taken:
            name += "'"
        portion = portions.cut(train, first, last, name)
        kept = [arrived[earlier] for earlier in train.after if earlier in arrived and not first]
        needed = 1 if first else len(train.after) - len(kept)
        usual_s = turns_s.get(kind_of(train), float(USUAL_TURN_S))
        turn_s = train.turn_s if train.after else train.turn_s or usual_s
        spare = portion and sidings.take(train, portion.row.from_, portion.depart_s, turn_s, needed)
        if not portion or (needed and not (kept or spare)):
            if further := [at for at in places[id_] if first < at < last]:
                heappush(queue, entry(id_, further[0], last))
            continue
        found = [vehicle.train for vehicle in spare or () if vehicle.train]
        columns = {"turn_s": turn_s, "stabled": True} if found else {}
        if (after := (*kept, *found)) != train.after or found:
            portion = portion._replace(
                row=portion.row.model_copy(update=columns | {"after": after})
            )
        handed_over += [name] * bool(found and (first or not train.stabled))
        running[id_].append(portion)
        taken.add(name)
        if portion.row.to == train.to:
            arrived[id_] = name
            sidings.end_journey(train, name, portion.arrive_s)
        else:
            vehicle = SpareVehicle(portion.arrive_s, name, kind_of(train), id_)
            sidings.leave(portion.row.to, vehicle)
    return Workings([portion for own in running.values() for portion in own], handed_over)


def _turns_s(scenario: "Scenario") -> dict[Hashable, float]:
    """The longest time that the scenario gives each kind of vehicle to turn round."""
    linked = [train for train in scenario.trains if train.after]
    return {kind_of(train): train.turn_s for train in sorted(linked, key=lambda one: one.turn_s)}
