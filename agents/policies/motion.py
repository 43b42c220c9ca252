"""Motion as a policy. The built-in models are chosen by the scenario's `motion` setting."""

import math
from typing import TYPE_CHECKING, Protocol

from ..rules.state.rail import Rail
from .built_in import BuiltIn
from .errors import consult, fault, seconds
from .views import TrainView

if TYPE_CHECKING:
    from ..train import Train


class MotionPolicy(Protocol):
    """Gives running times. Speed variations, failures and headways still apply to them."""

    def running_time(self, train: TrainView) -> float:
        """Seconds for the section ahead; `train.run_s` is the time at constant speed."""
        ...


class PlannedRunningTimes(BuiltIn):
    """The default: the times that the scenario's `motion` setting gives."""

    def running_time(self, train: TrainView) -> float:
        """The planned time."""
        return train.run_s


def running_time(policy: MotionPolicy, rail: Rail, train: "Train") -> float:
    """A user's policy in place of the rule of this name. It is asked once for each run."""
    run_s = seconds(policy, train, consult(policy, train, policy.running_time, TrainView(train)))
    if math.isinf(run_s):
        raise fault(policy, train, "gave a run that never ends")
    return run_s
