"""Our own policies, and how a user's policy that asks one of them comes to behave like it."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar, cast

from .views import TrainView

if TYPE_CHECKING:
    from ..train import Train

_Answer = TypeVar("_Answer")


class BuiltIn:
    """A policy that answers with a shared rule.

    The engines call that rule directly, which spares them making views and lets it be compiled.
    A user's subclass is consulted like any other policy, and can ask `super()`.
    """


def is_built_in(policy: object) -> bool:
    """Whether this is one of our own policies, and not a subclass or one with a method replaced."""
    is_ours = isinstance(policy, BuiltIn) and type(policy).__module__.startswith(f"{__package__}.")
    return is_ours and not any(
        callable(value) for name, value in vars(policy).items() if not name.startswith("_")
    )


class AskingTrain(TrainView):
    """The train that a user's policy is asked about, with what a built-in policy said of it."""

    def __init__(self, train: "Train", standing_answer: object = None) -> None:
        super().__init__(train)
        self._built_in_answer, self._stands = standing_answer, standing_answer is not None


def noted(train: TrainView, decide: Callable[[], _Answer]) -> _Answer:
    """A built-in policy's answer: the one that stands, or else a new one, which is noted."""
    if not isinstance(train, AskingTrain):
        return decide()
    if not train._stands:
        train._built_in_answer = decide()
    return cast(_Answer, train._built_in_answer)


def note_refusal(
    view: AskingTrain, reason: int, answer: object, ask: Callable[[AskingTrain], object]
) -> None:
    """Have a policy whose `answer` keeps a train back asked again after every move.

    A built-in policy thinks again only at its own moments. So if the answer was passed on from
    one, it stands meanwhile, and the train is woken only if the user's part overrules it.
    """
    train = view._agent
    if view._built_in_answer is answer:
        train.model.refusals_passed_on[train] = partial(_is_overruled, view, reason, answer, ask)
    else:
        train.model.refusals_passed_on.pop(train, None)
        train.model.refused_by_policy[train.number] = train


def _is_overruled(
    view: AskingTrain, reason: int, answer: object, ask: Callable[[AskingTrain], object]
) -> bool:
    train = view._agent
    return train.reason == reason and ask(type(view)(train, answer)) is not answer
