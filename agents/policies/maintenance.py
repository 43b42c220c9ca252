"""Maintenance as a policy."""

from typing import TYPE_CHECKING, Protocol

from ..rules.state.codes import Verdict
from ..rules.track.admission import check_maintenance, maintenance_entry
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


def check_possessions(train: "Train", segment: "Segment") -> Verdict:
    """Whether maintenance keeps the train out of the segment."""
    rail, policy = train.model.rail, train.model.policies.maintenance
    entry_s = maintenance_entry(rail, train, segment)
    if policy:
        answer = consult(policy, train, policy.entry_time, TrainView(train), entry_s)
        entry_s = seconds(policy, train, answer)
        if entry_s > rail.day.now > train.ready_s + LONGEST_HOLD_S:
            raise fault(policy, train, "holds it for ever")
    return check_maintenance(rail, entry_s)
