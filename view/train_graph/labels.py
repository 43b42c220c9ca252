"""Finding room for names on a train graph. Everything is in points, with y down the page."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_CELL_PT = 1.5
_PLACES_TRIED = 24
#: A label is left out if lines would cross more than this share of it.
_MOST_INK = 0.2


class Placement(NamedTuple):
    """The centre of a label, and its turn in degrees anticlockwise."""

    x: float
    y: float
    angle: float


def spread(wanted: Sequence[float], gap: float, length: float) -> list[float]:
    """Positions from 0 to `length` and `gap` apart, as near to the rising `wanted` as can be."""
    # Take the gaps out, pool neighbours that are then out of order, and put the gaps back.
    pools: list[tuple[float, int]] = []
    for number, position in enumerate(wanted):
        total, count = position - number * gap, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            before = pools.pop()
            total, count = total + before[0], count + before[1]
        pools.append((total, count))
    room = length - (len(wanted) - 1) * gap
    pooled = [min(max(total / count, 0), room) for total, count in pools for _ in range(count)]
    return [position + number * gap for number, position in enumerate(pooled)]


def thinned(positions: Sequence[float], gap: float, first: Collection[int]) -> list[int]:
    """The indices of positions that are `gap` apart, choosing from those in `first` first."""
    kept: list[int] = []
    for index in (*first, *range(len(positions))):
        if all(abs(positions[index] - positions[other]) >= gap for other in kept):
            kept.append(index)
    return sorted(kept)


class Room:
    """A coarse picture of where there is ink already."""

    def __init__(self, width: float, height: float, lines: Iterable[Points]) -> None:
        self._size = np.array([width, height])
        self._ink = np.zeros((self._size // _CELL_PT).astype(int) + 1)
        for line in lines:
            length = _distances(line)[-1]
            samples = _along(line, np.linspace(0, length, min(int(length / _CELL_PT), 4000) + 2))
            self._ink[self._cells(samples[self._holds(samples)])] = 1.0

    def claim(self, line: Points, width: float, height: float) -> Placement | None:
        """Take the clearest place beside a line for a label, preferring one near its start."""
        distances = np.linspace(0, _distances(line)[-1], 8 * _PLACES_TRIED)
        distances = distances[self._holds(_along(line, distances))]
        if not len(distances):
            return None
        inset = min(width / 2 + 3, (distances[-1] - distances[0]) / 2)
        tried = np.linspace(distances[0] + inset, distances[-1] - inset, _PLACES_TRIED)
        distances = np.tile(tried, 2)
        sides = np.repeat([1.0, -1.0], _PLACES_TRIED)[:, None]
        chords = _along(line, distances + width / 2) - _along(line, distances - width / 2)
        angles = np.arctan2(chords[:, 1], np.abs(chords[:, 0]))
        ahead = np.column_stack([np.cos(angles), np.sin(angles)])
        above = np.column_stack([np.sin(angles), -np.cos(angles)])
        centres = _along(line, distances) + sides * above * (height / 2 + 1.2)
        lateness = np.tile(np.linspace(0, 0.04, _PLACES_TRIED), 2)
        dislike = lateness + 0.01 * (sides[:, 0] < 0)
        if _distances(line)[-1] < width + 6:
            # A label would overhang so short a line, so it may also lie level, to either side.
            level = _level_centres(line, width, height)
            centres, angles = np.vstack([centres, level]), np.append(angles, np.zeros(len(level)))
            ahead = np.vstack([ahead, np.tile([1.0, 0.0], (len(level), 1))])
            above = np.vstack([above, np.tile([0.0, -1.0], (len(level), 1))])
            # The line's ends lie on the stations' rules, so its middle is better.
            dislike = np.append(dislike, np.abs(np.linspace(-0.02, 0.02, len(level))))
        across, up = (
            grid.reshape(-1, 1, 1)
            for grid in np.meshgrid(np.arange(-width / 2 - 1, width / 2 + 2), _rows(height))
        )
        covered = centres + across * ahead + up * above
        ink = np.where(self._holds(covered), self._ink[self._cells(covered)], np.inf).mean(axis=0)
        best = int(np.argmin(ink + dislike))
        if ink[best] > _MOST_INK:
            return None
        self._ink[self._cells(covered[:, best])] = np.inf
        return Placement(centres[best, 0], centres[best, 1], -np.degrees(angles[best]))

    def _holds(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(((points >= 0) & (points <= self._size)).all(axis=-1))

    def _cells(self, points: Points) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        cells = (points.clip(0, self._size) // _CELL_PT).astype(np.int64)
        return cells[..., 0], cells[..., 1]


def _level_centres(line: Points, width: float, height: float) -> Points:
    """Places to the left and right of a line, clear of the part that is level with the label."""
    points = _along(line, np.linspace(0, _distances(line)[-1], _PLACES_TRIED))
    centres = []
    for y in points[:, 1]:
        beside = points[np.abs(points[:, 1] - y) <= height / 2, 0]
        centres += [(beside.min() - width / 2 - 2.5, y), (beside.max() + width / 2 + 2.5, y)]
    return np.array(centres)


def _rows(height: float) -> Points:
    """Letters do not fill their line's height."""
    return np.linspace(-0.42 * height, 0.42 * height, 6)


def _distances(line: Points) -> Points:
    return np.concatenate([[0.0], np.hypot(*np.diff(line, axis=0).T).cumsum()])


def _along(line: Points, distances: Points) -> Points:
    known = _distances(line)
    return np.column_stack([np.interp(distances, known, line[:, axis]) for axis in (0, 1)])
