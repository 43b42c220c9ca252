"""The figures of the records that a simulation must reproduce, and how far one is from them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model import Simulator
from ...scenario import Delay, InputError, Scenario
from ..matching import Matched, with_only

#: The recorded days are run as at most so many kinds of day, such as weekdays and Sundays.
_KINDS_OF_DAY = 3
#: The shares of calls later than these describe the distribution.
_LEVELS_S = np.array([60.0, 180.0, 600.0, 1200.0, 2400.0])
#: Lateness is cut off here where a single incident would drown what is measured.
_EVERYDAY_S = 900.0
_STAGES = 3
#: The share of late calls and the mean lateness, and how closely a model may be held to them.
_HEADLINES, _HEADLINE_ERROR = [0, len(_LEVELS_S) + 1], 0.03
#: A model that is further from those than this, in points and as a share, is not sound.
_SOUND_POINTS, _SOUND_SHARE = 0.025, 0.2
#: Chance explains a difference of so many standard errors, but is not trusted with more points.
_CHANCE_ERRORS, _CHANCE_POINTS = 3.0, 0.04
_LEAST_ERROR = 0.02

Array = NDArray[np.float64]


class _KindOfDay(NamedTuple):
    simulator: Simulator
    #: Its share of the recorded days.
    share: float
    #: The timed events, as calls, with whether each is a departure and when it is due.
    at: NDArray[np.int64]
    departs: NDArray[np.bool_]
    due_s: Array
    on_time_s: Array
    #: How often each was recorded, in all and by stage of the journey.
    counts: Array


class Targets:
    """Lateness on entry and along the journey, its distribution, and how much whole days differ."""

    def __init__(self, scenario: Scenario, matched: Matched, step_s: float, **options: Any) -> None:
        self._step_s = step_s
        events = _events(scenario, matched)
        dates = pd.factorize(events["date"])[0]
        groups = _groups(events)
        late_s, limits_s = events["late_s"].to_numpy(), events["on_time_s"].to_numpy()
        sums, counts = (
            np.array([np.bincount(dates, row) for row in rows])
            for rows in self._terms(late_s, limits_s, groups)
        )
        self._counts = counts.sum(axis=1).clip(1)
        figures = sums.sum(axis=1) / self._counts
        # The calls of one day are late together, so the noise is judged from whole days.
        errors = np.sqrt(((sums - figures[:, None] * counts) ** 2).sum(axis=1)) / self._counts
        runs = events.groupby(["date", "train"]).ngroups  # One more could always have been late.
        least = np.where(np.arange(len(figures)) <= len(_LEVELS_S), 1 / runs, 2.0)
        errors = np.maximum(errors, _LEAST_ERROR * figures + least)
        self._tighter = np.minimum(errors / 4, _HEADLINE_ERROR * figures + least / 4)[_HEADLINES]
        calls = counts[0].astype(float)
        daily_s = np.bincount(dates, groups[0] * late_s.clip(0, _EVERYDAY_S)) / calls.clip(1)
        spread_s = _spread(daily_s, calls)
        self.figures = np.append(figures, spread_s)
        self._errors = np.append(
            errors, spread_s / len(calls) ** 0.5 + 2.0 if len(calls) > 2 else np.inf
        )
        self._kinds = _kinds_of_day(scenario, matched, events, groups, options)

    def _terms(self, late_s: Array, limits_s: Array, groups: Array) -> tuple[Array, Array]:
        """For each figure, what each event adds to its sum and to its count."""
        values = self._values(late_s[None], limits_s)
        counts = groups[_GROUP_OF]
        return values * counts, counts

    def _values(self, late_s: Array, limits_s: Array) -> Array:
        """For each figure and event, the mean over the days (rows)."""
        # Whole-minute reports let a little more pass as on time than exact ones, so this splits
        # the difference: `validate` rounds as they do, and `punctuality` does not.
        limits = [limits_s + self._step_s / 4, *(_LEVELS_S + self._step_s / 2)]
        mean_s, everyday_s = late_s.mean(axis=0), late_s.clip(0, _EVERYDAY_S).mean(axis=0)
        shares = [(late_s > limit + 1e-6).mean(axis=0) for limit in limits]
        return np.array([*shares, mean_s, mean_s, *[everyday_s] * (_STAGES + 1)])

    @property
    def calls(self) -> int:
        """The most in one simulated day."""
        return max(len(kind.simulator.layout.calls) for kind in self._kinds)

    def prepare(self, days: int) -> None:
        """Start the engine that suits so many days."""
        for kind in self._kinds:
            kind.simulator.prepare(days)

    def simulated(
        self, delays: Sequence[Delay], day_spread: float, seed: int, days: range
    ) -> Array:
        """The same figures under these delays."""
        sums, daily_s, weights = np.zeros(len(self._counts)), [], []
        for number, kind in enumerate(self._kinds):
            simulator = kind.simulator.with_delays(delays, day_spread)
            own = days[: max(round(len(days) * kind.share), 2)]
            records = [simulator.record(None, seed, _KINDS_OF_DAY * day + number) for day in own]
            times = (
                np.array([getattr(day, name) for day in records])[:, kind.at] for name in _TIMES
            )
            late_s = (np.where(kind.departs, *times) - kind.due_s).clip(0)
            sums += (self._values(late_s, kind.on_time_s) * kind.counts[_GROUP_OF]).sum(axis=1)
            calls = max(kind.counts[0].sum(), 1)
            daily_s.append(late_s.clip(0, _EVERYDAY_S) @ kind.counts[0] / calls)
            weights.append(np.full(len(own), calls / len(own)))
        spread_s = _spread(np.concatenate(daily_s), np.concatenate(weights))
        return np.append(sums / self._counts, spread_s)

    def is_within_chance(self, simulated: Array) -> bool:
        """Whether the luck of the recorded days can explain its punctuality and mean lateness."""
        most = [_CHANCE_POINTS, _SOUND_SHARE * self.figures[_HEADLINES[1]]]
        off = np.abs(simulated - self.figures)[_HEADLINES]
        return bool((off <= np.minimum(_CHANCE_ERRORS * self._errors[_HEADLINES], most)).all())

    def insist_unless_sound(self, simulated: Array) -> None:
        """A model that cannot meet every figure must at least meet punctuality and mean lateness.

        One that differs only as chance would is not held to the luck of the recorded days.
        """
        off = np.abs(simulated - self.figures)[_HEADLINES]
        is_near = (off <= [_SOUND_POINTS, _SOUND_SHARE * self.figures[_HEADLINES[1]]]).all()
        if not (is_near and self.misfit(simulated) <= 2 * len(self.figures)):
            self._errors[_HEADLINES] = self._tighter

    def misfit(self, simulated: Array) -> float:
        """The sum of the squared differences, each in units of the records' own noise."""
        return float((((simulated - self.figures) / self._errors) ** 2).sum())


