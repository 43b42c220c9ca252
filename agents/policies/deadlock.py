"""Deadlock prevention as a policy."""

from typing import TYPE_CHECKING, Protocol

from ..rules.deadlock.guard import is_safe
from ..rules.state.rail import Rail
from .built_in import BuiltIn
from .errors import consult
from .views import RailwayView, TrainView

if TYPE_CHECKING:
    from ..train import Train


class DeadlockPolicy(Protocol):
    """Takes the place of the built-in guard, and with it the duty to keep the railway moving."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the train may take a free track: at its origin if "queued", else the next."""
        ...


class DeadlockGuard(BuiltIn):
    """The default, "safe": allows a move only if the railway can still be emptied afterwards."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the move that the train asks for is safe."""
        agent = train._agent
        return is_safe(agent.model.rail, agent)


class NoGuard(BuiltIn):
    """The choice "off": allows every move that there is room for."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Always."""
        return True


def allows_move(policy: DeadlockPolicy, rail: Rail, train: "Train") -> bool:
    """A user's policy in place of the rule of this name."""
    allowed = bool(
        consult(policy, train, policy.allows, TrainView(train), RailwayView(train.model))
    )
    if not allowed:
        train.model.refused_by_policy[train.number] = train
    return allowed
