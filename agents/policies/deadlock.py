"""Deadlock prevention as a policy."""

from typing import TYPE_CHECKING, Protocol

from meetpass.agents.policies.errors import consult
from meetpass.agents.policies.views import RailwayView, TrainView
from meetpass.agents.rules.codes import GRANTED, Verdict
from meetpass.agents.rules.deadlock import is_safe, unsafe

if TYPE_CHECKING:
    from meetpass.agents.train import Train


class DeadlockPolicy(Protocol):
    """Takes the place of the built-in guard, and with it the duty to keep the railway moving."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the train may take a free track: at its origin if "queued", else the next."""
        ...


def check_deadlock(train: "Train", grade: int) -> Verdict:
    """Whether a move that is possible is also safe."""
    world = train.model
    policy = world.policies.deadlock
    if policy is None:
        if not world.rail.settings.guarded or is_safe(world.rail, train, grade):
            return GRANTED
    elif consult(policy, train, policy.allows, TrainView(train), RailwayView(world)):
        return GRANTED
    else:
        world.restless[train.number] = train
    return unsafe(world.rail, train)
