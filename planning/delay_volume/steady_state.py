"""The mean delay at one volume of traffic, once the line has forgotten that it began empty."""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from ...model.results.saturation import Backlog, grows
from ...model.results.statistics import estimate
from ...scenario.notation.clock import DAY_S
from .traffic import RandomRun, RandomTraffic

#: The trains a day that can be asked about.
LEAST_VOLUME, MOST_VOLUME = 0.1, 2_880.0
#: Beyond this share of the most that a line carries, a queue takes too long to settle.
MOST_LOAD = 0.95

#: The trains of a run, and the shares of them that do not count: the first, and the last.
_TRAINS, _WARM_UP, _COOL_DOWN = 1_000, 0.2, 0.1
#: Enough runs to tell whether a line is saturated.
_PROBES = 4
#: So many times its limit is sure to saturate a plain queue within a run.
_CLEARLY_MORE = 1.1


class CurvePoint(NamedTuple):
    """One volume. Only a stable one has a mean."""

    trains_a_day: float
    mean_delay_s: float
    ci95_s: float
    verdict: Literal["stable", "near saturation", "saturated"]


class SteadyState:
    """`traffic` gives random traffic of at least so many trains."""

    def __init__(self, traffic: Callable[[int], RandomTraffic], runs: int) -> None:
        self._traffic, self._runs = cache(traffic), runs
        self.setup = self._traffic(_TRAINS).simulator.setup
        #: The most trains a day that the line carries, once `find_limit` has looked.
        self.limit = math.inf

    def find_limit(self, guess: float) -> None:
        """Feed the line ever faster until it is saturated, and see how fast it then serves.

        A line that jams serves fewer trains than it does while they flow. Its limit is the
        highest volume at which they still flow.
        """
        flowing, flooded = 0.0, min(max(guess, LEAST_VOLUME), MOST_VOLUME)
        while not (served := self._served(flooded)):
            if flooded == MOST_VOLUME:
                return
            flowing, flooded = flooded, min(1.5 * flooded, MOST_VOLUME)
        for _ in range(_PROBES):
            volume = (flowing + flooded) / 2 if flowing > served else _CLEARLY_MORE * served
            if volume > 0.98 * flooded:
                break
            if now := self._served(volume):
                flooded, served = volume, max(served, now)
            else:
                flowing = volume
        self.limit = flowing if flowing > 1.05 * served else served

    def _served(self, volume: float) -> float | None:
        """The trains a day that get through, if the line is saturated at this volume."""
        runs = self._traffic(_TRAINS).run(volume, _PROBES)
        spans_s = [np.ptp(run.arrival_s) / (len(run.arrival_s) - 1) for run in runs]
        return float(DAY_S / np.mean(spans_s)) if _is_saturated(runs) else None

    def at(self, volume: float) -> CurvePoint:
        """The mean delay of a train, with the interval that the independent runs give."""
        is_near = volume > MOST_LOAD * self.limit
        traffic = self._traffic(_TRAINS if is_near else self._trains_for(volume))
        runs = traffic.run(volume, _PROBES if is_near else self._runs)
        if _is_saturated(runs):
            return CurvePoint(volume, math.nan, math.nan, "saturated")
        if is_near or _has_jammed(runs):
            return CurvePoint(volume, math.nan, math.nan, "near saturation")
        return CurvePoint(volume, *estimate([*map(_mean_delay_s, runs)]), "stable")

    def _trains_for(self, volume: float) -> int:
        """The warm-up must fill the line, see a day's possessions, and let the queues settle."""
        layout = self.setup.layout
        journey_s = (layout.trains["arrive_s"] - layout.trains["appear_s"]).max()
        filling = volume * (3 * journey_s / DAY_S + bool(layout.scenario.maintenance))
        settling = 2 / (1 - volume / self.limit) ** 2  # The relaxation time of a single queue.
        trains = _TRAINS
        while trains * _WARM_UP < max(filling, round(settling)):
            trains *= 2
        return trains


def _is_saturated(runs: list[RandomRun]) -> bool:
    return grows([Backlog.of(*run) for run in runs], random=True)


def _has_jammed(runs: list[RandomRun]) -> bool:
    """Whether one run has tipped into a queue without end, though the others flow."""
    means_s = [*map(_mean_delay_s, runs)]
    return bool(max(means_s) > 4 * np.median(means_s)) and _is_saturated([runs[np.argmax(means_s)]])


def _mean_delay_s(run: RandomRun) -> float:
    """The first trains find the line too empty, and the last meet too few."""
    delay_s = run.arrival_s - run.due_s
    counted = slice(round(len(delay_s) * _WARM_UP), round(len(delay_s) * (1 - _COOL_DOWN)))
    return round(float(delay_s[counted].mean()), 3) + 0.0
