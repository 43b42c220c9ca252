"""Deadlock prevention as a policy."""

from functools import partial
from typing import TYPE_CHECKING, Protocol

from ...scenario import InputError
from ..rules.deadlock.clearing import FOUND
from ..rules.deadlock.guard import is_safe
from ..rules.deadlock.search import find_sequence
from ..rules.deadlock.sequence import adopt_trail
from ..rules.state.codes import NOBODY, UNSAFE
from ..rules.state.rail import Rail
from .built_in import AskingTrain, BuiltIn, note_refusal, noted
from .errors import consult
from .views import RailwayView, TrainView

if TYPE_CHECKING:
    from ..train import Train


class DeadlockPolicy(Protocol):
    """Takes the place of the built-in guard, and with it the duty to keep the railway moving."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the train may take a free track: at its origin if "queued", else the next."""
        ...


class _MovingTrain(AskingTrain):
    """The train that the deadlock policy is asked about, as opposed to any other policy."""


class DeadlockGuard(BuiltIn):
    """The default, "safe": allows a move only if the railway can still be emptied afterwards."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Whether the move that the train asks for is safe."""
        rail, agent = train._rail, train._agent
        if isinstance(train, _MovingTrain):
            return noted(train, partial(_is_safe, rail, agent))
        # Where the guard must search, it needs a move that is on offer.
        if rail.settings.ordinary or (rail.settings.guarded and isinstance(train, AskingTrain)):
            return is_safe(rail, agent)
        raise InputError(
            "on this railway, DeadlockGuard judges only the train that `allows` is asked about"
        )


class NoGuard(BuiltIn):
    """The choice "off": allows every move that there is room for."""

    def allows(self, train: TrainView, railway: RailwayView) -> bool:
        """Always."""
        return True


def allows_move(policy: DeadlockPolicy, rail: Rail, train: "Train") -> bool:
    """A user's policy in place of the rule of this name."""
    view, ask = _MovingTrain(train), partial(_ask, policy)
    if not (allowed := ask(view)):
        note_refusal(view, UNSAFE, allowed, ask)
    elif view._built_in_answer is not True:
        rail.settings.guarded = False  # The guard's clearing sequence may not survive this move.
    return allowed


def _ask(policy: DeadlockPolicy, view: AskingTrain) -> bool:
    train = view._agent
    return bool(consult(policy, train, policy.allows, view, RailwayView(train.model)))


def _is_safe(rail: Rail, train: "Train") -> bool:
    """After moves that the guard did not allow, it needs a new way to clear the railway."""
    if not (rail.settings.guarded or rail.settings.ordinary):
        rail.trail.clear()
        adopt_trail(rail)
        rail.day.searched = rail.day.ends_on_order = False
        if find_sequence(rail, train, NOBODY, NOBODY) != FOUND:
            return False
    rail.settings.guarded = True
    return is_safe(rail, train)
