"""The nearest changes with which the services keep a pattern. Each has been run on the engine."""

import math
import random
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from ...agents.rules.state.codes import SHIFT
from ...model.engines.clock import now_s
from ...model.engines.simulator import Simulator
from ...model.state.directives import combine, directives
from ...model.state.layout import Layout
from ...model.state.setup import Setup
from ...optimize.patterns.keeping import PatternKeeper
from ...optimize.patterns.problem import as_published
from ...optimize.patterns.services import RepeatedJourney
from ...scenario import InputError, Scenario, Train
from ...scenario.notation.clock_step import ClockStep
from ...scenario.traffic.services import moved
from ..upgrading.changes import Upgrade, built
from .shortage import TightStretch, tightest_stretch

#: Sets of departure times that are tried on one railway, and the most loops that are proposed.
_TRIES, _MOST_LOOPS = 8, 4


class Remedies:
    """For the services of a scenario as it was typed, without its other trains."""

    def __init__(self, scenario: Scenario, round_s: float, within_s: float) -> None:
        self._scenario, self._round_s, self._end_s = scenario, round_s, now_s() + within_s

    def rounded(self, scenario: Scenario) -> Layout:
        """As a search would have it. Without rounding, that is to the second."""
        return Setup.of(as_published(scenario, self._round_s or 1), disturbances=False).layout

    def has_pattern(self, scenario: Scenario) -> bool:
        """Whether the services keep one at their own departure times, or at some others."""
        self._check_time()
        try:
            layout = self.rounded(scenario)
        except InputError:
            return False
        if (stretch := tightest_stretch(layout)) and stretch.missing_s > 0:
            return False
        keeper = PatternKeeper(Simulator(layout.scenario, disturbances=False))
        dice, step = random.Random(0), ClockStep(self._round_s or 1)
        for attempt in range(_TRIES):
            self._check_time()
            shifts = [
                directives(SHIFT, one.trains, value=step.down(dice.random() * one.interval_s))
                for one in keeper.services
                if attempt and not layout.trains["fixed"][one.trains].any()
            ]
            if keeper.completed(combine(shifts)).has_pattern:
                return True
        return False

    def _check_time(self) -> None:
        if now_s() > self._end_s:
            raise TimeoutError

    def all(self) -> tuple[list[dict[str, Any]], bool]:
        """The changes of which each alone is enough, and whether the time ran out."""
        found: list[dict[str, Any]] = []
        try:
            if self._scenario.maintenance and self.has_pattern(
                self._scenario.replace(maintenance=())
            ):
                return [{"kind": "possessions"}], False
            for remedy in (self._interval, self._supplement, self._loops):
                with suppress(InputError):  # The changed railway may be one that cannot run at all.
                    found += remedy()
        except TimeoutError:
            return found, True
        return found, False

    def _interval(self) -> Iterator[dict[str, Any]]:
        """The most frequent service runs less often, and the others in proportion."""
        layout, step_s = self.rounded(self._scenario), max(self._round_s, 60)
        services = RepeatedJourney.all_in(layout)
        every_s = math.gcd(*(round(one.interval_s) for one in services))
        scenario = self._scenario
        trains = [(layout.scenario.trains[n], one) for one in services for n in one.trains]
        # The trains of a published service are rows of their own.
        since_s = {row.id: row.depart - one.depart_s[0] for row, one in trains}

        def spread(steps: int) -> Scenario:
            share = steps * step_s / max(every_s, 1)

            def later(row: Train) -> Train:
                if not row.every_s or row.until is None:
                    return moved(row, round(since_s.get(row.id, 0) * share))
                until = row.until + (row.until - row.depart) * share
                return moved(row, 0, every_s=round(row.every_s * (1 + share), 3), until=until)

            rows = [later(row) for row in scenario.typed("trains")]
            calls = scenario.typed("calls")
            calls = tuple(moved(row, round(since_s.get(row.train, 0) * share)) for row in calls)
            return scenario.replace(trains=rows, calls=calls)

        try:
            spread(1)
        except InputError:  # Some row names a train by its time, so each keeps its name.
            scenario = scenario.replace(trains=scenario.trains)
        if steps := self._least(range(1, int(3 * every_s // step_s) + 1), spread):
            shortest_s = min(one.interval_s for one in services)
            longer_s = shortest_s * (1 + steps * step_s / every_s)
            remedy = {"kind": "interval", "every_s": round(longer_s, 3), "instead_of_s": shortest_s}
            others_s = sorted({one.interval_s for one in services} - {shortest_s})
            others = [[round(own_s * longer_s / shortest_s, 3), own_s] for own_s in others_s]
            yield remedy | ({"others_s": others} if others else {})

    def _supplement(self) -> Iterator[dict[str, Any]]:
        rows = self._scenario.trains
        most = math.ceil(100 * max(row.supplement for row in rows if row.service) - 1e-9)

        def capped(cut: int) -> Scenario:
            less = {"supplement": (most - cut) / 100}
            is_cut = (row.service and row.supplement > less["supplement"] for row in rows)
            pairs = zip(rows, is_cut, strict=True)
            return self._scenario.replace(
                trains=[row.model_copy(update=less) if cuts else row for row, cuts in pairs]
            )

        if cut := self._least(range(1, most + 1), capped):
            yield {"kind": "supplement", "supplement": (most - cut) / 100}

    def _least(self, amounts: range, changed: Callable[[int], Scenario]) -> int | None:
        """Small amounts are tried first, since a great one may fail where a small one does not."""

        def fits(amount: int) -> bool:
            return self.has_pattern(changed(amount))

        failed, stride = 0, 1
        while failed < len(amounts):
            tried = min(failed + stride, len(amounts)) - 1
            if fits(amounts[tried]):
                return amounts[bisect_left(amounts, True, failed, tried, key=fits)]
            failed, stride = tried + 1, 2 * stride
        return None

    def _loops(self) -> Iterator[dict[str, Any]]:
        scenario, names = self._scenario, list[Upgrade]()
        while len(names) < _MOST_LOOPS and (stretch := tightest_stretch(self.rounded(scenario))):
            upgrade = _in_the_middle(stretch, scenario)
            scenario, names = built(scenario, [upgrade]), [*names, upgrade]
            if not set(upgrade.stations) <= self._scenario.network.stations.keys():
                return
            if self.has_pattern(scenario):
                yield {"kind": "loop", "upgrades": [one.name for one in names]}
                return


def _in_the_middle(stretch: TightStretch, scenario: Scenario) -> Upgrade:
    """A second track at a halt in the middle third, or else a new loop nearest to half way."""
    times_s = list(stretch.stations.values())
    middle_s, length_s = (times_s[0] + times_s[-1]) / 2, times_s[-1] - times_s[0]
    places = [
        (abs(time_s - middle_s) - length_s / 6, Upgrade("track", (name,)))
        for name, time_s in list(stretch.stations.items())[1:-1]
        if scenario.network.stations[name].tracks != "unlimited"
    ]
    places += [
        (abs((from_s + to_s) / 2 - middle_s), Upgrade("loop", (from_, to)))
        for (from_, from_s), (to, to_s) in pairwise(stretch.stations.items())
    ]
    return min(places)[1]
