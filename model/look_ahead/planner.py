"""What the engines know of a dispatch policy that searches. The searches live in `optimize/`."""

from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from ..state.directives import Directives
    from ..state.setup import Setup


class Planner:
    """A policy that makes plans for the day. The agents run its days."""

    name: ClassVar[str]
    #: Whether it knows the future, so that no real dispatcher could do as it does.
    is_yardstick: ClassVar[bool] = False
    #: What dispatches where it has no plan, as `LookAhead` takes them.
    hold: Any = None
    rule: Any = None

    def check(self, setup: "Setup") -> None:
        """Raise an `InputError` for a setup that it cannot dispatch."""

    def day_seconds(self, setup: "Setup") -> float:
        """A rough guess at how long it thinks in a day."""
        raise NotImplementedError

    def plan_day(self, setup: "Setup", given: "Directives", seed: int, day: int) -> "Directives":
        """The plan with which a day starts."""
        return given

    def take_charge(self, model: Any) -> None:
        """Called once a `Railway` has started its day."""
        raise NotImplementedError
