"""The stopping criteria that all methods share."""

import math
from dataclasses import dataclass
from numbers import Real

from ...model.engines.clock import now_s
from ...scenario import InputError
from ...scenario.checks.counts import check_count as check_count
from ...scenario.checks.limits import BEYOND_HORIZON, HORIZON_S

_LEAST_SHARE, _LEAST_S = 0.2, 1.0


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
        self, elapsed_s: float, left_s: float, evaluations: int, generation: int, stalled: int
    ) -> dict[str, float]:
        """How much of each limit is used, by the name that `stopped_by` gives it."""
        used = {
            "generations": (generation, self.generations),
            "evaluations": (evaluations, self.max_evaluations),
            "stall": (stalled, self.stall),
            "time": (elapsed_s, self.time_limit_s and elapsed_s + left_s),
        }
        return {
            name: spent / limit if limit else 1.0
            for name, (spent, limit) in used.items()
            if limit is not None
        }


class Deadline:
    """The end of a time limit that several stages of work share. Without a limit, it never comes.

    However late it begins, a stage may take `least_s`, so that a limit which the start-up has used
    up still gives a result worth having.
    """

    def __init__(self, limit_s: float | None, spent_s: float = 0.0) -> None:
        self.limit_s = math.inf if Limits(limit_s).time_limit_s is None else float(limit_s or 0)
        self.least_s = max(_LEAST_SHARE * self.limit_s, min(self.limit_s, _LEAST_S))
        self._end_s = now_s() + self.limit_s - spent_s

    def allows_s(self, kept_s: float = 0.0, since_s: float | None = None) -> float:
        """How long a stage may take from now, or `since_s`, if later ones need `kept_s`."""
        if self.limit_s == math.inf:
            return math.inf
        return max(self._end_s - (now_s() if since_s is None else since_s) - kept_s, self.least_s)
