"""Where the schematic puts each station and section, on a page of a given width.

Stations stand evenly in rows, and a long line wraps like text. A branch gets the row below its
junction. A section that leads to another row ends in a signpost with the next station's name.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from meetpass.scenario import Scenario, Station
from meetpass.view.app.svg import Point
from meetpass.view.positions import StationAxis

TRACK_GAP = 15
THROAT = 7  # How far the points reach beyond a station's tracks.
_MOST_TRACKS, _UNLIMITED_TRACKS = 8, 4
_ABOVE_ROW, _BELOW_ROW, _MARGIN = 30, 16, 22


class Span(NamedTuple):
    """A section's level stretch. It runs from the station `left` to the station `right`."""

    left: str
    right: str
    start_x: float
    end_x: float
    y: float

    def x_at(self, from_: str, share: float, inset: float = 0.0) -> float:
        """A point some share of the way from one end, keeping `inset` clear of both."""
        share = share if from_ == self.left else 1 - share
        return self.start_x + inset + share * (self.end_x - self.start_x - 2 * inset)


def tracks_drawn(station: Station) -> int:
    """A yard is cut short."""
    return _UNLIMITED_TRACKS if station.tracks == "unlimited" else min(station.tracks, _MOST_TRACKS)


class TrackPlan:
    """All in pixels. A station's point is the middle of its main track."""

    def __init__(self, scenario: Scenario, axis: StationAxis, width: int, train_width: int) -> None:
        self.stations: dict[str, Point] = {}
        self.spans: dict[int, Span] = {}
        self.links: list[list[Point]] = []  # From a junction to its branch, or into a new row.
        self.signposts: list[tuple[Point, str]] = []
        self.width, self.height = width, 0.0
        self.half_station = train_width / 2 + 3
        self._network = scenario.network
        self._branches: dict[str, list[list[str]]] = defaultdict(list)
        self._wrapped: deque[list[str]] = deque()

        lines = self._sort_out_branches(axis)
        self._choose_columns(least_pitch=2 * train_width + 2 * THROAT + 16)
        for stations in lines:
            self._lay_row(stations, 0)
            while self._wrapped:
                stations = self._wrapped.popleft()
                self._lay_row(stations, 0)
                x, y = self.stations[stations[0]]
                self.links.append([(x - self.reach - 12, y), (x - self.reach, y)])

    @property
    def reach(self) -> float:
        """From the middle of a station to where its sections start."""
        return self.half_station + THROAT

    def _sort_out_branches(self, axis: StationAxis) -> list[list[str]]:
        """Return the lines that start by themselves, and file the others under their junctions."""
        lines, seen = [], set[str]()
        for strip in axis.strips:
            for stations in _cut([stop.station for stop in strip], set(seen)):
                if stations[-1] in seen and stations[0] not in seen:
                    stations.reverse()
                (self._branches[stations[0]] if stations[0] in seen else lines).append(stations)
                seen.update(stations)
        return lines + [[name] for name in self._network.stations if name not in seen]

    def _choose_columns(self, least_pitch: float) -> None:
        """Fill the width with rows of equal length."""
        count, room = len(self._network.stations), self.width - 2 * _MARGIN
        between_ends = room - 2 * self.reach
        if not self._branches and (count - 1) * least_pitch <= between_ends:
            self._columns, self.pitch = count, between_ends / (count - 1)
            return
        most = max(int(room // least_pitch), 2)
        rows = math.ceil(count / most)
        self._columns = min(most, count) if self._branches else math.ceil(count / rows)
        self.pitch = room / self._columns

    def _lay_row(self, stations: list[str], column: int, junction: Point | None = None) -> None:
        """Lay as much of a line as fits, and below it the branches that leave that much."""
        y = self.height + _ABOVE_ROW
        xs = [_MARGIN + self.reach + self.pitch * n for n in range(column, self._columns + 1)]
        laid = []
        for at, (name, x) in enumerate(zip(stations, xs, strict=False)):
            if at == 0 and junction:
                top = junction[1]
                turn = x + self.reach
                self.links.append([(turn - 2, top), (turn + 4, top + 8), (turn + 4, y - 8)])
                self.links[-1].append((turn + 10, y))
            elif name in self.stations or x == xs[-1]:
                self.signposts.append(((x - self.reach, y), name))
                if name not in self.stations:
                    self._wrapped.append(stations[at:])
                break
            else:
                self.stations[name] = x, y
                laid.append(name)
        for (left, start_x), (right, end_x) in pairwise(zip(stations, xs, strict=False)):
            start_x += self.reach + (10 if junction and start_x == xs[0] else 0)
            number = self._network.section_between(left, right) or 0
            self.spans[number] = Span(left, right, start_x, end_x - self.reach, y)
        tracks = max((tracks_drawn(self._network.stations[name]) for name in laid), default=1)
        self.height = y + max(tracks - 1, 1) * TRACK_GAP + _BELOW_ROW
        # From the right, so that no link has to cross a row that is already there.
        for name in reversed(laid):
            for branch in self._branches.pop(name, ()):
                self._lay_row(branch, column + stations.index(name), self.stations[name])


def _cut(strip: Sequence[str], junctions: set[str]) -> Iterator[list[str]]:
    """Break a strip at every station that is already on another, or earlier on itself."""
    piece = [strip[0]]
    junctions.add(strip[0])
    for name in strip[1:]:
        piece.append(name)
        if name in junctions:
            yield piece
            piece = [name]
        junctions.add(name)
    if len(piece) > 1:
        yield piece
