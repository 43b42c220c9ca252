"""How far apart stations are, by the feed's distances or by their coordinates."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from .trips import Place, Trip

Hop = tuple[str, str]

_EARTH_RADIUS_KM = 6371.0
#: Feet, metres, kilometres and miles. The standard leaves the unit to the feed.
_UNITS_KM = (0.0003048, 0.001, 1.0, 1.609344)
#: Track is never shorter than the straight line, but coordinates are a little off.
_LEAST_WINDING, _MOST_WINDING = 0.9, 3.0
_TOP_SPEED_KMH = 600.0
_USUAL_SPEED_KMH = 60.0
_SHORTEST_KM = 0.01


def hop(a: str, b: str) -> Hop:
    """Two stations, the same in either direction."""
    return (a, b) if a <= b else (b, a)


class Distances:
    """Kilometres between the stations that some trip calls at one after the other."""

    def __init__(self, trips: Iterable[Trip], places: Mapping[str, Place]) -> None:
        self._places = places
        self._by_time: dict[Hop, float] = {}
        published = defaultdict(list)
        for trip in trips:
            unit_km, hours = self._unit_km(trip), _hours(trip)
            for a, b in pairwise(trip.stops):
                ends = hop(a.station, b.station)
                timed = a.departure is not None and b.arrival is not None
                share = ((b.arrival or 0) - (a.departure or 0)) / 3600
                km = _USUAL_SPEED_KMH * (share if timed else hours / (len(trip.stops) - 1))
                self._by_time[ends] = min(km, self._by_time.get(ends, km))
                if unit_km and a.distance is not None and (b.distance or 0) > a.distance:
                    published[ends].append(((b.distance or 0) - a.distance) * unit_km)
        self._published = {ends: median(values) for ends, values in published.items()}

    def _unit_km(self, trip: Trip) -> float | None:
        """The unit in which the trip is a little longer than the straight lines between stops."""
        steps = [
            (b.distance - a.distance, self.straight(a.station, b.station))
            for a, b in pairwise(trip.stops)
            if a.distance is not None and b.distance is not None and b.distance > a.distance
        ]
        if ratios := [step / straight for step, straight in steps if straight]:
            fitting = (
                u for u in _UNITS_KM if _LEAST_WINDING <= median(ratios) * u <= _MOST_WINDING
            )
            return next(fitting, None)
        total = sum(step for step, _ in steps)
        return 1.0 if total <= _TOP_SPEED_KMH * _hours(trip) else 0.001

    def straight(self, a: str, b: str) -> float | None:
        """The great-circle distance, if both stations have coordinates."""
        degrees = [*self._places[a][1:], *self._places[b][1:]]
        radians = [math.radians(angle) for angle in degrees if angle is not None]
        if len(radians) < len(degrees):
            return None
        lat_a, lon_a, lat_b, lon_b = radians
        across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
        haversine = math.sin((lat_b - lat_a) / 2) ** 2 + across
        return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))

    def published(self, a: str, b: str) -> float | None:
        """The distance along the track, if the feed gives it."""
        return self._published.get(hop(a, b))

    def length(self, a: str, b: str) -> float:
        """The best that is known: the feed's distance, the straight line, or the running time."""
        known = self.published(a, b) or self.straight(a, b) or self._by_time.get(hop(a, b), 0.0)
        return max(round(known, 3), _SHORTEST_KM)

    def detour(self, path: Sequence[str]) -> float:
        """How many times longer a path is than the hop between its ends, by the kindest measure."""
        ratios = []
        for measure in (self.published, self.straight, self.length):
            direct, steps = measure(path[0], path[-1]), [measure(*ends) for ends in pairwise(path)]
            if direct and None not in steps:
                ratios.append(sum(filter(None, steps)) / direct)
        return min(ratios)


def _hours(trip: Trip) -> float:
    return ((trip.stops[-1].arrival or 0) - (trip.stops[0].departure or 0)) / 3600
