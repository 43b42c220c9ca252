"""What a policy sees. These are copies, so nothing done to them can upset the railway."""

from typing import TYPE_CHECKING, NamedTuple

from ..rules.dispatch.estimates import expected_departure
from ..rules.dispatch.priority import gather_facts
from ..rules.dispatch.records import Facts
from ..rules.state.codes import NEVER, RUNNING

if TYPE_CHECKING:
    from ..train import Train
    from ..world import World


class TrainView(Facts):
    """A train: the numbers in `Facts`, and the names here."""

    def __init__(self, train: "Train") -> None:
        world, row = train.model, train.description
        gather_facts(world.rail, train, self)
        self._agent = train
        self.id, self.class_ = row.id, row.class_
        self.origin, self.destination = row.from_, row.to
        self.status = train.status
        #: Where it stands; the station that it last left while it runs.
        behind = train.call - (train.phase == RUNNING)
        self.station = world.stations[world.rail.calls[behind].station].id
        self.next_station = (
            world.stations[world.rail.calls[behind + 1].station].id
            if behind < train.last_call
            else None
        )

    def __repr__(self) -> str:
        return f"<TrainView {self.id} at {self.station}>"


class Contender(NamedTuple):
    """A train that has yet to enter the section that another is asking for."""

    train: TrainView
    expected_s: float  # When it will be ready to enter, if nothing hinders it.
    opposing: bool


class RailwayView:
    """The railway as a dispatcher knows it now."""

    def __init__(self, world: "World") -> None:
        self._world = world
        self.now_s = world.rail.day.now
        self.scenario = world.description

    @property
    def trains(self) -> list[TrainView]:
        """The trains on the railway."""
        return [TrainView(self._world.trains[number]) for number in self._world.rail.active]

    def holding(self, station: str) -> list[TrainView]:
        """The trains that hold a track at a station, including those still on their way."""
        by_id = {agent.id: agent for agent in self._world.stations}
        return [TrainView(train) for train in by_id[station].trains]

    def contenders(self, train: TrainView) -> list[Contender]:
        """The other trains that will want the section ahead of this one, soonest first."""
        rail, asking = self._world.rail, train._agent
        own, found = rail.calls[asking.call], []
        for at in rail.users[own.section] if own.section >= 0 else ():
            call = rail.calls[at]
            if call.train != asking.number and call.departure_s == NEVER:
                other = self._world.trains[call.train]
                expected_s = expected_departure(rail, other, at)
                found.append(Contender(TrainView(other), expected_s, call.way != own.way))
        return sorted(found, key=lambda contender: contender.expected_s)
