"""The limits and gradients along one route, as a train of some length meets them."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .forces import KMH

#: Places that are closer than this are the same; a sum of lengths is seldom exact.
SAME_PLACE_M = 1e-6


class Stretch(NamedTuple):
    """A length of line with one limit and one gradient, which rises in the direction of travel."""

    length_m: float
    limit_kmh: float
    gradient: float


#: The stretches of each section of a route, in the order of travel.
Course = tuple[tuple[Stretch, ...], ...]


def reversed_stretches(stretches: Sequence[Stretch]) -> tuple[Stretch, ...]:
    """The same line, for a train in the other direction."""
    return tuple(Stretch(metres, kmh, 0.0 - rise) for metres, kmh, rise in reversed(stretches))


def limited(stretches: Iterable[Stretch], limit_kmh: float | None) -> tuple[Stretch, ...]:
    """The stretches under one more limit."""
    most = limit_kmh or math.inf
    return tuple(Stretch(metres, min(kmh, most), rise) for metres, kmh, rise in stretches)


def under_the_head(course: Course, length_m: float, top_kmh: float) -> Course:
    """The course with the limits that a train's head must keep: each holds until its tail is past.

    A train starts clear of any limit behind its origin.
    """
    found, end_m = [], 0.0
    binding: deque[tuple[float, float]] = deque()  # Limits that rise, with where each lets go.
    for section in course:
        own = []
        for metres, limit_kmh, gradient in section:
            at_m, end_m, limit_kmh = end_m, end_m + metres, min(limit_kmh, top_kmh)
            while binding and binding[-1][0] >= limit_kmh:
                binding.pop()
            binding.append((limit_kmh, end_m + length_m))
            while binding[0][1] < end_m - SAME_PLACE_M:
                lower_kmh, until_m = binding.popleft()
                if until_m > at_m + SAME_PLACE_M:
                    own.append(Stretch(until_m - at_m, lower_kmh, gradient))
                    at_m = until_m
            own.append(Stretch(end_m - at_m, binding[0][0], gradient))
        found.append(tuple(own))
    return tuple(found)


def at_the_limits_s(stretches: Iterable[Stretch]) -> float:
    """The time of a train that changes its speed in an instant."""
    return sum(metres / (limit_kmh * KMH) for metres, limit_kmh, _ in stretches)
