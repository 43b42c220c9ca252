"""What the engines know of a dispatch policy that searches. The searches live in `optimize/`."""

from collections.abc import Callable
from typing import Any, ClassVar

from ..state.tables import Table


class Planner:
    """A policy that makes plans for the day. The agents run its days; `setup` is their `Setup`."""

    name: ClassVar[str]
    #: Whether it knows the future, so that no real dispatcher could do as it does.
    is_yardstick: ClassVar[bool] = False
    #: What dispatches where it has no plan, as `LookAhead` takes them.
    hold: Any = None
    rule: Any = None

    def check(self, setup: Any) -> None:
        """Raise an `InputError` for a setup that it cannot dispatch."""

    def day_seconds(self, setup: Any) -> float:
        """A rough guess at how long it thinks in a day."""
        raise NotImplementedError

    def plan_day(self, setup: Any, given: Table, seed: int, day: int) -> Table:
        """The directives with which a day starts."""
        return given

    def take_charge(self, model: Any) -> Callable[[], None] | None:
        """Called once a `Railway` has started its day. What it returns hears of each entry."""
        return None
