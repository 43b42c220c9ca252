"""A train's journey.

It appears, and asks its origin for a track. At each station it dwells, then asks the segment
ahead for passage until that is granted. If no track was reserved for it, it asks the next station
for one as it gets there. After its last dwell it leaves the railway.

A subclass may override the verbs `appear`, `enter`, `depart`, `arrive` and `leave`. Each makes its
move only when the railway has called for it, and only once, so no override can cause a collision.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .base import RailwayAgent
from .policies.errors import PolicyError
from .rules import journey
from .rules.dispatch.estimates import expected_lateness
from .rules.state import codes
from .rules.state.rail import Rail
from .rules.state.records import TrainState
from .rules.waiting.reasons import gate_of
from .world import World

if TYPE_CHECKING:
    from .segment import Segment
    from .station import Station


class Train(RailwayAgent, TrainState):
    """One train of the scenario. `description` is its row of the table."""

    record = TrainState

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, *state)
        self.description = model.description.trains[self.number]
        self.id = self.description.id
        self.asked_at: tuple[int, float] | None = None
        self.holds = 0  # How often the dispatch policy has held it at this station.
        self._allowed = ""  # The verb that may make its move now.
        # The fields as a user's verb must leave them. Our own verbs need no such check.
        self._expected = self._fields() if self.extended else ()

    def act(self) -> None:
        """Do whatever has fallen due."""
        model = self.model
        if self.phase == codes.EXPECTED:
            self._perform("appear")
        if journey.is_asking(self):
            model.gatekeepers[gate_of(model.rail, self)].negotiate()
        elif self.phase == codes.FINISHING:
            self._perform("leave")
        elif self.phase == codes.RUNNING and journey.reach(model.rail, self):
            self._perform("arrive")

    def proceed(self) -> None:
        """Make the move that has been granted."""
        if self.model.platforming:
            self.model.platforming.assign(self)
        if self.phase != codes.STANDING:
            self._perform("enter")
            return
        if self.rolling:
            self._perform("arrive")
        self._perform("depart")

    def appear(self) -> None:
        """Wait off the railway until the origin has a track."""
        self._move("appear", journey.appear)

    def enter(self) -> None:
        """Take the track that a station has granted."""
        self._move("enter", journey.enter_station)

    def depart(self) -> None:
        """Enter the segment that has granted passage."""
        self._move("depart", journey.depart)
        self.holds = 0

    def arrive(self) -> None:
        """Clear the segment and begin to dwell."""
        self._move("arrive", journey.arrive)

    def leave(self) -> None:
        """Free the track at the destination."""
        self._move("leave", journey.leave_railway)

    def bid(self, segment: "Segment") -> float | None:
        """Override this to compete for the segment ahead. The highest bid that can go goes first.

        `None` counts as 0. The dispatch policy ranks equal bids, and may still hold the winner.
        """
        return 0.0

    def delay(self, duration_s: float) -> None:
        """Lengthen the present dwell, or else the next one."""
        self.model.delay(self.id, duration_s)

    def _perform(self, verb: str) -> None:
        """Allow one move, call the verb of that name, and see that it made the move."""
        self._allowed = verb
        if not self._expected:
            getattr(self, verb)()
            return
        self._expected = self._fields()
        try:
            getattr(self, verb)()
            if self._allowed:
                raise PolicyError(
                    f"{type(self).__name__}.{verb} must call super().{verb}(); to keep a train "
                    "back, use delay(), or reason_to_refuse of a segment or station"
                )
        finally:
            self._allowed = ""
        self._check_fields(self._expected, self, verb)

    def _move(self, verb: str, rule: Callable[[Rail, TrainState], None]) -> None:
        if self._allowed != verb:
            raise PolicyError(
                f"train {self.id!r} may not {verb} now: only the railway calls {verb}(), and an "
                f"override calls super().{verb}() once"
            )
        if self._expected:
            self._check_fields(self._expected, self, verb)
        self._allowed = ""
        rule(self.model.rail, self)
        if verb != "appear":
            self.model.moved(self)
        if self._expected:
            self._expected = self._fields()

    @property
    def gatekeeper(self) -> "Segment | Station":
        """Whom it asks next."""
        return self.segment if self.phase == codes.STANDING else self.station

    @property
    def stops_here(self) -> bool:
        """Whether it is planned to stop at `station`."""
        return self.model.rail.calls[self.call].stops

    @property
    def stops_ahead(self) -> list["Station"]:
        """The stations after `station` at which it is planned to stop."""
        calls = self.model.rail.calls[self.call + 1 : self.last_call + 1]
        return [self.model.stations[call.station] for call in calls if call.stops]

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
    def is_outside(self) -> bool:
        """Whether it stands at the end of its segment, kept from entering the station."""
        return self.phase == codes.RUNNING and self.approach not in (codes.EN_ROUTE, codes.BRAKING)

    @property
    def waiting_for(self) -> str:
        """The reason that it was last refused, or "" if it is not waiting."""
        return self.objection or codes.REASONS[self.reason]

    @property
    def objection(self) -> str:
        """The gatekeeper's own reason for which it is waiting, or "" if there is none."""
        if self.reason != codes.HELD or self.blocker != codes.NOBODY:
            return ""
        return self.model.objections.get((self.number, self.since_s), "")

    @property
    def lateness(self) -> float:
        """Seconds by which it will reach its destination late, if nothing hinders it again."""
        return expected_lateness(self.model.rail, self)
