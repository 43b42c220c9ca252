"""What each recorded entry, run and dwell says about primary delay.

Most give the delay itself: the time taken, less the least that was planned. Two kinds give only an
upper limit. A train that ends on time may have had time in hand, and one that moves off just after
another has cleared its way may have been waiting for that.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formats.observed.reports import ACTUAL, PLANNED
from ...scenario import Connection, Scenario
from ...scenario.routes.network import Network

#: A train that was waiting moves off within this time of its way being clear.
_REACTION_S = 180.0
#: This share of a class's stops at a station shows how short one can be.
_SHORT_DWELLS = 0.05

Times = NDArray[np.float64]
#: A station, and the neighbour from which trains come into it.
_Approach = tuple[str, str]


def evidence(moves: pd.DataFrame, scenario: Scenario, step_s: float) -> pd.DataFrame:
    """A row for each entry, run and dwell: its `kind`, `class` and `place`, and three figures.

    It took `over_s` longer than the `planned_s` that it needs, or at most that if it `is_limit`.
    `moves` has `run_s` and `dwell_s`, the planned least times to and at each call, and `stops`.
    `turned_s` is when a vehicle that the train takes over was ready, or else -inf.
    """
    planned = _both(moves[PLANNED].to_numpy())
    late = moves[ACTUAL].to_numpy() - planned
    lacks_arrival = np.isnan(late[:, 0])
    # The model's trains are never early, so neither are these.
    late = _both(late).clip(0)
    came_s, left_s = (planned + late + moves[["day_s"]].to_numpy()).T
    clearings = _Clearings(moves, scenario.network, came_s, left_s)
    ready_s = np.fmax(came_s + _shortest_dwells_s(moves, left_s - came_s), left_s - late[:, 1])
    is_first = moves["before"].isna().to_numpy()
    ready_s = np.where(is_first | lacks_arrival, left_s - late[:, 1], ready_s)
    turned_s = (moves["turned_s"] + moves["day_s"]).to_numpy()
    turns, ready_s = turned_s != -np.inf, np.maximum(ready_s, turned_s)
    was_held = clearings.may_have_held(ready_s, step_s)
    was_held |= clearings.may_have_connected(scenario.connections, ready_s, step_s)
    is_on_time, goes_on = late < step_s / 2, moves["goes_to"].notna().to_numpy()
    # A train that was stopped where it was to pass loses an unknown time in starting again.
    restarts = np.roll(was_held & ~moves["stops"].to_numpy() & ~is_first, 1)
    here = [(station,) for station in moves["station"]]

    def rows(kind: str, which: object, **columns: object) -> pd.DataFrame:
        frame = pd.DataFrame({"kind": kind, "class": moves["class"], **columns})
        return frame[np.asarray(which)].dropna(subset=["over_s"])

    entries = rows(
        "entry",
        _is_origin(moves) & goes_on & ~turns,
        place=here,
        planned_s=0.0,
        over_s=late[:, 1],
        is_limit=is_on_time[:, 1] | was_held,
    )
    runs = rows(
        "run",
        moves["came_from"].notna() & ~restarts,
        place=list(zip(moves["before"], moves["station"], strict=True)),
        planned_s=moves["run_s"],
        over_s=came_s - np.roll(left_s, 1) - moves["run_s"],
        is_limit=is_on_time[:, 0] | clearings.may_have_slowed() | (lacks_arrival & was_held),
    )
    dwells = rows(
        "dwell",
        ~is_first & goes_on & moves["stops"],
        place=here,
        planned_s=moves["dwell_s"],
        over_s=left_s - came_s - moves["dwell_s"],
        is_limit=is_on_time[:, 1] | (was_held & ~lacks_arrival),
    )
    turn_rounds = rows(
        "dwell",
        turns,
        place=here,
        planned_s=0.0,
        over_s=left_s - ready_s,
        is_limit=is_on_time[:, 1] | was_held,
    )
    return pd.concat([entries, runs, dwells, turn_rounds], ignore_index=True)


def _both(pairs: Times) -> Times:
    """An arrival and a departure, of which either stands in for the other."""
    return np.where(np.isnan(pairs), pairs[:, ::-1], pairs)


def _shortest_dwells_s(moves: pd.DataFrame, stood_s: Times) -> Times:
    """A planned dwell may hold the wait for a meet, so a late train can be ready sooner."""
    is_stop = moves["stops"] & moves[["before", "after", *ACTUAL]].notna().all(axis=1)
    alike = pd.Series(stood_s).where(is_stop).groupby([moves["station"], moves["class"].fillna("")])
    return np.asarray(np.fmin(moves["dwell_s"], alike.transform("quantile", _SHORT_DWELLS)))


def _is_origin(moves: pd.DataFrame) -> NDArray[np.bool_]:
    """A day's record of a train may begin on its way, but most begin where it does."""
    firsts = moves[moves["before"].isna()]
    days = firsts.groupby(["train", "station"])["date"].transform("size")
    is_usual = days == days.groupby(firsts["train"]).transform("max")
    return np.asarray(is_usual.reindex(moves.index, fill_value=False))


