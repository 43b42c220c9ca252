"""Giving every meet and overtake a place, without touching a published time.

At an even speed an express would often cross another train just outside a station, and seem to
need double track. Its passing times are free, so they are moved to put the crossing in the
station. An overtake that cannot be moved gets a loop between the two stations.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from .distances import Hop
from .runs import Point, SectionUse, TripRun, overlaps, passages, time_between

#: No train has to run faster than this many times its average between two published times.
_MOST_HURRY = 1.3


class _Move(NamedTuple):
    run: TripRun
    point: Point
    arrival: int
    departure: int

    @property
    def size(self) -> int:
        return abs(self.arrival - self.point.arrival)


def cross_at_stations(runs: Sequence[TripRun]) -> None:
    """Move passing times so that as few trains as may be cross between stations."""
    moved = True
    while moved:  # Each move settles a point, so this ends.
        moved = False
        for through in passages(runs).values():
            clashes = [pair for pair in overlaps(through) if pair[0].clashes(pair[1])]
            needs_double = any(a.opposes(b) and not _best_moves(a, b) for a, b in clashes)
            for a, b in clashes:
                if a.clashes(b) and not (needs_double and a.opposes(b)):
                    for run, point, arrival, departure in _best_moves(a, b):
                        point.arrival, point.departure = arrival, departure
                        point.settled = moved = True
                        run.interpolate()


def _best_moves(a: SectionUse, b: SectionUse) -> list[_Move]:
    possible = (moves for moves in _ways_to_cross(a, b) if all(map(_is_possible, moves)))
    return min(possible, key=lambda moves: sum(move.size for move in moves), default=[])


def _ways_to_cross(a: SectionUse, b: SectionUse) -> Iterator[list[_Move]]:
    """Each has one train pass a station while the other stands in it."""
    for station in (a.start.station, a.end.station):
        for standing, passing in ((a, b), (b, a)):
            here, there = standing.at(station), passing.at(station)
            is_overtaken = not a.opposes(b) and standing.entry_order < passing.entry_order
            if not a.opposes(b) and not is_overtaken:
                continue
            margin = int(is_overtaken)  # Only whole seconds tell who came first and left last.
            if not there.settled and here.departure - here.arrival >= 2 * margin:
                time = min(max(there.arrival, here.arrival + margin), here.departure - margin)
                stay = _Move(standing.run, here, here.arrival, here.departure)
                yield [_Move(passing.run, there, time, time), *([] if here.settled else [stay])]
            elif not here.settled:
                stay = _Move(standing.run, here, there.arrival - margin, there.departure + margin)
                go = _Move(passing.run, there, there.arrival, there.departure)
                yield [stay, *([] if there.settled else [go])]


def _is_possible(move: _Move) -> bool:
    points = move.run.points
    at = points.index(move.point)
    behind, ahead = points[at - 1 :: -1], points[at + 1 :]
    first, last = (next(p for p in side if p.published) for side in (behind, ahead))
    before, after = (next(p for p in side if p.settled) for side in (behind, ahead))
    least_s_per_km = (last.arrival - first.departure) / (last.km - first.km) / _MOST_HURRY
    return (
        move.arrival - before.departure >= (move.point.km - before.km) * least_s_per_km
        and after.arrival - move.departure >= (after.km - move.point.km) * least_s_per_km
    )


def add_loops(runs: Sequence[TripRun], stations: Collection[str]) -> dict[str, Hop]:
    """Put a loop half way along each section in which one train overtakes another."""
    loops = {}
    for ends, through in passages(runs).items():
        if any(a.clashes(b) and not a.opposes(b) for a, b in overlaps(through)):
            loop = "~".join(ends)
            while loop in stations or loop in loops:
                loop += "~"
            loops[loop] = ends
            for origin in ends:
                _time_loop(loop, [p for p in through if p.start.station == origin])
    return loops


def _time_loop(loop: str, through: list[SectionUse]) -> None:
    """Trains of one direction reach the loop in the order of entry, and leave in that of exit."""
    points = {}
    for passage in through:
        run, start, end = passage
        km = (start.km + end.km) / 2
        time = time_between(start, end, km)
        points[passage] = Point(loop, km, time, time, settled=True)
        run.points.insert(run.points.index(end), points[passage])
    backwards = [points[passage] for passage in reversed(through)]
    arrivals = accumulate((p.arrival for p in backwards), lambda later, own: min(own, later - 1))
    for passage, arrival in zip(reversed(through), list(arrivals), strict=True):
        points[passage].arrival = max(arrival, passage.start.departure)
    latest = -1
    for passage in sorted(through, key=lambda p: (p.end.arrival, p.entry_order)):
        point = points[passage]
        latest = point.departure = min(max(point.departure, latest + 1), passage.end.arrival)
