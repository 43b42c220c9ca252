"""Times on whole minutes, or on any other step."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ..errors import InputError

#: Times that differ by less are the same; a sum of running times is seldom exact.
TOLERANCE_S = 1e-6
_LONGEST_STEP_S = 3600


@dataclass(frozen=True)
class ClockStep:
    """Rounds to multiples of `step_s`. A step of 0 leaves every time as it is."""

    step_s: float

    def __post_init__(self) -> None:
        if not (self.step_s == 0 or 1 <= self.step_s <= _LONGEST_STEP_S):
            raise InputError(
                f"times are rounded to between 1 and {_LONGEST_STEP_S:,} seconds, or with 0 not "
                f"at all; {self.step_s:g} is neither"
            )

    @classmethod
    def of(cls, times_s: Collection[float]) -> "ClockStep":
        """The longest step, up to a minute, on which all these times lie. 0 if there is none."""
        return cls(0 if any(s % 1 for s in times_s) else math.gcd(60, *map(int, times_s)))

    def up(self, seconds: float) -> float:
        """The first multiple from this time on."""
        if not self.step_s or math.isinf(seconds):
            return seconds
        return float(math.ceil((seconds - TOLERANCE_S) / self.step_s) * self.step_s)

    def down(self, seconds: float) -> float:
        """The last multiple up to this time."""
        return -self.up(-seconds) + 0.0
