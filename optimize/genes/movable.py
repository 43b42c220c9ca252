"""Which departures may move, how far, and in what steps. A repeating service moves as one."""

import math
from collections import defaultdict
from numbers import Real
from typing import NamedTuple

from ...model.state.layout import Layout
from ...scenario import InputError, Train
from ...scenario.notation.clock import DAY_S

DEFAULT_TOLERANCE_S = 1800.0

_LONGEST_TOLERANCE_S = 7 * DAY_S


class Movable(NamedTuple):
    """A train, or all the trains of a service. They share one shift, a multiple of `step_s`."""

    name: str
    trains: tuple[int, ...]
    low: int
    high: int
    step_s: int

    def rounded(self, shift_s: float) -> float:
        """The nearest shift that is allowed."""
        return float(min(max(round(shift_s / self.step_s) * self.step_s, self.low), self.high))


def check_step(step_s: float | None) -> int:
    """The step as a whole number of seconds."""
    if step_s is None:
        return 1
    if isinstance(step_s, bool) or not (
        isinstance(step_s, Real) and 1 <= step_s <= DAY_S and step_s == int(step_s)
    ):
        raise InputError(f"the step must be whole seconds from 1 to a day, not {step_s!r}")
    return int(step_s)


def movable_in(layout: Layout, tolerance_s: float | None, step_s: int) -> list[Movable]:
    """All that has room to move by a step, in the order of the trains."""
    if tolerance_s is not None and not (
        isinstance(tolerance_s, Real)
        and (0 <= tolerance_s <= _LONGEST_TOLERANCE_S or tolerance_s == math.inf)
    ):
        raise InputError(
            f"the tolerance must be from 0 to a week, or infinite, not {tolerance_s!r} s"
        )
    trains, appear_s = layout.scenario.trains, layout.trains["appear_s"].tolist()
    groups: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for number, train in enumerate(trains):
        groups[train.service or train.id, bool(train.service)].append(number)
    found = []
    for (name, _), numbers in groups.items():
        earlier, later = zip(*(_leeway(trains[n], tolerance_s) for n in numbers), strict=True)
        earlier_s = max(min(*earlier, *(appear_s[n] for n in numbers)), 0)
        low, high = -int(earlier_s // step_s) * step_s, int(min(later) // step_s) * step_s
        if low < high:
            found.append(Movable(name, tuple(numbers), low, high, step_s))
    return found


def _leeway(train: Train, tolerance_s: float | None) -> tuple[float, float]:
    if train.fixed or train.tolerance_s == 0:
        return 0, 0
    if tolerance_s is None:
        tolerance_s = train.tolerance_s or DEFAULT_TOLERANCE_S
    if tolerance_s < math.inf:
        return tolerance_s, tolerance_s
    time_of_day = train.depart % DAY_S
    return time_of_day, max(DAY_S - 1 - time_of_day, 0)
