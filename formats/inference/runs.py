"""A train's times at every station on its route, and where two trains' times cross."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...scenario.notation.clock import DAY_S
from .distances import Hop, hop
from .trips import StopTime, Trip

DAY = int(DAY_S)
#: A route's stations, each with whether it is the trip's next stop or only lies on the way.
Route = Sequence[tuple[str, bool]]


@dataclass(eq=False, slots=True)
class Point:
    """A train at one station. Times that the timetable does not give are ours to choose."""

    station: str
    km: float  # Along the train's route.
    arrival: int = 0
    departure: int = 0
    stop: StopTime | None = None
    given: bool = False
    settled: bool = False  # Given, or chosen to fit another train.
    before: "Point | None" = field(default=None, repr=False)
    after: "Point | None" = field(default=None, repr=False)

    def behind(self) -> Iterator["Point"]:
        """The train's earlier points, nearest first."""
        point = self.before
        while point:
            yield point
            point = point.before

    def ahead(self) -> Iterator["Point"]:
        """The train's later points."""
        point = self.after
        while point:
            yield point
            point = point.after


@dataclass(eq=False)
class TrainRun:
    """One train of the scenario: a trip, or a part of one, that passes no station twice."""

    id: str
    trip: Trip
    points: list[Point]
    rank: int = 0  # Its row in the table of trains.
    after: list["TrainRun"] = field(default_factory=list, repr=False)
    turn_s: int = 0
    stabled: bool = False

    def __post_init__(self) -> None:
        self.link()

    def link(self) -> None:
        """Tell each point its neighbours."""
        for before, after in pairwise(self.points):
            before.after, after.before = after, before


def points_along(route: Route, trip: Trip, length_km: Callable[[str, str], float]) -> list[Point]:
    """The trip at an even speed between its given times."""
    points: list[Point] = []
    stops, last_given = iter(trip.stops), 0
    for station, is_stop in route:
        km = points[-1].km + length_km(points[-1].station, station) if points else 0.0
        points.append(point := Point(station, km, stop=next(stops) if is_stop else None))
        if point.stop and point.stop.arrival is not None and point.stop.departure is not None:
            point.arrival, point.departure = point.stop.arrival, point.stop.departure
            point.given = point.settled = True
            for between in points[last_given + 1 : -1]:
                time = time_between(points[last_given], point, between.km)
                between.arrival = between.departure = time
            last_given = len(points) - 1
    return points


def time_between(start: Point, end: Point, km: float) -> int:
    """When a train at an even speed passes `km`."""
    share = (km - start.km) / (end.km - start.km)
    return round(start.departure + share * (end.arrival - start.departure))


class SectionUse(NamedTuple):
    """One train through one section: today's or, `early_s` sooner, that of an earlier day."""

    run: TrainRun
    start: Point
    end: Point
    early_s: int = 0

    @property
    def entry_s(self) -> int:
        """When it enters, by today's clock."""
        return self.start.departure - self.early_s

    @property
    def exit_s(self) -> int:
        """When it leaves, by today's clock."""
        return self.end.arrival - self.early_s

    def entry_order(self) -> tuple[int, int, int]:
        """Trains that are ready in the same second go in table order."""
        return self.start.departure - self.early_s, -self.early_s, self.run.rank

    def at(self, station: str) -> Point:
        """One of the two ends."""
        return self.start if self.start.station == station else self.end

    def opposes(self, other: "SectionUse") -> bool:
        """Whether the two run in opposite directions."""
        return self.start.station != other.start.station

    def clashes(self, other: "SectionUse") -> bool:
        """Whether the two meet, or one overtakes the other, between the stations."""
        first, second = (self, other) if self.entry_order() < other.entry_order() else (other, self)
        return (second.entry_s if self.opposes(other) else second.exit_s) < first.exit_s


class DailyRuns:
    """The runs of a day, with those of earlier days that are still under way."""

    def __init__(self, runs: Sequence[TrainRun], daily: bool) -> None:
        self.runs = runs
        self._begins_s = min(run.points[0].arrival for run in runs) if daily else None

    def days_earlier_s(self, ends_s: int) -> Sequence[int]:
        """0, and the whole days ago from which something that ends then reaches into today."""
        return (0,) if self._begins_s is None else range(0, ends_s - self._begins_s + 1, DAY)

    def by_section(self) -> dict[Hop, list[SectionUse]]:
        """The trains through each section, in the order of entry."""
        found: dict[Hop, list[SectionUse]] = defaultdict(list)
        for run in self.runs:
            earlier = self.days_earlier_s(run.points[-1].departure)
            for start, end in pairwise(run.points):
                uses = found[hop(start.station, end.station)]
                uses += [SectionUse(run, start, end, early_s) for early_s in earlier]
        return {ends: sorted(found[ends], key=SectionUse.entry_order) for ends in found}


def clashing(through: Iterable[SectionUse]) -> Iterator[tuple[SectionUse, SectionUse]]:
    """The pairs that meet or overtake inside a section, of its uses in the order of entry."""
    inside: list[tuple[int, SectionUse]] = []
    for use in through:
        entry_s, exit_s = use.entry_s, use.exit_s
        inside = [other for other in inside if other[0] > entry_s]
        yield from (
            (other, use) for until_s, other in inside if until_s > exit_s or use.opposes(other)
        )
        inside.append((exit_s, use))
