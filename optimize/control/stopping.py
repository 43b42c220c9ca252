"""The stopping criteria that all methods share."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ...scenario import InputError
from ...scenario.checks.limits import BEYOND_HORIZON, HORIZON_S

MOST_COUNTED = 10**12


class Stopped(Exception):
    """Ends a search in the middle of a step. Its one argument becomes `stopped_by`."""


@dataclass(frozen=True)
class Limits:
    """A search stops at the first that it reaches. `stall` counts generations without a gain."""

    time_limit_s: float | None = None
    max_evaluations: int | None = None
    generations: int | None = None
    stall: int | None = None

    def __post_init__(self) -> None:
        seconds = self.time_limit_s
        if seconds is not None and not (isinstance(seconds, Real) and 0 <= seconds < math.inf):
            raise InputError(f"the time limit must be 0 seconds or more, not {seconds!r}")
        if seconds is not None and seconds > HORIZON_S:
            raise InputError(f"the time limit of {seconds:g} s {BEYOND_HORIZON}")
        check_count("max_evaluations", self.max_evaluations, 1)
        check_count("generations", self.generations, 0)
        check_count("stall", self.stall, 1)

    def shares(
        self, elapsed_s: float, evaluations: int, generation: int, stalled: int
    ) -> dict[str, float]:
        """How much of each limit is used, by the name that `stopped_by` gives it."""
        used = {
            "generations": (generation, self.generations),
            "evaluations": (evaluations, self.max_evaluations),
            "stall": (stalled, self.stall),
            "time": (elapsed_s, self.time_limit_s),
        }
        return {
            name: spent / limit if limit else 1.0
            for name, (spent, limit) in used.items()
            if limit is not None
        }


def check_count(name: str, count: int | None, least: int) -> None:
    """Refuse a count that is given, but is not whole or is out of range."""
    if count is not None and (
        isinstance(count, bool) or not isinstance(count, Integral) or count < least
    ):
        raise InputError(f"{name} must be a whole number from {least}, not {count!r}")
    if count is not None and count > MOST_COUNTED:
        raise InputError(f"{name} is beyond the limit of {MOST_COUNTED:,}")
