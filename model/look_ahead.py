"""The look-ahead dispatcher: before a train goes, try waiting for each rival instead.

Each alternative is played out in the same sampled futures. Sampling stops early for a rival
that is clearly not worth waiting for, or clearly is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from meetpass.agents.rules.codes import NEVER, NOBODY
from meetpass.agents.rules.rail import Rail
from meetpass.agents.rules.records import Rival, TrainState
from meetpass.agents.rules.shared import shared
from meetpass.model.futures import let_go_first
from meetpass.scenario import InputError
from meetpass.scenario.clock import DAY_S

if TYPE_CHECKING:
    from meetpass.model.setup import Setup

#: Plays out (train, rival, future) on a copy. In the compiled engine it is the spare `Rail`.
Fork = Callable[[int, int, int], float]

_FEWEST_FUTURES = 12
_CLEAR_ERRORS = 2.5  # Standard errors at which a difference counts as settled.
_CAUTION = 0.5  # Standard errors by which waiting must win, since most waits do not pay.
_LEAST_GAIN = 1e-6
_DISTURBED_HORIZON_S = 6 * 3600.0


@dataclass(frozen=True)
class LookAhead:
    """A dispatch policy that simulates the alternatives at each meet or overtake.

    `futures` is the most that it samples for one choice on a disturbed day. `horizon_s` is how
    far it looks: by default six hours on a disturbed day, and otherwise a day. It considers
    waiting for the trains due at the section within `reach` runs through it. `rule` ranks the
    requests, in the real run and in the futures; by default each section's own.
    """

    futures: int = 128
    horizon_s: float | None = None
    reach: float = 3.0
    rule: str | None = None

    def __post_init__(self) -> None:
        for name in ("futures", "horizon_s", "reach"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"the look-ahead's {name} must be above 0, not {value}")

    def settings(self, setup: "Setup") -> dict[str, float]:
        """Its fields of the engines' `Settings`, in this setup."""
        horizon_s = self.horizon_s or (_DISTURBED_HORIZON_S if setup.disturbed else DAY_S)
        return {
            "futures": math.ceil(self.futures) if setup.disturbed else 1,
            # A user's objective can judge only a finished day.
            "horizon_s": NEVER if setup.user_objective else horizon_s,
            "reach": self.reach,
        }


def cost_in_future(rail: Rail, fork: Fork, train: int, rival: int, future: int) -> float:
    """Copy the railway and play the decision out. The compiled engine has its own version."""
    return fork(train, rival, future)


@shared
def decide(rail: Rail, fork: Fork, train: TrainState) -> None:
    """Choose between going and waiting for one of `rail.rivals`."""
    rivals = rail.day.rivals
    for index in range(rivals):
        rival = rail.rivals[index]
        rival.futures, rival.total, rival.squares = 0, 0.0, 0.0
    for future in range(rail.settings.futures):
        going = NEVER
        for index in range(rivals):
            rival = rail.rivals[index]
            if rival.futures == future and not _is_settled(rival):
                if going == NEVER:
                    going = cost_in_future(rail, fork, train.number, NOBODY, future)
                extra = cost_in_future(rail, fork, train.number, rival.call, future) - going
                rival.futures += 1
                rival.total, rival.squares = rival.total + extra, rival.squares + extra * extra
    best, best_extra = NOBODY, -_LEAST_GAIN
    for index in range(rivals):
        mean, error = _mean_and_error(rail.rivals[index])
        if mean + _CAUTION * error < best_extra:
            best, best_extra = rail.rivals[index].call, mean + _CAUTION * error
    rail.day.choices += 1
    let_go_first(rail, train, best)


@shared
def _mean_and_error(rival: Rival) -> tuple[float, float]:
    mean = rival.total / rival.futures
    variance = max(rival.squares / rival.futures - mean * mean, 0.0)
    return mean, math.sqrt(variance / max(rival.futures - 1, 1))


@shared
def _is_settled(rival: Rival) -> bool:
    if rival.futures < _FEWEST_FUTURES:
        return False
    mean, error = _mean_and_error(rival)
    return abs(mean) >= _CLEAR_ERRORS * error
