"""Motion as a policy. The built-in models are chosen by the scenario's `motion` setting."""

import math
from typing import TYPE_CHECKING, Protocol

from .errors import consult, fault, seconds
from .views import TrainView

if TYPE_CHECKING:
    from ..train import Train


class MotionPolicy(Protocol):
    """Gives running times. Speed variations, failures and headways still apply to them."""

    def running_time(self, train: TrainView) -> float:
        """Seconds for the section ahead; `train.run_s` is the time at constant speed."""
        ...


def running_time(policy: MotionPolicy, train: "Train") -> float:
    """Ask the policy, once for each run."""
    run_s = seconds(policy, train, consult(policy, train, policy.running_time, TrainView(train)))
    if math.isinf(run_s):
        raise fault(policy, train, "gave a run that never ends")
    return run_s
