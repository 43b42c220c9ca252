"""The built-in holding rule. It is written, compiled and tuned just as a user's is.

Its numbers were tuned on the busy line, and on generated lines of many kinds and sizes.
"""

# ruff: noqa: B008

from typing import Any

from .built_in import BuiltIn
from .holding import hold
from .neural import network_of
from .parameters import Param
from .views import RailwayView, TrainView

# A delay within a train's slack still counts a little, since the slack may be needed later.
_SLACK_DISCOUNT = 0.9
# A train that has waited may find the way through a halt taken.
_BEFORE_A_HALT = 1.7


@hold
def least_delay(
    train: TrainView,
    other: TrainView,
    meet_caution: Any = Param(1.3, low=0.3, high=5),
    overtake_caution: Any = Param(0.7, low=0.2, high=5),
    doubt: Any = Param(0.6, low=0, high=2),
    crowding: Any = Param(1.4, low=0, high=4),
    queueing: Any = Param(0.4, low=0, high=2),
    foresight: Any = Param(1.7, low=0, high=3),
    reserve: Any = Param(0.075, low=0, high=0.3),
) -> bool:
    """Wait if that costs clearly less than the delay that it saves."""
    if train.free_here == 0 and not other.opposing and other.stations_away == 0:
        return False  # The other has no track to start from, and going frees one.
    comes_s, loss_s = other.eta_s + other.likely_delay_s, other.loss_s
    if other.opposing and other.stations_away > 0 and train.free_ahead == 1:
        # Going would fill the station ahead, so the other would have to wait farther back.
        loss_s = max(loss_s, train.loop_gap_s + train.next_run_s + other.run_s / 2 - comes_s)
    if loss_s <= 0:
        return False

    saved = _cost(other, loss_s, reserve)
    if not other.opposing and other.run_s < train.run_s:
        # Going only puts it off: the faster train will trail this one, or pass it farther on.
        together_s = min(train.remaining_s - train.run_s, other.remaining_s - other.eta_s)
        trailing_s = max(together_s, 0) * (1 - other.run_s / train.run_s)
        to_trail = _cost(other, loss_s + trailing_s, reserve) - saved
        to_pass_later = _cost(train, 2 * (train.loss_s - comes_s), reserve)
        saved += foresight * min(to_trail, to_pass_later)

    # A wait tends to outlast its estimate, and to hold up third trains.
    caution = meet_caution if other.opposing else overtake_caution
    sections_left = train.stations_left + other.stations_left - other.stations_away
    caution *= 0.9 + _risk(train, other) / (sections_left * sections_left)
    caution *= 1 + doubt * other.stations_away / sections_left
    caution *= 1 + queueing * train.queued_behind
    if train.loop_gap_s > train.run_s + 1:
        caution *= _BEFORE_A_HALT
    if train.free_here == 0:
        caution *= 1 + crowding
    return bool(saved > caution * _cost(train, train.loss_s, reserve))


least_delay.name = "least-delay"


class LeastDelay(BuiltIn):
    """`least-delay` as a class to inherit from. The keywords are values for its parameters."""

    _rule = least_delay

    def __init__(self, **values: float) -> None:
        self._rule = least_delay.with_values(**values)

    def hold(self, train: TrainView, railway: RailwayView) -> Any:
        """The train to wait for, if any."""
        return self._rule.hold(train, railway)


def _risk(train: TrainView, other: TrainView) -> float:
    """Near the end of both journeys a wait has little room to pay back, least of all in traffic."""
    if not other.opposing:
        return 72.0
    # If both have only this section to run, and neither has been hindered, the sums are sure.
    is_last = train.stations_left == 1 and other.stations_left == 1
    return 4.8 if is_last and train.lateness <= train.waited_s and other.lateness == 0 else 40.0


def _cost(train: TrainView, delay_s: float, reserve: float) -> float:
    """What a delay adds to the objective. Some slack is kept in reserve for the way ahead."""
    spare_s = max(train.free_delay_s - reserve * train.remaining_s, 0)
    return train.delay_cost * (delay_s - _SLACK_DISCOUNT * min(spare_s, delay_s))


def is_bundled(policy: object) -> bool:
    """Whether this is `least-delay`, with any values of its parameters, or a network."""
    module = getattr(getattr(policy, "function", None), "__module__", None)
    return module == __name__ or network_of(policy) is not None
