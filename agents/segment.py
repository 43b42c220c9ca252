"""A segment decides which train may enter it, from either end."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .base import Gatekeeper
from .policies import dispatch
from .policies.deadlock import check_deadlock
from .policies.maintenance import check_possessions
from .policies.prayer import check_prayers
from .rules.state.codes import NO_TYPE, Verdict
from .rules.state.records import SectionState
from .rules.track.admission import check_failure, check_line
from .rules.waiting.directives import check_directives
from .world import World

if TYPE_CHECKING:
    from .train import Train


class Segment(Gatekeeper, SectionState):
    """One section of the scenario. `description` is its row of the table."""

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, SectionState.__init__, state)
        self.description = model.description.network.sections[self.number]
        self.id = self.description.label
        self.gate = self.number

    @property
    def trains(self) -> list["Train"]:
        """The trains inside it."""
        inside = self.model.rail.inside
        return [self.model.trains[n] for n in inside[2 * self.gate] + inside[2 * self.gate + 1]]

    def rank(self, trains: list["Train"]) -> Sequence["Train"]:
        """By the dispatch policy."""
        return dispatch.rank(self, trains)

    def answer(self, train: "Train") -> Verdict | None:
        """Grant passage, unless the railway, a policy or a prayer keeps the train where it is."""
        rail = self.model.rail
        verdict, track_type = self._admit(train)
        if not verdict[0] and self.model.policies.dispatch:
            verdict = dispatch.check_hold(self.model.policies.dispatch, train)
        if rail.settings.prayers:
            prayer = check_prayers(train, must_wait=bool(verdict[0]))
            verdict = prayer if prayer[0] else verdict
        if verdict[0]:
            return verdict
        if not (rail.day.looking_ahead and self.model.weigh(train)):
            self.grant(train)
            train.depart(track_type)
        return None

    def _admit(self, train: "Train") -> tuple[Verdict, int]:
        """The first reason that the move cannot be made, or else the track for it."""
        rail, track_type = self.model.rail, NO_TYPE
        verdict = check_possessions(train, self)
        if not verdict[0]:
            verdict = check_failure(rail, self)
        if not verdict[0]:
            verdict = check_line(rail, train, self)
        if not verdict[0]:
            far_station = self.model.stations[rail.calls[train.call + 1].station]
            verdict, track_type = far_station.offer_track(train)
        if not verdict[0]:
            verdict = check_directives(rail, train)
        if not verdict[0]:
            verdict = check_deadlock(train, track_type)
        return verdict, track_type
