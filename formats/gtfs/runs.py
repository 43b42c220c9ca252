"""A train's times at every station on its route, and where two trains' times cross."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from .distances import Distances, Hop, hop
from .trips import Trip


@dataclass(eq=False)
class Point:
    """A train at one station. Times that the feed does not give are ours to choose."""

    station: str
    km: float  # Along the train's route.
    arrival: int = 0
    departure: int = 0
    published: bool = False
    settled: bool = False  # Published, or chosen to fit another train.
    stops: bool = False


@dataclass(eq=False)
class TripRun:
    """A trip along its whole route. `rank` is its row in the table of trains."""

    trip: Trip
    rank: int
    points: list[Point]

    @classmethod
    def along(cls, route: Sequence[str], trip: Trip, rank: int, distances: Distances) -> "TripRun":
        """The trip at an even speed between its published times."""
        posts = accumulate((distances.length(*ends) for ends in pairwise(route)), initial=0.0)
        points = {station: Point(station, km) for station, km in zip(route, posts, strict=True)}
        for stop in trip.stops:
            point = points[stop.station]
            point.stops = stop.serves
            if stop.arrival is not None and stop.departure is not None:
                point.arrival, point.departure = stop.arrival, stop.departure
                point.published = point.settled = True
        run = cls(trip, rank, list(points.values()))
        run.interpolate()
        return run

    def interpolate(self) -> None:
        """Time the points that are not settled."""
        settled = [at for at, point in enumerate(self.points) if point.settled]
        for first, last in pairwise(settled):
            start, end = self.points[first], self.points[last]
            for point in self.points[first + 1 : last]:
                point.arrival = point.departure = time_between(start, end, point.km)


def time_between(start: Point, end: Point, km: float) -> int:
    """When a train at an even speed passes `km`."""
    share = (km - start.km) / (end.km - start.km)
    return round(start.departure + share * (end.arrival - start.departure))


class SectionUse(NamedTuple):
    """One train through one section."""

    run: TripRun
    start: Point
    end: Point

    @property
    def entry_order(self) -> tuple[int, int]:
        """Trains that are ready in the same second go in table order."""
        return self.start.departure, self.run.rank

    def at(self, station: str) -> Point:
        """One of the two ends."""
        return self.start if self.start.station == station else self.end

    def opposes(self, other: "SectionUse") -> bool:
        """Whether the two run in opposite directions."""
        return self.start.station != other.start.station

    def clashes(self, other: "SectionUse") -> bool:
        """Whether the two meet, or one overtakes the other, between the stations."""
        first, second = sorted((self, other), key=lambda passage: passage.entry_order)
        if self.opposes(other):
            return second.start.departure < first.end.arrival
        return second.end.arrival < first.end.arrival


def passages(runs: Iterable[TripRun]) -> dict[Hop, list[SectionUse]]:
    """The trains through each section, in the order of entry."""
    found = defaultdict(list)
    for run in runs:
        for start, end in pairwise(run.points):
            found[hop(start.station, end.station)].append(SectionUse(run, start, end))
    return {ends: sorted(found[ends], key=lambda p: p.entry_order) for ends in found}


def overlaps(through: Iterable[SectionUse]) -> Iterator[tuple[SectionUse, SectionUse]]:
    """The pairs that are in a section at once, of passages in the order of entry."""
    inside: list[SectionUse] = []
    for passage in through:
        inside = [other for other in inside if other.end.arrival > passage.start.departure]
        yield from ((other, passage) for other in inside)
        inside.append(passage)