class _Clearings:
    """When trains came off each section, and when they left the station beyond it."""

    def __init__(self, moves: pd.DataFrame, network: Network, came_s: Times, left_s: Times) -> None:
        self._moves, self._network, self._came_s, self._left_s = moves, network, came_s, left_s
        self._starts_or_ends = moves[["before", "after"]].isna().any(axis=1).to_numpy()
        self._arriving = moves.groupby(["station", "came_from"]).indices

    def _times(self, approaches: Iterable[_Approach], of: Times) -> Times:
        return np.concatenate([[], *(of[self._arriving.get(one, [])] for one in approaches)])

    def may_have_held(self, ready_s: Times, step_s: float) -> NDArray[np.bool_]:
        """By call, whether the way ahead came clear between being ready and leaving."""
        gaps_s = np.full(len(ready_s), np.inf)
        onward: dict[_Approach, set[str]] = defaultdict(set)
        for came_from, station, goes_to in self._turnings():
            onward[station, came_from].add(goes_to)
        leaving: dict[Any, Any] = self._moves.groupby(["station", "goes_to"]).indices
        for (station, ahead), rows in leaving.items():
            left_s = self._left_s[rows]
            leaders = list(self._to_next_loop((ahead, station), onward))
            # A train that starts or ends at a halt on the way blocks it too.
            halts = [name for name, _ in leaders if self._network.stations[name].tracks == 1]
            at_halts = self._moves["station"].isin(halts).to_numpy() & self._starts_or_ends
            ours = self._came_s, self._left_s
            times = [np.append(self._times(leaders, of), of[at_halts]) for of in ours]
            cleared_s = _last_by(np.concatenate(times), left_s)
            if (
                self._network.sections[self._network.section_between(station, ahead) or 0].tracks
                == 1
            ):
                opposing = self._times([(station, ahead)], self._came_s)
                cleared_s = np.maximum(cleared_s, _last_by(opposing, left_s + step_s))
            gaps_s[rows] = np.where(cleared_s >= ready_s[rows], left_s - cleared_s, np.inf)
        # Where trains move off promptly, a longer gap is a delay of the train's own.
        near_s = gaps_s[gaps_s <= _REACTION_S].clip(0)
        usual_s = float(np.median(near_s)) if len(near_s) else 0.0
        return gaps_s <= min(1.5 * usual_s + step_s, _REACTION_S)

    def may_have_connected(
        self, connections: Iterable[Connection], ready_s: Times, step_s: float
    ) -> NDArray[np.bool_]:
        """By call, whether it left soon after the passengers of another train had come."""
        waited = np.zeros(len(ready_s), dtype=bool)
        calls = self._moves.groupby(["train_id", "station"]).indices if connections else {}
        for row in connections:
            rows, feeding = (calls.get((train, row.station), []) for train in (row.to, row.from_))
            left_s, aboard_s = self._left_s[rows], self._came_s[feeding] + row.transfer_s
            since_s = np.maximum(ready_s[rows], left_s - _REACTION_S)
            waited[rows] |= _any_between(aboard_s, since_s, left_s + step_s)
        return waited

    def _turnings(self) -> Iterator[tuple[str, str, str]]:
        rows = self._moves[["came_from", "station", "goes_to"]].dropna().drop_duplicates()
        yield from rows.itertuples(index=False, name=None)
        for ends in (
            self._moves[["station", "after"]][self._moves["goes_to"].notna()].value_counts().index
        ):
            for (a, b), (_, c) in pairwise(pairwise(self._network.path(*ends))):
                yield a, b, c

    def _to_next_loop(
        self, approach: _Approach, onward: dict[_Approach, set[str]]
    ) -> Iterator[_Approach]:
        seen = set()
        while approach not in seen:
            yield approach
            seen.add(approach)
            if self._network.stations[approach[0]].tracks == 1 and onward[approach]:
                approach = min(onward[approach]), approach[0]

    def may_have_slowed(self) -> NDArray[np.bool_]:
        """By call, whether another train had just come in the same way."""
        slowed = np.zeros(len(self._came_s), dtype=bool)
        for rows in self._arriving.values():
            came_s = self._came_s[rows]
            slowed[rows] = _any_between(came_s, came_s - _REACTION_S, came_s - 1)
        return slowed


def _last_by(times: Times, by_s: Times) -> Times:
    """For each of `by_s`, the latest of the times that is no later, or -inf."""
    times = np.sort(np.append(times[np.isfinite(times)], -np.inf))
    return times[np.searchsorted(times, np.nan_to_num(by_s), "right") - 1]


def _any_between(times: Times, first_s: Times, last_s: Times) -> NDArray[np.bool_]:
    return _last_by(times, last_s) >= first_s
