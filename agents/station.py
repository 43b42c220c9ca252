"""A station hands out its tracks, to the segments around it and to trains that start there."""

from typing import TYPE_CHECKING, Any

from .base import Gatekeeper
from .rules.state.codes import TRACK_TYPES
from .rules.state.records import StationState
from .world import World

if TYPE_CHECKING:
    from .train import Train


class Station(Gatekeeper, StationState):
    """One station of the scenario. `description` is its row of the table."""

    record = StationState

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, *state)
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
