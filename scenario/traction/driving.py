"""The fastest run of a point mass: full power, held to the limits, and braking as late as it can.

The brakes give a constant deceleration, so the highest allowed speed is known beforehand, and its
square is straight between any two points. Below it, time and distance are integrated over the
speed by Simpson's rule, which is exact under a constant force and under a constant power.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from .course import SAME_PLACE_M, Course
from .forces import KMH, Traction

#: A train that is this slow, and not gaining, has stalled.
_STALLED_MS = 0.05
#: With less acceleration than this, a train is at its balancing speed.
_BALANCED_MS2 = 1e-7
_SAME_SPEED_MS = 1e-8
#: A restarted train has caught up with its plan once it has this share of the planned speed.
_CAUGHT_UP = 1 - 1e-4


class StallError(Exception):
    """The train comes to a stand under full power, so far from its origin."""

    def __init__(self, at_m: float, gradient: float) -> None:
        self.at_m, self.gradient = at_m, gradient


class SpeedPoint(NamedTuple):
    """Where the head is, how fast and when. `gradient` is that of the way here."""

    at_m: float
    speed_ms: float
    time_s: float
    gradient: float


#: A `SpeedPoint` without the cost of making one.
_Point = tuple[float, float, float, float]


class _Piece(NamedTuple):
    """The allowed speed falls to `end_ms` at the rate `braking_ms2`, which may be 0."""

    end_m: float
    end_ms: float
    braking_ms2: float
    gradient: float
    gravity_ms2: float


class SpeedCurve:
    """One run over a course, at rest at the stations where `stands` says so."""

    def __init__(self, traction: Traction, course: Course, stands: Sequence[bool]) -> None:
        self._braking_ms2, self._level = traction.braking_ms2, traction.acceleration()
        self._steps = traction.speed_steps(max(s.limit_kmh for own in course for s in own) * KMH)
        self._pieces, self._first_piece, entry_ms = _allowed(traction, course, stands)
        self._points: list[_Point] = [(0.0, entry_ms, 0.0, 0.0)]
        self._point_before = [0]  # For each piece, and for the end.
        for piece in self._pieces:
            self._drive(piece, self._points)
            self._point_before.append(len(self._points) - 1)

    @property
    def points(self) -> list[SpeedPoint]:
        """From the origin to the end. Between two, the acceleration is nearly constant."""
        return [SpeedPoint(*point) for point in self._points]

    def point_at(self, station: int) -> int:
        """The index in `points` of a station, counted along the route."""
        return self._point_before[self._first_piece[station]]

    def run_s(self, section: int) -> float:
        """The time over one section, counted along the route."""
        return self._points[self.point_at(section + 1)][2] - self._points[self.point_at(section)][2]

    def stop_loss_s(self, station: int) -> float:
        """How much later the train would reach a station, if it stopped there."""
        at, braking = self.point_at(station), self._braking_ms2
        stop_m, speed, passes_s, _ = self._points[at]
        excess, time_s = speed**2, passes_s  # Of the squared speed, over that of the braking train.
        while excess > 0 and at > 0:
            at, later_m, later_excess = at - 1, self._points[at][0], excess
            at_m, speed, time_s, _ = self._points[at]
            excess = speed**2 - 2 * braking * (stop_m - at_m)
            if excess <= 0:
                metres = (later_m - at_m) * excess / (excess - later_excess)
                brakes_ms = math.sqrt(max(2 * braking * (stop_m - at_m - metres), 0.0))
                time_s += 2 * metres / (speed + brakes_ms) if metres else 0.0
                speed = brakes_ms
        return max(time_s + speed / braking - passes_s, 0.0)

    def start_loss_s(self, station: int) -> float:
        """How much later the train would be in the end, if it left a station from rest."""
        at_m, _, time_s, gradient = planned = self._points[self.point_at(station)]
        points = [(at_m, 0.0, time_s, gradient)]
        for number in range(self._first_piece[station], len(self._pieces)):
            self._drive(self._pieces[number], points)
            planned = self._points[self._point_before[number + 1]]
            if points[-1][1] >= planned[1] * _CAUGHT_UP:
                break
        return max(points[-1][2] - planned[2], 0.0)

    def _drive(self, piece: _Piece, points: list[_Point]) -> None:
        """Go on from the last point to the end of the piece."""
        end_m, end_ms, braking, gradient, gravity = piece
        at_m, speed, time_s, _ = points[-1]
        while at_m < end_m:
            left_m, gain = end_m - at_m, self._level(speed) - gravity
            if speed < _STALLED_MS and gain < _BALANCED_MS2:
                raise StallError(at_m, gradient)
            allowed_ms = math.sqrt(end_ms * end_ms + 2 * braking * left_m)
            if speed > allowed_ms - _SAME_SPEED_MS and gain >= -braking:
                metres, seconds, speed = left_m, 2 * left_m / (allowed_ms + end_ms), end_ms
            elif -_BALANCED_MS2 < gain < _BALANCED_MS2:
                metres = _room_m(piece, left_m, speed, 0.0)
                seconds = metres / speed
            else:
                metres, seconds, speed = self._under_power(piece, left_m, speed, gain)
            at_m, time_s = at_m + metres, time_s + seconds
            if at_m > end_m - SAME_PLACE_M / 1000:
                at_m, speed = end_m, min(speed, end_ms)
            points.append((at_m, speed, time_s, gradient))

    def _under_power(
        self, piece: _Piece, left_m: float, speed: float, gain: float
    ) -> tuple[float, float, float]:
        """The metres and seconds of one step, and the speed after it."""
        level, gravity = self._level, piece.gravity_ms2
        if gain < 0:
            to = self._steps[bisect_left(self._steps, speed - _SAME_SPEED_MS) - 1]
        else:
            to = self._steps[bisect_right(self._steps, speed + _SAME_SPEED_MS)]
            if to > piece.end_ms and not piece.braking_ms2:
                to = piece.end_ms
        last = level(to) - gravity
        while not 0.75 < last / gain < 1.33:  # Or the step could pass the balancing speed.
            to = speed + (to - speed) * 0.2 * abs(gain / (gain - last))
            last = level(to) - gravity
        room_m = _room_m(piece, left_m, speed, gain)
        share = room_m * (gain + last) / (to * to - speed * speed)
        if share < 1:
            to = math.sqrt(speed * speed + (2 * gain + (last - gain) * share) * room_m)
            last = level(to) - gravity
        mean, sixth = (speed + to) / 2, (to - speed) / 6
        middle = level(mean) - gravity
        if middle / gain < 0.5 or last / gain < 0.5:  # A fine table of effort may have a notch.
            middle = last = gain
        metres = sixth * (speed / gain + 4 * mean / middle + to / last)
        seconds = sixth * (1 / gain + 4 / middle + 1 / last)
        rest_m = _room_m(piece, left_m - metres, to, last)
        if rest_m < 0.02 * metres or not metres:  # It is just short of its mark, or just past.
            rest_m = max(rest_m, -metres / 2)
            near_ms, to = to, math.sqrt(max(to * to + 2 * last * rest_m, 0.0))
            metres += rest_m
            seconds += 2 * rest_m / (near_ms + to) if near_ms + to else 0.0
        return metres, seconds, to


def _room_m(piece: _Piece, left_m: float, speed: float, gain: float) -> float:
    """How far a train goes at a constant acceleration, until it must brake or the piece ends."""
    braking = piece.braking_ms2
    if not braking or gain <= -braking:
        return left_m
    spare = (piece.end_ms**2 - speed * speed) / 2 + braking * left_m
    return min(left_m, spare / (gain + braking))


def _allowed(
    traction: Traction, course: Course, stands: Sequence[bool]
) -> tuple[list[_Piece], list[int], float]:
    """The highest allowed speed in pieces, the first piece after each station, and the first speed.

    It is found from the end backwards, since what lies ahead decides where a train must brake.
    """
    edges = [0.0]
    for section in course:
        for stretch in section:
            edges.append(edges[-1] + stretch.length_m)
    pieces, after, braking = list[_Piece](), [0], traction.braking_ms2
    speed = 0.0 if stands[-1] else math.inf
    for section, stand in zip(reversed(course), reversed(stands[:-1]), strict=True):
        for metres, limit_kmh, gradient in reversed(section):
            end_m, limit_ms, gravity = edges.pop(), limit_kmh * KMH, traction.gravity_ms2(gradient)
            braking_m = (limit_ms**2 - speed**2) / (2 * braking) if speed < limit_ms else 0.0
            if braking_m:
                pieces.append(_Piece(end_m, speed, braking, gradient, gravity))
            if braking_m < metres:
                pieces.append(_Piece(end_m - braking_m, limit_ms, 0.0, gradient, gravity))
            speed = min(limit_ms, math.sqrt(speed**2 + 2 * braking * metres))
        speed = 0.0 if stand else speed
        after.append(len(pieces))
    return pieces[::-1], [len(pieces) - count for count in reversed(after)], speed
