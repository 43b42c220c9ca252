"""Deadlock prevention as a policy."""

from typing import TYPE_CHECKING, Protocol

from ..rules.deadlock.guard import is_safe, unsafe
from ..rules.state.codes import GRANTED, Verdict
from .errors import consult
from .views import RailwayView, TrainView

if TYPE_CHECKING:
    from ..train import Train


class DeadlockPolicy(Protocol):
    """Takes the place of the built-in guard, and with it the duty to keep the railway moving."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the train may take a free track: at its origin if "queued", else the next."""
        ...


def check_deadlock(train: "Train", track_type: int) -> Verdict:
    """Whether a move that is possible is also safe."""
    world = train.model
    policy = world.policies.deadlock
    if policy is None:
        if not world.rail.settings.guarded or is_safe(world.rail, train, track_type):
            return GRANTED
    elif consult(policy, train, policy.allows, TrainView(train), RailwayView(world)):
        return GRANTED
    else:
        world.refused_by_policy[train.number] = train
    return unsafe(world.rail, train)
