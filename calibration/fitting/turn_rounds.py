"""Which train takes over the vehicle of which, as far as the records show it.

A train that has another's vehicle leaves at least a turn-round after that one came, however late
that was. Each day on which it left so late counts for the pair, the more so the rarer such a late
departure is there. Each day on which it left sooner counts against it.

On a bad day all trains are late together, whatever their vehicles. So the pairs that are found must
also convince when each departure is set beside those just before and after it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import starmap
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
#: So many departures on either side of one show how its day was going.
_NEIGHBOURS = 3
#: Times to the second may be out by so much.
_ROUNDING_S = 2.0

Seconds = NDArray[np.float64]
Shares = NDArray[np.float64]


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
    for train in sorted(scenario.trains, key=lambda train: train.depart):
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
        forced_s = came[a] - spare_s[:, None] - _ROUNDING_S
        support[possible, a, b] = _support(forced_s, left[b], _as_late(usual_s, forced_s))
    # Where the records say nothing either way, a vehicle works the next train that it can.
    worth = np.where(support >= 0, support + 0.01 * (1.1 - waits_s / _LONGEST_WAIT_S), 0.0)
    pairings = [linear_sum_assignment(own, maximize=True) for own in worth]
    totals = [own[pairs].clip(0).sum() for own, pairs in zip(support, pairings, strict=True)]
    best = int(np.argmax(totals))
    turn_s = float(_TURNS_S[best])
    pairs = [(a, b) for a, b in zip(*pairings[best], strict=True) if worth[best, a, b] > 0]

    def beside_its_like(a: int, b: int) -> float:
        forced_s = came[a] - (waits_s[a, b] - turn_s) - _ROUNDING_S
        as_late = np.maximum(_as_late(usual_s, forced_s), _as_late_alike(left, b, forced_s))
        return float(_support(forced_s, left[b], as_late))

    # Among many pairs, some look good by chance.
    enough = _CONVINCING + len(leaving) * math.log(2)
    if turn_s >= _LEAST_TURN_S and sum(starmap(beside_its_like, pairs)) >= enough:
        yield from (TurnRound(arriving[a].id, leaving[b].id, turn_s) for a, b in pairs)


def _support(forced_s: Seconds, left_s: Seconds, as_late: Shares) -> Seconds:
    """For each row, how much likelier the days' departures are if they had to be so late.

    The ratio is to departures of which the share `as_late` is so late anyway, as a logarithm.
    """
    ratios = _SWAPPED + (1 - _SWAPPED) * (left_s >= forced_s) / as_late
    is_telling = (forced_s > 0) & np.isfinite(left_s)
    return np.asarray(np.where(is_telling, np.log(ratios), 0.0).sum(axis=-1))


def _as_late(sorted_s: Seconds, late_s: Seconds) -> Shares:
    return np.asarray((len(sorted_s) - np.searchsorted(sorted_s, late_s)).clip(1) / len(sorted_s))


def _as_late_alike(left_s: Seconds, train: int, late_s: Seconds) -> Shares:
    """By day, the share so late of the train's own days or of its neighbours, if that is more."""
    own_s = left_s[train]
    shares = _as_late(np.sort(own_s[np.isfinite(own_s)]), late_s)
    for day in np.flatnonzero(np.isfinite(own_s) & (late_s > 0)):
        sides = left_s[:train, day][::-1], left_s[train + 1 :, day]
        near_s = np.concatenate([side[np.isfinite(side)][:_NEIGHBOURS] for side in sides])
        shares[day] = max(shares[day], (1 + (near_s >= late_s[day]).sum()) / (1 + len(near_s)))
    return shares
