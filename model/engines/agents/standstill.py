"""Says why a railway has stopped for good."""

from typing import TYPE_CHECKING, Any

from ....agents.policies.errors import fault, name_of
from ....agents.rules.state import codes
from ....scenario.errors import InputError
from ....scenario.notation.clock import format_clock

if TYPE_CHECKING:
    from ....agents.train import Train
    from ....agents.world import World


class DeadlockError(InputError):
    """Trains block each other for ever. `trains` has their ids."""

    def __init__(self, message: str, trains: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.trains = trains

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.trains)


def explain_standstill(world: "World") -> InputError:
    """The error for a day that cannot be finished."""
    policies = world.policies
    waiting = [train for train in world.trains if train.reason != codes.GO]
    for train in waiting:
        if train.reason == codes.HELD:
            return fault(policies.dispatch, train, "holds it for ever")
        if train.reason == codes.MAINTENANCE:
            if "maintenance" in policies.own:
                return fault(policies.maintenance, train, "holds it for ever")
            return InputError(
                f"maintenance never leaves {train.segment.id} open long enough for {train.id!r}"
            )
    stuck = [train for train in waiting if train.phase == codes.STANDING] or waiting
    under = (
        f" under the policy {name_of(policies.deadlock)!r}" if "deadlock" in policies.own else ""
    )
    return DeadlockError(
        f"deadlock at {format_clock(world.rail.day.now)}{under}: "
        + "; ".join(_describe(train) for train in stuck),
        tuple(train.id for train in stuck),
    )


def _describe(train: "Train") -> str:
    by = f" ({train.model.trains[train.blocker].id})" if train.blocker != codes.NOBODY else ""
    return f"{train.id} at {train.station.id} waits for {train.segment.id}: {train.waiting_for}{by}"
