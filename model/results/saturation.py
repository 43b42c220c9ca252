"""Whether a line is saturated: fed faster than it can serve, so that delay grows without end.

A block section that takes 10 minutes is given a train every 9. Each train then waits a minute
longer than the last, and the mean delay says only how long the day was.

The test sets the nth train to arrive against the nth that was due. That backlog is the same
whichever trains a policy makes wait. It must grow all through the traffic: a rush hour or a
possession raises it once, and then it falls again.
"""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenario.notation.clock import DAY_S
from ..state.layout import Layout
from ..state.setup import Setup
from .day import Recording

Seconds = NDArray[np.float64]

#: The trains are cut into so many parts, of at least two each.
_PARTS = 6
#: Growth that is over sooner is a rush hour, unless the queue lasts into the next day's trains.
_RUSH_S = 3.2 * 3600
#: The least growth: as a share of the time that passes, in trains, and in units of its scatter.
_LEAST_RATE, _LEAST_TRAINS, _LEAST_SCATTERS = 0.01, 2.0, 6.0
#: With fewer trains in all, one unlucky day can look like a trend, so more growth is asked for.
_ENOUGH_TRAINS = 60
#: The most days of a run that are looked at.
_MOST_DAYS = 12


class Backlog(NamedTuple):
    """One day's arrivals in order of time: when each was due, and how much later it came."""

    due_s: Seconds
    delay_s: Seconds

    @classmethod
    def of(cls, due_s: Seconds, arrival_s: Seconds) -> "Backlog":
        """From the `arrivals` of the trains, in any order."""
        known = np.isfinite(arrival_s)  # The past of a rescheduled day has no times.
        in_order_s = np.sort(due_s[known])
        return cls(in_order_s, np.sort(arrival_s[known]) - in_order_s)


def arrivals(layout: Layout, day: Recording) -> tuple[Seconds, Seconds]:
    """By train: when it would have arrived on an empty line, and when it did."""
    return layout.trains["arrive_s"] + day.shift_s, day.arrival_s[layout.trains["last_call"]]


def grows(days: Sequence[Backlog], random: bool) -> bool:
    """Whether the backlog grows without end, on average over these days."""
    if min(len(day.due_s) for day in days) < 2 * _PARTS:
        return False
    due_s, delay_s = np.mean([[*map(_part_means, day)] for day in days], axis=0)
    grown_s, passed_s = delay_s[-1] - delay_s[0], due_s[-1] - due_s[0]
    # Each part is set against the last but one, so that a lull does not hide the trend.
    lulls = np.sum(delay_s[2:] - delay_s[:-2] <= _LEAST_RATE * (due_s[2:] - due_s[:-2]))
    # Irregular trains may have a longer one, unless the growth came in a leap, as at a possession.
    leap_s = np.mean([np.diff(day.delay_s).max() for day in days])
    may_be_luck = random and len(days) == 1
    if lulls > (0 if may_be_luck or 3 * leap_s > grown_s else 1):
        return False
    between_trains_s = passed_s / (len(days[0].due_s) * (_PARTS - 1) / _PARTS)
    thirds_s = np.mean([_scatters(day.delay_s) for day in days], axis=0)
    scatter_s = thirds_s.min()  # A possession disturbs the others.
    if random:
        scatter_s = np.median(thirds_s) * max(_ENOUGH_TRAINS / len(days) / len(days[0].due_s), 1)
    if grown_s <= max(_LEAST_TRAINS * between_trains_s, _LEAST_SCATTERS * scatter_s):
        return False
    return 2 * sum(map(_lasts, days)) >= len(days)


def is_saturated(setup: Setup, days: Iterable[Recording]) -> bool:
    """The verdict on a run. It takes another of the `days` only while those so far are suspect."""
    seen = []
    for day in islice(days, _MOST_DAYS):
        seen.append(Backlog.of(*arrivals(setup.layout, day)))
        if not _are_suspect(seen):
            return False
    return grows(seen, setup.disturbed)


def _are_suspect(days: Sequence[Backlog]) -> bool:
    """Whether the later trains are clearly worse off than the earlier ones."""
    if (trains := len(days[-1].due_s)) < 2 * _PARTS:
        return False
    early_s, late_s = np.mean([_part_means(day.delay_s, 2) for day in days], axis=0)
    return bool(late_s - early_s > max(early_s / 2, np.ptp(days[0].due_s) / trains))


def _part_means(values: Seconds, parts: int = _PARTS) -> Seconds:
    starts = np.arange(parts) * len(values) // parts
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def _scatters(delay_s: Seconds) -> list[float]:
    """How far delay strays from a straight line, in each third of the trains."""
    strays = []
    for part in np.array_split(delay_s, 3):
        rank = np.arange(len(part)) - (len(part) - 1) / 2
        strays.append(np.std(part - rank * (rank @ part) / (rank @ rank), ddof=2))
    return strays


def _lasts(day: Backlog) -> bool:
    """Whether the queue is still there at the end, and has grown for longer than a rush hour."""
    due_s, delay_s = day
    last_s, most_s = delay_s[-1], _part_means(delay_s).max()
    short = np.flatnonzero(delay_s <= delay_s.min() + (last_s - delay_s.min()) / 10)
    growing_s = (due_s[-1] - due_s[short[-1]]) / 0.9  # Its first tenth is lost among other delays.
    if growing_s + last_s > DAY_S:  # It may have shrunk since its peak, but tomorrow adds to it.
        return bool(last_s >= 0.5 * most_s)
    return bool(last_s >= 0.75 * most_s and growing_s > _RUSH_S)
