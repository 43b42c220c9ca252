"""Proving that a state is deadlocked, and finding the trains that make it so.

The engine's guard may refuse a state that is safe, so its word is no proof. Here every order of
moves is tried within a stretch of the railway. Trains outside it are left out, trains that leave
it or can wait on the open line vanish, and trains in a station may change tracks and sides.
All of that only helps them: if they are stuck even so, they are deadlocked.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

import networkx as nx

from ...agents.rules.state.codes import TRACK_TYPES
from ...agents.rules.state.rail import Rail
from .occupation import suitable_tracks
from .positions import Position

_MOST_PLACEMENTS = 3000  # For one stretch.
_WIDEST_SECTIONS = 8

#: The calls at which the trains that have yet to get away hold their tracks.
Placement = frozenset[int]


def find_jam(rail: Rail, positions: Sequence[Position]) -> list[Position]:
    """Trains that block each other for ever, none to spare; or none, if that cannot be shown."""
    waiting = {
        p.call: p
        for p in positions
        if p.is_on_railway
        and p.call < p.train.last_call
        and not _may_wait_outside(rail, p.call)
        and not (p.status == "running" and _may_wait_outside(rail, p.call - 1))
    }
    for stations in _stretches(rail, waiting):
        stretch = _Stretch(rail, stations)
        jam = frozenset(call for call in waiting if rail.calls[call].station in stations)
        if stretch.is_stuck(jam):
            for call in sorted(jam):
                if stretch.is_stuck(jam - {call}):
                    jam -= {call}
            return [waiting[call] for call in sorted(jam)]
    return []


def _may_wait_outside(rail: Rail, call: int) -> bool:
    """Whether a train can leave this call with no track ahead, which counts as getting away."""
    section = rail.calls[call].section
    return section >= 0 and rail.sections[section].reserves_on_arrival


def _stretches(rail: Rail, calls: Collection[int]) -> Iterator[frozenset[int]]:
    """The stations ever farther around each train, and at last all of them."""
    graph = nx.Graph(
        (call.station, rail.calls[number + 1].station)
        for number, call in enumerate(rail.calls)
        if call.section >= 0
    )
    around = (
        nx.single_source_shortest_path_length(graph, rail.calls[call].station, radius)
        for radius in range(1, _WIDEST_SECTIONS + 1)
        for call in calls
    )
    yield from dict.fromkeys(map(frozenset, (*around, graph)))


class _Stretch:
    def __init__(self, rail: Rail, stations: frozenset[int]) -> None:
        self._rail, self._stations = rail, stations
        self._tracks = {station: suitable_tracks(rail, station) for station in stations}

    def is_stuck(self, start: Placement) -> bool:
        """Whether every order of moves was tried, and none got all the trains away."""
        seen = {start}
        untried = [start]
        while untried and len(seen) < _MOST_PLACEMENTS:
            placement = self._without_the_free(untried.pop())
            if not placement:
                return False
            held = self._held(placement)
            for call in placement:
                moved = placement - {call} | {call + 1}
                if self._has_room(held, call + 1) and moved not in seen:
                    seen.add(moved)
                    untried.append(moved)
        return not untried

    def _without_the_free(self, placement: Placement) -> Placement:
        """A train that can run clear while the others stand may as well go first."""
        while True:
            held = self._held(placement)
            free = {c for c in placement if all(self._has_room(held, at) for at in self._way(c))}
            if not free:
                return placement
            placement -= free

    def _way(self, call: int) -> Iterator[int]:
        calls = self._rail.calls
        ahead = range(call + 1, self._rail.trains[calls[call].train].last_call + 1)
        return takewhile(
            lambda at: (
                calls[at].station in self._stations and not _may_wait_outside(self._rail, at - 1)
            ),
            ahead,
        )

    def _held(self, placement: Placement) -> Counter[tuple[int, int]]:
        """By station and type of track: the trains that need that type or a better one."""
        calls = [self._rail.calls[call] for call in placement]
        return Counter(
            (c.station, track_type) for c in calls for track_type in range(c.fits, TRACK_TYPES)
        )

    def _has_room(self, held: Counter[tuple[int, int]], at: int) -> bool:
        call = self._rail.calls[at]
        tracks = self._tracks[call.station]
        return all(
            held[call.station, track_type] < tracks[track_type]
            for track_type in range(call.fits, TRACK_TYPES)
        )
