"""Maintenance as a policy."""

from typing import TYPE_CHECKING, Protocol

from ..rules.state.rail import Rail
from ..rules.track.admission import maintenance_entry
from .built_in import BuiltIn
from .dispatch import LONGEST_HOLD_S
from .errors import consult, fault, seconds
from .views import TrainView

if TYPE_CHECKING:
    from ..segment import Segment
    from ..train import Train


class MaintenancePolicy(Protocol):
    """Decides when possessions let a train into the section ahead."""

    def entry_time(self, train: TrainView, planned_s: float) -> float:
        """The earliest time to enter. `planned_s` is the answer of the `maintenance` table."""
        ...


class PlannedPossessions(BuiltIn):
    """The default: a train enters once it can clear the section before the next possession."""

    def entry_time(self, train: TrainView, planned_s: float) -> float:
        """The answer of the `maintenance` table."""
        return planned_s


def allowed_entry(
    policy: MaintenancePolicy, rail: Rail, train: "Train", segment: "Segment"
) -> float:
    """A user's policy in place of the rule of this name."""
    planned_s = maintenance_entry(rail, train, segment)
    entry_s = seconds(
        policy, train, consult(policy, train, policy.entry_time, TrainView(train), planned_s)
    )
    if entry_s > rail.day.now > train.ready_s + LONGEST_HOLD_S:
        raise fault(policy, train, "holds it for ever")
    return entry_s
