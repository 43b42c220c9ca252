"""What a railway is worth when it is well dispatched, with and without upgrades."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Simulator
from ...model.engines.effort import whole_job
from ...model.results.simulation import daily_figures
from ...optimize import search
from ...scenario import Meet, Plan, Scenario
from .changes import Upgrade, built

#: The railway as it is gets so many times the search of an upgrade, before any is tried.
_HEAD_START = 5
#: A leader's second search is so many times as long as its first.
_SECOND_LOOK = 4


class _Outcome(NamedTuple):
    values: NDArray[np.float64]
    saturated: bool


class Trials:
    """Every set of upgrades meets the same days under one policy.

    Without disturbances there is only one day, and a policy's luck on it would decide the ranking.
    Each set then gets a search for meets instead, which starts from the best plan for today.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Any,
        days: range,
        fresh_days: range,
        evaluations: int,
        seed: int,
        options: dict[str, Any],
        loop_m: float | None = None,
    ) -> None:
        # Today's meets would keep the trains from using what is built.
        self._scenario = scenario.replace(meets=()) if scenario.meets else scenario
        self._policy, self._days, self._seed = policy, {False: days, True: fresh_days}, seed
        self._evaluations, self._options, self._loop_m = evaluations, options, loop_m
        self.setup = Simulator(self._scenario, policy, **options).setup
        self.searches = not self.setup.disturbed and evaluations > 0
        self._start: Plan | None = None
        self._outcomes: dict[tuple[frozenset[Upgrade], bool], _Outcome] = {}

    def gains(self, upgrades: Collection[Upgrade], fresh: bool = False) -> NDArray[np.float64]:
        """How much lower the objective is with the upgrades, on each day."""
        today, then = self.values((), fresh), self.values(upgrades, fresh)
        # A run that physics works out in two halves differs in its last digits.
        has_traction = any(train.mass_t for train in self._scenario.trains)
        return np.where(has_traction & np.isclose(today, then, rtol=1e-5), 0.0, today - then)

    def values(self, upgrades: Collection[Upgrade], fresh: bool = False) -> NDArray[np.float64]:
        """The objective on each of the ranking's days, or on each of the fresh ones."""
        return self._outcome(upgrades, fresh).values

    def is_saturated(self, upgrades: Collection[Upgrade]) -> bool:
        """Whether delay grows without end on the ranking's days."""
        return self._outcome(upgrades, False).saturated

    def _outcome(self, upgrades: Collection[Upgrade], fresh: bool) -> _Outcome:
        key = frozenset(upgrades), fresh
        if key not in self._outcomes:
            railway = built(self._scenario, upgrades, self._loop_m)
            found = self._searched(railway, upgrades, fresh) if self.searches else None
            simulator = Simulator(railway, self._policy, **self._options)
            days = self._days[fresh] if self.setup.disturbed else range(1)
            figures, saturated = daily_figures(simulator, None, self._seed, days)
            self._outcomes[key] = _Outcome(figures["value"], saturated)
            if found and found.best < figures["value"].item():
                saturated = saturated and found.simulation.saturated
                self._outcomes[key] = _Outcome(np.array([found.best]), saturated)
        return self._outcomes[key]

    def _searched(self, railway: Scenario, upgrades: Collection[Upgrade], fresh: bool) -> Any:
        if self._start is None:
            with whole_job(1 / _HEAD_START):  # The searches to come are shorter than this one.
                self._start = self._search(self._scenario, None, _HEAD_START, self._seed).plan
        start = Plan(meets=[meet for meet in self._start.meets if self._still_due(meet, upgrades)])
        return self._search(railway, start, _SECOND_LOOK if fresh else 1, self._seed + 1 + fresh)

    def _search(self, railway: Scenario, start: Plan | None, effort: int, seed: int) -> Any:
        limit = effort * self._evaluations
        found = search(
            railway, vary="meets", start=start, max_evaluations=limit, seed=seed, **self._options
        )
        if found.stopped_by == "interrupted":  # Half a search would pass for a poor upgrade.
            raise KeyboardInterrupt
        return found

    def _still_due(self, meet: Meet, upgrades: Collection[Upgrade]) -> bool:
        """A meet that only waited for a section that has changed is dropped."""
        route = [visit.station for visit in self._scenario.itineraries[meet.train]]
        ahead = set(route[route.index(meet.station) :][:2])
        return all(set(upgrade.stations) != ahead for upgrade in upgrades)
