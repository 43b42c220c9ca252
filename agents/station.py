"""A station hands out its tracks, to the segments around it and to trains that start there."""

from typing import TYPE_CHECKING, Any

from .base import Gatekeeper
from .policies.deadlock import check_deadlock
from .rules.state.codes import GRANTED, NO_TYPE, TRACK_TYPES, Verdict
from .rules.state.records import StationState
from .rules.track.tracks import free_type, no_track, wanted_call
from .rules.waiting.directives import check_entry_order
from .world import World

if TYPE_CHECKING:
    from .train import Train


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
        track_types = self.model.rail.tracks[
            self.number * TRACK_TYPES : (self.number + 1) * TRACK_TYPES
        ]
        return sum(tracks.free for tracks in track_types)

    def offer_track(self, train: "Train") -> tuple[Verdict, int]:
        """Whether a track suits the train, and its track_type."""
        call = self.model.rail.calls[wanted_call(train)]
        track_type = free_type(self.model.rail, call)
        return (no_track(self.model.rail, call) if track_type == NO_TYPE else GRANTED), track_type

    def answer(self, train: "Train") -> Verdict | None:
        """Let a train onto the railway, if there is a track and that is safe."""
        verdict, track_type = self.offer_track(train)
        if not verdict[0]:
            verdict = check_entry_order(self.model.rail, train)
        if not verdict[0]:
            verdict = check_deadlock(train, track_type)
        if verdict[0]:
            return verdict
        self.grant(train)
        train.enter(track_type)
        return None
