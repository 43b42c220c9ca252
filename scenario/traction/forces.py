"""The forces on a train, in tonnes, kilonewtons, metres and seconds."""

import math
from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

GRAVITY_MS2 = 9.80665
KMH = 1 / 3.6
#: The widest step in speed over which a run is integrated at once.
_STEP_MS = 1.5


class Traction(NamedTuple):
    """All that decides how a train runs. Its effort is the least of the three that it may have."""

    mass_t: float
    rotating_mass: float
    #: A, B and C, with the speed in km/h.
    resistance_kn: tuple[float, ...]
    braking_ms2: float
    #: Speeds in km/h with their efforts. The first and the last effort hold beyond them.
    effort: tuple[tuple[float, float], ...] = ()
    power_kw: float = math.inf
    starting_effort_kn: float = math.inf

    @property
    def inertia_t(self) -> float:
        """The mass to be accelerated, with that of wheels and motors."""
        return self.mass_t * self.rotating_mass

    @property
    def greatest_effort_kn(self) -> float:
        """At any speed."""
        return min(max((kn for _, kn in self.effort), default=math.inf), self.starting_effort_kn)

    def gravity_ms2(self, gradient: float) -> float:
        """How much a gradient in per mille slows the train."""
        return GRAVITY_MS2 * gradient / 1000 / self.rotating_mass

    def acceleration(self) -> Callable[[float], float]:
        """The acceleration under full power on the level, as a function of the speed."""
        table = [(kmh * KMH, kn) for kmh, kn in self.effort] or [(0.0, self.starting_effort_kn)]
        speeds = [speed for speed, _ in table]
        lines = [(table[0][1], 0.0)]
        for (low, low_kn), (high, high_kn) in pairwise(table):
            slope = (high_kn - low_kn) / (high - low)
            lines.append((low_kn - slope * low, slope))
        lines.append((table[-1][1], 0.0))
        a, b, c = (term / KMH**power for power, term in enumerate(self.resistance_kn))
        most_kn, power_kw, inertia_t = self.starting_effort_kn, self.power_kw, self.inertia_t

        def at(speed: float) -> float:  # Most of the time goes here, and `min` is slow.
            effort_kn, slope = lines[bisect_right(speeds, speed)]
            effort_kn += slope * speed
            if effort_kn > most_kn:
                effort_kn = most_kn
            if effort_kn * speed > power_kw:
                effort_kn = power_kw / speed
            return (effort_kn - a - (b + c * speed) * speed) / inertia_t

        return at

    def speed_steps(self, top_ms: float) -> list[float]:
        """Speeds from rest to beyond the top, among which are those where the effort bends."""
        steps = {n * _STEP_MS for n in range(int(top_ms / _STEP_MS) + 3)}
        rows = self.effort
        steps |= {kmh * KMH for kmh, _ in rows[:1] + rows[-1:]}
        for ((low, low_kn), (kmh, kn)), (_, (high, high_kn)) in pairwise(pairwise(rows)):
            straight_kn = low_kn + (high_kn - low_kn) * (kmh - low) / (high - low)
            # A fine table is as good as smooth, except at its notches.
            if max(kmh - low, high - kmh) * KMH > _STEP_MS / 2 or abs(kn - straight_kn) > kn / 100:
                steps.add(kmh * KMH)
        if self.power_kw < math.inf:
            steps.add(self.power_kw / self.greatest_effort_kn)
        return sorted({round(speed, 9) for speed in steps})

    def work_kj(self, metres: float, gradient: float, from_ms: float, to_ms: float) -> float:
        """The work at the wheel over a short way. What the brakes take is not given back."""
        a, b, c = self.resistance_kn
        squares = from_ms**2 + to_ms**2
        mean_ms = 2 / 3 * (squares + from_ms * to_ms) / (from_ms + to_ms)  # Over the distance.
        against_kn = a + b * mean_ms / KMH + c * squares / 2 / KMH**2
        against_kn += self.inertia_t * self.gravity_ms2(gradient)
        return max(self.inertia_t * (to_ms**2 - from_ms**2) / 2 + against_kn * metres, 0.0)
