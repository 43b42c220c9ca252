"""A station hands out its tracks, to the segments around it and to trains that ask for one."""

from typing import TYPE_CHECKING, Any

from ..scenario import InputError
from .base import Gatekeeper
from .rules.state.codes import NEVER, NOBODY, TRACK_TYPES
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

    def choose_track(self, train: "Train", tracks: list[int]) -> int | None:
        """Override this to pick a train's track, from those that are free, suitable and safe.

        They are numbered as in the timetable. The first is the usual choice, as is `None`.
        """
        return tracks[0]

    def track_kind(self, number: int) -> str:
        """Whether a track is the "main" one, a loop with a "platform", or a "plain" loop."""
        last = 0.0
        for group in self.model.description.network.track_groups(self.id):
            # Unlimited tracks are numbered as if there were a few more than trains.
            last += group.count if group.count < NEVER else len(self.model.trains) + 2
            if 1 <= number <= last:
                return group.kind
        raise InputError(f"station {self.id!r} has no track {number!r}")

    @property
    def trains(self) -> list["Train"]:
        """The trains that hold its tracks, also those still on their way or yet to turn round."""
        return [self.model.trains[n] for n in self.model.rail.occupants[self.number]]

    @property
    def free_tracks(self) -> int:
        """How many tracks nobody holds."""
        rail = self.model.rail
        sides = rail.sides[2 * self.number : 2 * self.number + 2]
        pools = {self.number, *(side.pool for side in sides)} - {NOBODY}
        rows = (pool * TRACK_TYPES + kind for pool in pools for kind in range(TRACK_TYPES))
        return sum(rail.tracks[row].free for row in rows)
