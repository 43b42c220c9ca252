"""Which train takes over the vehicle of which, as far as the records show it.

A train that has another's vehicle leaves at least a turn-round after that one came, however late
that was. Each day on which it left so late counts for the pair, the more so the rarer such a late
departure is there. Each day on which it left sooner counts against it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ...scenario import Scenario, Train
from ...scenario.errors import first_few
from ..matching import Matched, for_trains

#: A train that leaves sooner than the first of these after another came only waited for the line.
_LEAST_TURN_S = 120.0
_TURNS_S = np.arange(0.0, 1801.0, 30.0)
#: A vehicle that stands for longer passes on too little lateness to be told.
_LONGEST_WAIT_S = 2 * 3600.0
#: The share of late vehicles that are swapped for another, or wrongly reported.
_SWAPPED = 0.05
#: How much the records must favour turn-rounds at a station, as a logarithm.
_CONVINCING = math.log(1000)
#: Times to the second may be out by so much.
_ROUNDING_S = 2.0

Seconds = NDArray[np.float64]


class TurnRound(NamedTuple):
    """`later` takes the vehicle of `earlier`."""

    earlier: str
    later: str
    turn_s: float


def with_turn_rounds(scenario: Scenario, matched: Matched) -> tuple[Scenario, list[str]]:
    """The scenario with the turn-rounds that the records show, and a sentence about them."""
    found = {turn.later: turn for turn in _turn_rounds(scenario, matched.calls)}
    if not found:
        return scenario, []
    # Records do not show where a vehicle stands meanwhile, so it takes up no platform.
    trains = [
        train.model_copy(update={"after": (turn.earlier,), "turn_s": turn.turn_s, "stabled": True})
        if (turn := found.get(train.id))
        else train
        for train in scenario.trains
    ]
    places = dict.fromkeys(train.from_ for train in trains if train.id in found)
    note = (
        f"Lateness carries over from arrivals to departures at {first_few(list(places))}, so "
        f"{len(found):,} of the trains take over a vehicle there, as their column `after` says."
    )
    return for_trains(scenario, trains=trains, calls=scenario.calls), [note]


def _turn_rounds(scenario: Scenario, calls: pd.DataFrame) -> Iterator[TurnRound]:
    calls = calls[calls["visit"] >= 0]
    last = {train: len(visits) - 1 for train, visits in scenario.itineraries.items()}
    came_s = _lateness(calls[calls["visit"] == calls["train_id"].map(last)], "arrival")
    left_s = _lateness(calls[calls["visit"] == 0], "departure")
    came_s, left_s = came_s.align(left_s, axis=0)
    ending, starting = defaultdict(list), defaultdict(list)
    for train in scenario.trains:
        if train.id in came_s and train.due is not None:
            ending[train.to, train.class_].append(train)
        if train.id in left_s and not train.after:
            starting[train.from_, train.class_].append(train)
    taken = {id_ for train in scenario.trains for id_ in train.after}
    for place, leaving in starting.items():
        if arriving := [train for train in ending[place] if train.id not in taken]:
            yield from _at_a_station(arriving, leaving, came_s, left_s)


def _lateness(calls: pd.DataFrame, event: str) -> pd.DataFrame:
    """By date (rows) and train."""
    late_s = calls[f"actual_{event}_s"] - calls[f"planned_{event}_s"]
    return calls.assign(late_s=late_s).pivot_table("late_s", "date", "train_id", "first")


def _at_a_station(
    arriving: Sequence[Train], leaving: Sequence[Train], came_s: pd.DataFrame, left_s: pd.DataFrame
) -> Iterator[TurnRound]:
    """The one time to turn, and the pairs, that explain the departures of a class best."""
    came, left = (
        of[[train.id for train in trains]].to_numpy().T
        for of, trains in ((came_s, arriving), (left_s, leaving))
    )
    usual_s = np.sort(left[np.isfinite(left)])
    waits_s = np.array([[b.depart - (a.due or 0.0) for b in leaving] for a in arriving])
    support = np.full((len(_TURNS_S), *waits_s.shape), -1.0)
    for a, b in np.argwhere((waits_s >= 0) & (waits_s <= _LONGEST_WAIT_S)):
        possible = waits_s[a, b] >= _TURNS_S
        spare_s = waits_s[a, b] - _TURNS_S[possible]
        support[possible, a, b] = _support(came[a] - spare_s[:, None], left[b], usual_s)
    # Where the records say nothing either way, a vehicle works the next train that it can.
    worth = np.where(support >= 0, support + 0.01 * (1.1 - waits_s / _LONGEST_WAIT_S), 0.0)
    pairings = [linear_sum_assignment(own, maximize=True) for own in worth]
    totals = [own[pairs].clip(0).sum() for own, pairs in zip(support, pairings, strict=True)]
    best = int(np.argmax(totals))
    # Among many pairs, some look good by chance.
    if _TURNS_S[best] < _LEAST_TURN_S or totals[best] < _CONVINCING + len(leaving) * math.log(2):
        return
    for a, b in zip(*pairings[best], strict=True):
        if worth[best, a, b] > 0:
            yield TurnRound(arriving[a].id, leaving[b].id, float(_TURNS_S[best]))


def _support(forced_s: Seconds, left_s: Seconds, usual_s: Seconds) -> Seconds:
    """For each row, how much likelier the days' departures are if they had to be so late.

    The ratio is to departures that are as late as `usual_s` whatever has come, as a logarithm.
    """
    forced_s = forced_s - _ROUNDING_S
    as_late = (len(usual_s) - np.searchsorted(usual_s, forced_s)).clip(1) / len(usual_s)
    ratios = _SWAPPED + (1 - _SWAPPED) * (left_s >= forced_s) / as_late
    is_telling = (forced_s > 0) & np.isfinite(left_s)
    return np.asarray(np.where(is_telling, np.log(ratios), 0.0).sum(axis=1))
