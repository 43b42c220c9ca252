"""Which train waits for which: for its vehicle (`after`), or for passengers (`connections`)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from ..errors import Fault, InputError, refuse
from ..plan import Meet
from ..records.trains import Connection, Train
from ..routes.itinerary import PlannedTime, Visit, planned_times
from .services import Services, pairs_in_time


class _Event(NamedTuple):
    """An arrival or a departure. Those of one train sort in the order in which they happen."""

    train: str
    position: int
    departs: bool


class Links:
    """Turns the names of trains and services into pairs of trains, and refuses impossible ones."""

    def __init__(self, services: Services, itineraries: Mapping[str, Sequence[Visit]]) -> None:
        self._services = services
        self._itineraries = itineraries
        #: For each event that waits for another, the table and the row that say so.
        self._waits: dict[tuple[_Event, _Event], tuple[str, int]] = {}
        self._problems: list[Fault] = []

    def trains(self) -> tuple[Train, ...]:
        """Every train, with `after` naming actual trains."""
        groups: dict[tuple[str, str], list[Train]] = defaultdict(list)
        for train in self._services.trains:
            for name in train.after:
                groups[name, train.service or train.id].append(train)
        after: dict[str, list[str]] = defaultdict(list)
        for (name, _), later in groups.items():
            try:
                for id_, earlier in self.vehicles(name, later).items():
                    after[id_].append(earlier)
                    row = "trains", self._services.row_of[id_]
                    self._waits[self._event(earlier, None), _Event(id_, 0, True)] = row
            except InputError as error:
                number = self._services.row_of[later[0].id]
                self._problems.append(Fault(str(error), "trains", number, "after"))
        return tuple(
            train.model_copy(update={"after": tuple(dict.fromkeys(after[train.id]))})
            if train.after
            else train
            for train in self._services.trains
        )

    def vehicles(self, name: str, later: Sequence[Train]) -> dict[str, str]:
        """For those of one service that are `after` a name, the train that brings the vehicle."""
        earlier = self._named(name)
        origins, ends = {train.from_ for train in later}, {train.to for train in earlier}
        if len(origins | ends) > 1:
            row = self._services.row_of[earlier[0].id]
            raise InputError(
                f"it starts at {later[0].from_!r}, but {name!r} (row {row}), whose vehicle it "
                f"takes, ends at {earlier[0].to!r}"
            )
        if len(later) == 1 and not self._services.is_service(name):
            return {later[0].id: name}
        pairs = pairs_in_time(
            {train.id: self._times(train)[-1].arrive_s for train in earlier},
            {train.id: self._times(train)[0].depart_s - train.turn_s for train in later},
        )
        if not pairs:
            raise InputError(f"no train of {name!r} arrives in time to turn round for it")
        return pairs

    def connections(self, rows: Sequence[Connection]) -> tuple[Connection, ...]:
        """Every connection, between actual trains."""
        found: dict[tuple[str, str, str], Connection] = {}
        for number, row in enumerate(rows, 1):
            try:
                pairs = self.transfers(row)
            except InputError as error:
                self._problems.append(Fault(str(error), "connections", number))
                continue
            for to, from_ in pairs.items():
                key = from_, to, row.station
                # A row about one train replaces what a row about its service says.
                if key not in found or from_ == row.from_ or to == row.to:
                    found[key] = row.model_copy(update={"from_": from_, "to": to})
                wait = self._event(from_, row.station), self._event(to, row.station, True)
                self._waits[wait] = "connections", number
        return tuple(found.values())

    def transfers(self, row: Connection) -> dict[str, str]:
        """For each train that a row holds, the one whose passengers it waits for."""
        arrive_s = {
            train.id: self._times(train)[self._event(train.id, row.station).position].arrive_s
            for train in self._named(row.from_)
        }
        depart_s = {
            train.id: self._times(train)[self._event(train.id, row.station, True).position].depart_s
            for train in self._named(row.to)
        }
        if row.from_ in arrive_s and row.to in depart_s:
            return {row.to: row.from_}
        # A feeder that comes in before the departure counts if a permitted wait would do.
        needed_s = 0.0 if row.max_wait_s is None else max(row.transfer_s - row.max_wait_s, 0.0)
        pairs = pairs_in_time({train: s + needed_s for train, s in arrive_s.items()}, depart_s)
        if not pairs:
            raise InputError(f"{row.from_!r} never reaches {row.station!r} in time for {row.to!r}")
        return pairs

    def check(self, meets: Sequence[Meet]) -> None:
        """Raise the faults met so far, those of the meets, and any circle of waiting."""
        refuse([*self._problems, *self._meet_problems(meets), *self._circle()])

    def _meet_problems(self, meets: Sequence[Meet]) -> Iterator[Fault]:
        for number, meet in enumerate(meets, 1):
            try:
                for name in (meet.train, meet.after):
                    if self._named(name)[0].id != name:
                        example = self._named(name)[0].id
                        raise InputError(f"{name!r} is a service; name a train, like {example!r}")
                self._position(meet.train, meet.station)
            except InputError as error:
                yield Fault(str(error), "meets", number)

    def _circle(self) -> Iterator[Fault]:
        order: TopologicalSorter[_Event] = TopologicalSorter()
        for awaited, waiting in self._waits:
            order.add(waiting, awaited)
        for first, second in pairwise(sorted({event for wait in self._waits for event in wait})):
            if first.train == second.train:
                order.add(second, first)
        try:
            order.prepare()
        except CycleError as error:
            waits = [wait for wait in pairwise(error.args[1]) if wait in self._waits][::-1]
            steps = [
                "{!r} waits for {!r} ({}, row {})".format(b.train, a.train, *self._waits[a, b])
                for a, b in waits
            ]
            shown = steps if len(steps) <= 8 else [*steps[:7], f"and {len(steps) - 7:,} more"]
            message = f"trains wait for each other in a circle: {'; '.join(shown)}"
            yield Fault(message, *self._waits[waits[0]])

    def _named(self, name: str) -> list[Train]:
        if trains := self._services.named(name):
            return trains
        raise InputError(self._services.unknown(name))

    def _times(self, train: Train) -> list[PlannedTime]:
        return planned_times(train, self._itineraries[train.id])

    def _position(self, train: str, station: str) -> int:
        for position, visit in enumerate(self._itineraries[train]):
            if visit.station == station:
                return position
        raise InputError(f"{station!r} is not on the route of train {train!r}")

    def _event(self, train: str, station: str | None, departs: bool = False) -> _Event:
        """An event at a station, or without one at the train's destination."""
        last = len(self._itineraries[train]) - 1
        position = last if station is None else self._position(train, station)
        if position == (last if departs else 0):
            fault = "ends at {!r}, so takes" if departs else "starts at {!r}, so brings"
            raise InputError(f"train {train!r} {fault.format(station)} no passengers")
        return _Event(train, position, departs)
