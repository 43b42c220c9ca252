"""What a policy sees. These are copies, so nothing done to them can upset the railway."""

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ...scenario import Scenario
from ..rules.dispatch.contenders import list_contenders
from ..rules.dispatch.estimates import expected_departure
from ..rules.dispatch.facts import gather_contender, gather_facts
from ..rules.dispatch.holding import WITHIN_RUNS, window_s
from ..rules.dispatch.records import Facts
from ..rules.state.codes import NEVER, PHASES
from ..rules.state.rail import Rail

if TYPE_CHECKING:
    from ..train import Train
    from ..world import World


class TrainView(Facts):
    """A train: the numbers in `Facts`, and the names here."""

    def __init__(self, train: "Train") -> None:
        gather_facts(train.model.rail, train, train.call, self)
        self._name(train.model.description)
        self._agent, self._rail = train, train.model.rail

    @classmethod
    def of(cls, facts: Facts, rail: Rail, scenario: Scenario) -> "TrainView":
        """A copy of facts that have been gathered already."""
        view = cls.__new__(cls)
        vars(view).update(vars(facts))
        view._name(scenario)
        view._agent, view._rail = cast("Train", rail.trains[facts.train_index]), rail
        return view

    def _name(self, scenario: Scenario) -> None:
        row, stations, ahead = (
            scenario.trains[self.train_index],
            scenario.stations,
            self.next_station_index,
        )
        self._scenario = scenario
        self.id, self.class_ = row.id, row.class_
        self.origin, self.destination = row.from_, row.to
        self.service, self.fixed = row.service, row.fixed
        self.status = PHASES[self.phase]
        #: Where it stands; the station that it last left while it runs.
        self.station = stations[self.station_index].id
        self.next_station = stations[ahead - 1].id if ahead else None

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
    def rng(self) -> np.random.Generator:
        """Random numbers for policies, which are the same whenever this day is run."""
        return self._world.policy_rng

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

    def pairs(
        self, train: TrainView, within_s: float | None = None
    ) -> list[tuple[TrainView, TrainView]]:
        """The `train` and `other` that a holding rule would be asked about, soonest first."""
        rail, asking, found = self._world.rail, train._agent, []
        if asking.call < asking.last_call:
            gather_facts(rail, asking, asking.call, rail.facts)
            runs_s = WITHIN_RUNS * rail.outlooks[asking.call].to_loop_s
            within_s = window_s(rail, asking) if within_s is None else max(within_s, runs_s)
            for index in range(list_contenders(rail, asking, within_s)):
                gather_contender(rail, asking, index)
                own = TrainView.of(rail.facts, rail, self.scenario)
                found.append((own, TrainView.of(rail.other, rail, self.scenario)))
        return found
