"""The built-in holding rule. It is written, compiled and tuned just as a user's is."""

from .holding import hold
from .parameters import Param
from .views import TrainView


@hold
def least_delay(
    train: TrainView,
    other: TrainView,
    caution: float = Param(1.0, low=0.2, high=5),  # type: ignore[assignment]
) -> bool:
    """Wait if that costs less than the other train would lose."""
    return other.delay_cost * other.loss_s > caution * train.delay_cost * train.loss_s


least_delay.name = "least-delay"


def is_bundled(policy: object) -> bool:
    """Whether this is `least-delay`, with any values of its parameters."""
    return getattr(getattr(policy, "function", None), "__module__", None) == __name__
