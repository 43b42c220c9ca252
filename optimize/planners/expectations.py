"""What a dispatcher can expect of the rest of the day, as tables with nothing left to chance.

All of it is read from sampled futures, so none of it depends on a draw that is still hidden.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.disturbances.delays import draw_run_delay, dwell_delay
from ...agents.rules.journey import start_day
from ...agents.rules.state import codes
from ...model.look_ahead.futures import IMAGINED
from ...model.look_ahead.rollouts import Rollouts
from ...model.occupation.known_day import move_trains, part_runs_s
from ...model.occupation.slow_runs import lasting_loss_s
from ...model.state.directives import Directives, combine
from ...model.state.layout import Layout
from ...model.state.tables import Table

_SAMPLES, _TYPICAL_DAYS = 15, 11
_UNKNOWN = "ready_s", "shift_s", "exit_s"


class CallTimes(NamedTuple):
    """By call. A time that is not known is infinite."""

    arrival_s: NDArray[np.float64]
    departure_s: NDArray[np.float64]

    @classmethod
    def of(cls, calls: Table) -> "CallTimes":
        """A copy of those that have happened."""
        return cls(calls["arrival_s"].copy(), calls["departure_s"].copy())

    def or_else(self, other: "CallTimes") -> "CallTimes":
        """With the other's times in the gaps."""
        pairs = zip(self, other, strict=True)
        return CallTimes(*(np.where(np.isfinite(own), own, theirs) for own, theirs in pairs))


def times_under(
    rollouts: Rollouts, plan: Directives, horizon_s: float, futures: Iterable[int]
) -> NDArray[np.float64]:
    """By future, its `CallTimes`."""
    followed = rollouts.follow(plan, horizon_s, futures)
    return np.array([CallTimes.of(rollouts.reached()["calls"]) for _ in followed])


class Expectations:
    """The railway now. What is still to show itself is as in the median future, or in any one."""

    def __init__(self, layout: Layout, rollouts: Rollouts, now_s: float, varies: bool) -> None:
        self._layout, self._now_s = layout, now_s
        # A future that ends before it begins has its draws, and no train has moved in it.
        futures = rollouts.follow(combine([]), -1.0, range(_SAMPLES if varies else 1))
        reached = (rollouts.reached()["trains"] for _ in futures)
        self._samples = np.array([[trains[name].copy() for name in _UNKNOWN] for trains in reached])
        self._tables = {
            name: rollouts.reached()[name].copy() for name in ("trains", "calls", "day")
        }
        self._tables["day"]["now"] = now_s

    @property
    def past(self) -> CallTimes:
        """What has happened."""
        return CallTimes.of(self._tables["calls"])

    def tables(self, sample: int | None, horizon_s: float, guide: CallTimes) -> dict[str, Table]:
        """Trains that enter beyond the horizon count as gone. `guide` says when vehicles come."""
        samples = self._samples
        drawn = np.sort(samples, axis=0)[len(samples) // 2] if sample is None else samples[sample]
        ready_s, shift_s, exit_s = drawn
        trains, calls = self._tables["trains"].copy(), self._tables["calls"].copy()
        calls["run_s"], calls["dwell_s"] = _typical_times_s(self._layout)
        calls["dwell_s"] += calls["delay_s"]
        running = trains["phase"] == codes.RUNNING
        left = trains["call"][running] - 1
        calls["run_s"][left] = exit_s[running].clip(self._now_s) - calls["departure_s"][left]
        is_linked = np.array([bool(own) for own in self._layout.start.rosters["earlier"]])
        is_to_come = trains["phase"] <= codes.QUEUED
        trains["phase"][is_to_come] = codes.EXPECTED
        handed_s = np.where(is_linked & is_to_come, guide.arrival_s[trains["first_call"]], 0.0)
        trains["ready_s"] = np.maximum(ready_s, handed_s)
        move_trains(trains, calls, shift_s)
        trains["phase"][is_to_come & (trains["ready_s"] > self._now_s + horizon_s)] = codes.GONE
        return {**self._tables, "trains": trains, "calls": calls}


@lru_cache(maxsize=1)
def _typical_times_s(layout: Layout) -> NDArray[np.float64]:
    """By call, the median run from it and dwell at it, on days that are never simulated."""
    rail = layout.start.rail()
    days = []
    for day in range(_TYPICAL_DAYS if rail.settings.disturbed else 1):
        start_day(rail, IMAGINED, day)
        runs_s, dwells_s = np.zeros(len(rail.calls)), layout.calls["dwell_s"].copy()
        for at, call in enumerate(rail.calls):
            train = rail.trains[call.train]
            if call.section != codes.NOBODY:
                if rail.settings.has_delays:
                    draw_run_delay(rail, train, at, -codes.NEVER)
                runs_s[at] = sum(part_runs_s(rail, at, lasting_loss_s(rail, at)))
            dwells_s[at] += dwell_delay(rail, train, at, -codes.NEVER)
        days.append((runs_s, dwells_s))
    return np.asarray(np.median(days, axis=0))
