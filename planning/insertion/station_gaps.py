"""When a station has a track for one more train, without any other going short.

A train takes the least valuable track that suits it. One more train can thus push a second onto
the main line, which a third, long train needs after the first has gone. So the giving out of
tracks is played through again, for each moment at which the new train could take and free one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...agents.rules.state.rail import Rail
from ...model.occupation.resources import track_count
from ...model.occupation.uses import TrackUse
from ..ranges import ALWAYS, Range
from .section_gaps import TIE_S

#: Which group of tracks each hold is on, by its number.
_Seating = frozenset[tuple[int, int]]
_NEW = -1


class StationGap(NamedTuple):
    """A track can be taken at any time in one range, and freed at any later time in the other."""

    take: Range
    free: Range


def station_gaps(
    rail: Rail, holds: Sequence[TrackUse], choices: Sequence[int], span: Range
) -> list[StationGap]:
    """Every gap that can be taken within `span`, for a train that can use these groups."""
    if track_count(rail, choices[0]) > len(holds):
        return [StationGap(ALWAYS, ALWAYS)]
    return _Replay(rail, holds, span).gaps(choices)


def in_turn_round(gap: StationGap, held: Range, arrives: bool) -> StationGap | None:
    """A gap for a train whose vehicle has the track while `held` anyway, if it covers that time.

    Those two times are the timetable's own, and so need not keep clear of a tie.
    """
    (take, free), (taken_s, freed_s) = gap, held
    is_taken = taken_s <= take[1] + 2 * TIE_S
    if taken_s < take[0] - TIE_S or freed_s > free[1] + 2 * TIE_S or not (arrives or is_taken):
        return None
    take = (take[0], math.inf if is_taken else take[1]) if arrives else ALWAYS
    return StationGap(take, (-math.inf if freed_s >= free[0] else free[0], max(free[1], freed_s)))


class _Replay:
    """Period `k` lasts from event `k - 1` to event `k`."""

    def __init__(self, rail: Rail, holds: Sequence[TrackUse], span: Range) -> None:
        self._rail, self._holds, self._span = rail, holds, span
        # At one instant tracks are freed first; then come the trains that pass straight through.
        events = []
        for number, hold in enumerate(holds):
            passes = hold.taken_s == hold.freed_s
            events += [(hold.taken_s, 2 - passes, number, 0), (hold.freed_s, passes, number, 1)]
        self._events = sorted(events)
        self._times = [-math.inf, *(event[0] for event in self._events), math.inf]
        self._usual: list[_Seating] = [frozenset()]
        for period in range(len(events)):
            seating = self._after(period, self._usual[-1])
            self._usual.append(self._usual[-1] if seating is None else seating)
        self._ranges: dict[tuple[int, _Seating], tuple[Range, ...]] = {}

    def gaps(self, choices: Sequence[int]) -> list[StationGap]:
        found: list[StationGap] = []
        for period, usual in enumerate(self._usual):
            start_s, end_s = self._times[period : period + 2]
            if end_s < self._span[0] or start_s > self._span[1]:
                continue
            seating = self._seated(usual, _NEW, choices)
            for first_s, last_s in () if seating is None else self._freeing(period, seating):
                free = (-math.inf if first_s <= start_s else first_s), last_s
                joins = found and found[-1].free == free and found[-1].take[1] == start_s
                found.append(StationGap((found.pop().take[0] if joins else start_s, end_s), free))
        # The new train would lose a tie with the one that closes a gap, so it must come sooner.
        return [
            StationGap((first_s, min(last_s, free[1] - TIE_S)), free)
            for (first_s, last_s), free in found
        ]

    def _seated(self, seating: _Seating, hold: int, choices: Sequence[int]) -> _Seating | None:
        taken = [group for _, group in seating]
        free = (group for group in choices if taken.count(group) < track_count(self._rail, group))
        return next((seating | {(hold, group)} for group in free), None)

    def _after(self, period: int, seating: _Seating) -> _Seating | None:
        """The seating after the period's closing event; None if a train finds no track."""
        *_, hold, frees = self._events[period]
        if frees:
            return frozenset(seat for seat in seating if seat[0] != hold)
        return self._seated(seating, hold, self._holds[hold].suitable)

    def _freeing(self, period: int, first: _Seating) -> tuple[Range, ...]:
        """When the new train may free its track, given the seating in this period."""
        ahead: list[tuple[int, _Seating]] = []
        seating: _Seating | None = first
        while seating is not None and (period, seating) not in self._ranges:
            ahead.append((period, seating))
            is_last = self._times[period + 1] > self._span[1]
            period, seating = period + 1, None if is_last else self._after(period, seating)
        ranges = () if seating is None else self._ranges[period, seating]
        has_choice = seating is not None
        for period, seating in reversed(ahead):
            if self._settles(period, frozenset(seat for seat in seating if seat[0] != _NEW)):
                start_s, end_s = self._times[period : period + 2]
                joins = ranges and ranges[0][0] == end_s
                # A train that can take another track does not wait for this one to be freed.
                last_s = ranges[0][1] if joins else end_s - TIE_S * has_choice
                ranges = ((start_s, last_s), *ranges[bool(joins) :])
            self._ranges[period, seating], has_choice = ranges, True
        return ranges

    def _settles(self, period: int, seating: _Seating | None) -> bool:
        """Whether all later trains find tracks, with the new one gone."""
        while seating is not None and period < len(self._events) and seating != self._usual[period]:
            period, seating = period + 1, self._after(period, seating)
        return seating is not None
