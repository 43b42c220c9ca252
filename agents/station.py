"""A station hands out its tracks, to the segments around it and to trains that start there."""

from typing import TYPE_CHECKING, Any

from meetpass.agents.base import Gatekeeper
from meetpass.agents.policies.deadlock import check_deadlock
from meetpass.agents.rules.codes import GRADES, GRANTED, NO_GRADE, Verdict
from meetpass.agents.rules.orders import check_entry_order
from meetpass.agents.rules.records import StationState
from meetpass.agents.rules.tracks import free_grade, no_track, wanted_call
from meetpass.agents.world import World

if TYPE_CHECKING:
    from meetpass.agents.train import Train


class Station(Gatekeeper, StationState):
    """One station of the scenario. `description` is its row of the table."""

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, StationState.__init__, state)
        self.description = model.description.stations[self.number]
        self.id = self.description.id
        self.gate = len(model.description.network.sections) + self.number

    @property
    def trains(self) -> list["Train"]:
        """The trains that hold its tracks, including those still on their way."""
        return [self.model.trains[n] for n in self.model.rail.occupants[self.number]]

    @property
    def free_tracks(self) -> int:
        """How many tracks nobody holds."""
        grades = self.model.rail.tracks[self.number * GRADES : (self.number + 1) * GRADES]
        return sum(tracks.free for tracks in grades)

    def offer_track(self, train: "Train") -> tuple[Verdict, int]:
        """Whether a track suits the train, and its grade."""
        call = self.model.rail.calls[wanted_call(train)]
        grade = free_grade(self.model.rail, call)
        return (no_track(self.model.rail, call) if grade == NO_GRADE else GRANTED), grade

    def answer(self, train: "Train") -> Verdict | None:
        """Let a train onto the railway, if there is a track and that is safe."""
        verdict, grade = self.offer_track(train)
        if not verdict[0]:
            verdict = check_entry_order(self.model.rail, train)
        if not verdict[0]:
            verdict = check_deadlock(train, grade)
        if verdict[0]:
            return verdict
        self.grant(train)
        train.enter(grade)
        return None
