"""What the three kinds of agent have in common."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from mesa import Agent

from .rules.dispatch.ranking import shortlist
from .rules.negotiation import answer
from .rules.state.codes import NOBODY, REASONS, STANDING
from .rules.waiting.refusals import refuse
from .world import Message, World

if TYPE_CHECKING:
    from .train import Train


class RailwayAgent(Agent):
    """A Mesa agent with a name, which is also the record that the rules work on."""

    model: World
    id: str

    def __init__(self, model: World, record: Callable[..., None], state: Sequence[Any]) -> None:
        super().__init__(model)
        record(self, *state)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}>"


class Gatekeeper(RailwayAgent):
    """Answers trains' requests: a segment, or a station for the trains that start there."""

    gate: int

    @property
    def requests(self) -> list["Train"]:
        """The trains that are ready and waiting for an answer, in the order that they came."""
        rail, trains = self.model.rail, self.model.trains
        now = rail.day.now
        return [trains[n] for n in rail.requests[self.gate] if trains[n].ready_s <= now]

    def negotiate(self) -> None:
        """Answer the requests from the best-ranked on, up to the first that can be granted."""
        rail, tracing = self.model.rail, self.model.trace is not None
        shortlist(rail, self.gate)
        for number in rail.shortlist:
            train = self.model.trains[number]
            if tracing and train.asked_at != (self.gate, train.ready_s):
                train.asked_at = self.gate, train.ready_s
                self._record("request", train)
            verdict = answer(rail, train)
            if not verdict[0]:
                self._grant(train)
                return
            if tracing and verdict[:2] != (train.reason, train.blocker):
                self._record("refusal", train, *verdict[:2])
            refuse(rail, train, verdict)

    def _grant(self, train: "Train") -> None:
        looks_ahead = train.phase == STANDING and self.model.rail.dispatch.looking_ahead
        if not (looks_ahead and self.model.weigh(train)):
            if self.model.trace is not None:
                self._record("grant", train)
            train.proceed()

    def _record(self, kind: str, train: "Train", reason: int = 0, blocker: int = NOBODY) -> None:
        cause = self.model.trains[blocker].id if blocker != NOBODY else None
        message = Message(self.model.rail.day.now, kind, train.id, self.id, REASONS[reason], cause)
        assert self.model.trace is not None
        self.model.trace.append(message)
