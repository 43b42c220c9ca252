"""A train's journey.

It appears, and asks its origin for a track. At each station it dwells, then asks the segment
ahead for passage until that is granted. After its last dwell it leaves the railway.
"""

from typing import TYPE_CHECKING, Any

from .base import RailwayAgent
from .rules import journey
from .rules.dispatch.estimates import expected_lateness
from .rules.state import codes
from .rules.state.records import TrainState
from .world import World

if TYPE_CHECKING:
    from .segment import Segment
    from .station import Station


class Train(RailwayAgent, TrainState):
    """One train of the scenario. `description` is its row of the table."""

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, TrainState.__init__, state)
        self.description = model.description.trains[self.number]
        self.id = self.description.id
        self.asked_at: tuple[int, float] | None = None
        self.holds = 0  # How often the dispatch policy has held it at this station.

    def act(self) -> None:
        """Do whatever has fallen due."""
        if self.phase == codes.EXPECTED:
            self.appear()
        if journey.is_asking(self):
            (self.segment if self.phase == codes.STANDING else self.station).negotiate()
        elif self.phase == codes.FINISHING:
            self.leave()
        elif self.phase == codes.RUNNING and journey.reach(self.model.rail, self):
            self.arrive()

    def proceed(self) -> None:
        """Make the move that has been granted."""
        if self.phase != codes.STANDING:
            self.enter()
            return
        if self.rolling:
            self.arrive()
        self.depart()

    def appear(self) -> None:
        """Wait off the railway until the origin has a track."""
        journey.appear(self.model.rail, self)

    def enter(self) -> None:
        """Take the track that a station has granted."""
        journey.enter_station(self.model.rail, self)
        self._moved()

    def depart(self) -> None:
        """Enter the segment that has granted passage."""
        journey.depart(self.model.rail, self)
        self.holds = 0
        self._moved()

    def arrive(self) -> None:
        """Clear the segment and begin to dwell."""
        journey.arrive(self.model.rail, self)
        self._moved()

    def leave(self) -> None:
        """Free the track at the destination."""
        journey.leave_railway(self.model.rail, self)
        self._moved()

    def _moved(self) -> None:
        if self.model.refused_by_policy:
            self.model.announce_move()

    @property
    def station(self) -> "Station":
        """Where it holds or wants a track: the station ahead while it runs."""
        return self.model.stations[self.model.rail.calls[self.call].station]

    @property
    def segment(self) -> "Segment":
        """The segment that it is in or will ask for; at its destination, the last one."""
        behind = self.phase == codes.RUNNING or self.call == self.last_call
        return self.model.segments[self.model.rail.calls[self.call - behind].section]

    @property
    def status(self) -> str:
        """One of expected, queued, standing, running, finishing and gone."""
        return codes.PHASES[self.phase]

    @property
    def waiting_for(self) -> str:
        """The reason that it was last refused, or "" if it is not waiting."""
        return codes.REASONS[self.reason]

    @property
    def lateness(self) -> float:
        """Seconds by which it will reach its destination late, if nothing hinders it again."""
        return expected_lateness(self.model.rail, self)
