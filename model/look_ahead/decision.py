"""The look-ahead dispatcher: before a train goes, try waiting for each contender instead.

Each alternative is played out in the same sampled futures. Sampling stops early for a contender
that is clearly not worth waiting for, or clearly is.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ...agents.rules.dispatch.records import Alternative
from ...agents.rules.shared import shared
from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import TrainState
from ...scenario.errors import InputError, InputWarning
from ...scenario.notation.clock import DAY_S
from ...scenario.options import checks_options
from .futures import let_go_first

if TYPE_CHECKING:
    from ...scenario import Scenario

#: Plays out (train, contender, future) on a copy. In the compiled engine it is the spare `Rail`.
Rollout = Callable[[int, int, int], float]

#: The objectives that add up trains' delays, and that `least-delay` is made for.
DELAY_OBJECTIVES = ("lateness", "stop_lateness", "travel_time")

_CLEAR_ERRORS = 2.5  # Standard errors at which a difference counts as settled.
_CAUTION = 0.8  # Standard errors by which an alternative must beat the hold's choice.
_LEAST_GAIN = 1e-6


@checks_options()
@dataclass(frozen=True)
class LookAhead:
    """A dispatch policy that simulates the alternatives at each meet or overtake.

    `futures` is the most that it samples for one choice on a disturbed day. `horizon_s` is how far
    it looks. By default that is a day, or on a disturbed day one and a half average journeys, from
    two to six hours. It considers waiting for the trains due at the section within `reach` runs
    through it. `rule` ranks the requests; by default each section's own rule does. `hold` is the
    holding rule that the futures follow and that it tries to improve on: your own, a name or None.
    "auto" means `least-delay` if the objective is lateness or travel time, and otherwise None.
    """

    futures: int = 128
    horizon_s: float | None = None
    reach: float = 3.0
    rule: Any = None
    hold: Any = "auto"
    chooser: Any = None  # A trained agent: called as chooser(rail, train) instead of sampling.

    def __init_subclass__(cls) -> None:
        # Otherwise the fields' defaults would hide what a subclass sets under their names.
        if hasattr(cls, "rank"):
            message = f"the look-ahead never asks {cls.__name__}.rank; to be asked, call it 'rule'"
            warnings.warn(message, InputWarning, stacklevel=2)
        own = {one.name: vars(cls)[one.name] for one in fields(cls) if one.name in vars(cls)}
        inherited = cls.__init__

        def initialise(self: LookAhead, *arguments: Any, **keywords: Any) -> None:
            names = [one.name for one in fields(self)][len(arguments) :]
            defaults = {name: getattr(self, name) for name in names if name in own}
            inherited(self, *arguments, **defaults | keywords)

        if own and "__init__" not in vars(cls) and not vars(cls).get("__annotations__"):
            cls.__init__ = initialise  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        for name in ("futures", "horizon_s", "reach"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"the look-ahead's {name} must be above 0, not {value}")

    @property
    def name(self) -> str:
        """What it is called in results."""
        if self.chooser is None:
            return "look-ahead"
        return str(getattr(self.chooser, "name", getattr(self.chooser, "__name__", "agent")))

    def settings(
        self, scenario: "Scenario", disturbed: bool, own_objective: bool
    ) -> dict[str, float]:
        """Its fields of `DispatchState`."""
        visits = [visit for journey in scenario.itineraries.values() for visit in journey]
        usual_s = (
            min(max(1.5 * mean_journey_s(scenario), 2 * 3600), 6 * 3600) if disturbed else DAY_S
        )
        by_delays = scenario.objective in DELAY_OBJECTIVES and not own_objective
        # A large railway has more choices and dearer futures, so it is quicker to judge.
        fewest = min(max(1800 // len(visits), 4), 12)
        # An agent that learns is shown every choice.
        thrifty = fewest < 8 and self.futures > 1 and self.chooser is None
        return {
            "futures": math.ceil(self.futures) if disturbed else 1,
            "fewest_futures": fewest,
            # A user's objective can judge only a finished day.
            "horizon_s": NEVER if own_objective else self.horizon_s or usual_s,
            "reach": self.reach,
            "skips_hopeless": by_delays and thrifty,
        }


def mean_journey_s(scenario: "Scenario") -> float:
    """How long a train runs and dwells, on average."""
    visits = (visit for journey in scenario.itineraries.values() for visit in journey)
    return sum(visit.run_s + visit.dwell_s for visit in visits) / len(scenario.trains)


def cost_in_future(rail: Rail, rollout: Rollout, train: int, contender: int, future: int) -> float:
    """Copy the railway and play the decision out. The compiled engine has its own version."""
    return rollout(train, contender, future)


@shared
def decide(rail: Rail, rollout: Rollout, train: TrainState) -> None:
    """Do as the hold would, unless going or waiting for one of `rail.contenders` is better."""
    usual, contenders = rail.dispatch.usual, rail.dispatch.contenders
    fewest = rail.dispatch.fewest_futures
    for index in range(contenders):
        contender = rail.contenders[index]
        contender.futures, contender.total, contender.squares = 0, 0.0, 0.0
        if contender.call == usual:
            contender.call = NOBODY  # The hold's own choice is the baseline; going is the novelty.
    for future in range(rail.dispatch.futures):
        baseline = NEVER
        for index in range(contenders):
            contender = rail.contenders[index]
            if contender.futures == future and not _is_settled(contender, fewest):
                if baseline == NEVER:
                    baseline = cost_in_future(rail, rollout, train.number, usual, future)
                extra = (
                    cost_in_future(rail, rollout, train.number, contender.call, future) - baseline
                )
                contender.futures += 1
                contender.total, contender.squares = (
                    contender.total + extra,
                    contender.squares + extra * extra,
                )
    best, best_extra = usual, -_LEAST_GAIN
    for index in range(contenders):
        mean, error = _mean_and_error(rail.contenders[index])
        if mean + _CAUTION * error < best_extra:
            best, best_extra = rail.contenders[index].call, mean + _CAUTION * error
    rail.dispatch.choices += 1
    let_go_first(rail, train, best)


@shared
def _mean_and_error(contender: Alternative) -> tuple[float, float]:
    mean = contender.total / contender.futures
    variance = max(contender.squares / contender.futures - mean * mean, 0.0)
    return mean, math.sqrt(variance / max(contender.futures - 1, 1))


@shared
def _is_settled(contender: Alternative, fewest: int) -> bool:
    """Most alternatives are worse, so with few futures to spare it takes less to drop one."""
    if contender.futures < fewest:
        return False
    mean, error = _mean_and_error(contender)
    if mean >= 0:
        return mean >= min(fewest / 4, _CLEAR_ERRORS) * error
    return contender.futures >= 2 * fewest and -mean >= _CLEAR_ERRORS * error