_TIMES = ("departure_s", "arrival_s")
#: The rows of `_groups`: all calls on the way, the entries, and then each stage.
_ON_THE_WAY, _ENTRIES = 0, 1
#: For each row of `Targets._values`, the events that it is the mean of.
_GROUP_OF = [*[_ON_THE_WAY] * (len(_LEVELS_S) + 2), _ENTRIES, *range(_ENTRIES, _STAGES + 2)]


def _spread(values: Array, weights: Array) -> float:
    deviations = values - np.average(values, weights=weights)
    return float(np.average(deviations**2, weights=weights) ** 0.5)


def _events(scenario: Scenario, matched: Matched) -> pd.DataFrame:
    """Departures from origins, and arrivals, or departures where a station reports no arrivals."""
    calls = matched.calls[matched.calls["visit"] >= 0]
    arrival_s, departure_s = (
        calls[f"actual_{event}_s"] - calls[f"planned_{event}_s"]
        for event in ("arrival", "departure")
    )
    departs = (calls["visit"] == 0) | ~calls["station"].isin(calls["station"][arrival_s.notna()])
    runs = {train: len(visits) - 1 for train, visits in scenario.itineraries.items()}
    events = calls.assign(
        departs=departs,
        late_s=arrival_s.mask(departs, departure_s).clip(0),
        planned_s=calls["planned_arrival_s"].mask(departs, calls["planned_departure_s"]),
        on_time_s=calls["train_id"].map({train.id: train.on_time_s for train in scenario.trains}),
        stage=np.ceil(_STAGES * calls["visit"] / calls["train_id"].map(runs)),
    ).dropna(subset="late_s")
    if not (events["visit"] > 0).any():
        raise InputError(
            "the records need both a planned and an actual time beyond a train's origin"
        )
    return events.reset_index(drop=True)


def _groups(events: pd.DataFrame) -> Array:
    stage = events["stage"].to_numpy()
    return np.array([stage > 0, *(stage == number for number in range(_STAGES + 1))], float)


def _kinds_of_day(
    scenario: Scenario,
    matched: Matched,
    events: pd.DataFrame,
    groups: Array,
    options: dict[str, Any],
) -> list[_KindOfDay]:
    """Each date counts as the most alike of a few sets of trains, of which the first has all."""
    running = Counter(matched.running.values())
    kinds = [frozenset[str]().union(*running)]

    def nearest(trains: frozenset[str], of: Sequence[frozenset[str]]) -> frozenset[str]:
        return min((kind for kind in of if trains <= kind), key=len)

    def idle(of: Sequence[frozenset[str]]) -> int:
        return sum(days * len(nearest(trains, of) - trains) for trains, days in running.items())

    common = [trains for trains, _ in running.most_common(30)]
    for _ in range(_KINDS_OF_DAY - 1):
        kinds.append(min(common, key=lambda trains: idle([*kinds, trains])))
    kind_of = events["date"].map(
        {date: kinds.index(nearest(own, kinds)) for date, own in matched.running.items()}
    )
    found = []
    for number, own in events.groupby(kind_of):
        simulator = Simulator(with_only(scenario, kinds[int(str(number))]), workers=1, **options)
        layout = simulator.layout
        at = layout.trains["first_call"][own["train_id"].map(layout.train_number)] + own["visit"]
        keys, first, index = np.unique(
            2 * at + own["departs"], return_index=True, return_inverse=True
        )
        at, departs = keys // 2, keys % 2 == 1
        due_s = np.where(departs, layout.calls["not_before_s"][at], layout.calls["arrive_s"][at])
        due_s = np.where(np.isfinite(due_s), due_s, own["planned_s"].groupby(index).median())
        counts = np.array([np.bincount(index, row[own.index]) for row in groups], float)
        limits_s = own["on_time_s"].to_numpy()[first]
        found.append(
            _KindOfDay(simulator, len(own) / len(events), at, departs, due_s, limits_s, counts)
        )
    return found
