"""Giving every meet and overtake a place, without touching a published time.

At an even speed an express would often cross another train just outside a station, and seem to
need double track. Its passing times are free, so they are moved to put the crossing in the
station. On a quiet single line, an overtake that cannot be moved gets a loop between the stations.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise, takewhile
from math import ceil, floor
from typing import NamedTuple

from .distances import Hop, hop
from .runs import DailyRuns, Point, SectionUse, clashing, time_between
from .tracks import section_track

#: No train has to run faster than this many times its average between two published times.
_MOST_HURRY = 1.3
#: A section with more overtakes in a day is a busy one, and gets tracks instead of a loop.
_MOST_OVERTAKES_IN_A_LOOP = 2


class _Move(NamedTuple):
    point: Point
    arrival: int
    departure: int


def cross_at_stations(
    traffic: DailyRuns, halts: Collection[str] = (), single: Collection[Hop] = ()
) -> None:
    """Move passing times so that few trains cross between stations, and none at the `halts`.

    A section where trains must meet is taken for double track, unless it is known to be `single`.
    """
    sections = traffic.by_section()
    changed = set(sections)
    double: set[Hop] = set()
    while changed:  # Each move settles a point, so this ends.
        for ends in [ends for ends in sections if ends in changed]:
            changed.remove(ends)
            sections[ends].sort(key=SectionUse.entry_order)
            clashes = list(clashing(sections[ends]))
            if (
                ends not in single
                and ends not in double
                and any(a.opposes(b) and not _best_moves(a, b, halts) for a, b in clashes)
            ):
                double.add(ends)
            for a, b in clashes:
                if not (ends in double and a.opposes(b)) and a.clashes(b):
                    moves = _best_moves(a, b, halts)
                    for move in moves or (_both_moved(a, b, halts) if ends in single else ()):
                        changed.update(_settle(move))


def _settle(move: _Move) -> list[Hop]:
    """Fix the times, spread the change over the free points around them, and say where."""
    point = move.point
    point.arrival, point.departure, point.settled = move.arrival, move.departure, True
    first, last = (next(p for p in side if p.settled) for side in (point.behind(), point.ahead()))
    sections = []
    for start, end in ((first, point), (point, last)):
        free = list(takewhile(lambda between: not between.settled, start.ahead()))
        for between in free:
            between.arrival = between.departure = time_between(start, end, between.km)
        sections += [hop(a.station, b.station) for a, b in pairwise([start, *free, end])]
    return sections


def _best_moves(a: SectionUse, b: SectionUse, halts: Collection[str]) -> list[_Move]:
    stations = (station for station in (a.start.station, a.end.station) if station not in halts)
    ways = (moves for station in stations for moves in _ways_to_cross(a, b, station))
    possible = (moves for moves in ways if all(map(_is_possible, moves)))
    return min(possible, key=_size, default=[])


def _size(moves: Sequence[_Move]) -> int:
    return sum(abs(move.arrival - move.point.arrival) for move in moves)


def _ways_to_cross(a: SectionUse, b: SectionUse, station: str) -> Iterator[list[_Move]]:
    """Each has one train pass the station while the other stands in it."""
    if a.run is b.run or (a.at(station).settled and b.at(station).settled):
        return
    for standing, passing in ((a, b), (b, a)):
        here, there = standing.at(station), passing.at(station)
        is_overtaken = not a.opposes(b) and standing.entry_order() < passing.entry_order()
        if not a.opposes(b) and not is_overtaken:
            continue
        margin = int(is_overtaken)  # Only whole seconds tell who came first and left last.
        days_s = passing.early_s - standing.early_s  # From the one's clock to the other's.
        if not there.settled and here.departure - here.arrival >= 2 * margin:
            earliest, latest = here.arrival + margin + days_s, here.departure - margin + days_s
            time = min(max(there.arrival, earliest), latest)
            stay = _Move(here, here.arrival, here.departure)
            yield [_Move(there, time, time), *([] if here.settled else [stay])]
        elif not here.settled:
            stay = _Move(here, there.arrival - margin - days_s, there.departure + margin - days_s)
            go = _Move(there, there.arrival, there.departure)
            yield [stay, *([] if there.settled else [go])]


def _both_moved(a: SectionUse, b: SectionUse, halts: Collection[str]) -> list[_Move]:
    """A meet that would hurry either train too much, if the other kept its even speed."""
    for station in (a.start.station, a.end.station) if a.opposes(b) else ():
        points = a.at(station), b.at(station)
        if station not in halts and not any(point.settled for point in points):
            earliest, latest = zip(*map(_leeway, points), strict=True)
            if (first := ceil(max(earliest))) <= (last := floor(min(latest))):
                return [_Move(point, (first + last) // 2, (first + last) // 2) for point in points]
    return []


def _is_possible(move: _Move) -> bool:
    earliest_s, latest_s = _leeway(move.point)
    return move.arrival >= earliest_s and move.departure <= latest_s


def _leeway(point: Point) -> tuple[float, float]:
    """The earliest arrival and the latest departure."""
    before, after = (next(p for p in side if p.settled) for side in (point.behind(), point.ahead()))
    first, last = (next(p for p in side if p.given) for side in (point.behind(), point.ahead()))
    least_s_per_km = (last.arrival - first.departure) / (last.km - first.km) / _MOST_HURRY
    return (
        before.departure + (point.km - before.km) * least_s_per_km,
        after.arrival - (after.km - point.km) * least_s_per_km,
    )


def add_loops(traffic: DailyRuns, stations: Collection[str]) -> dict[str, Hop]:
    """Put a loop half way along each section where that is the least that an overtake needs."""
    loops = {}
    for ends, through in traffic.by_section().items():
        if _needs_loop(through):
            loop = "~".join(ends)
            while loop in stations or loop in loops:
                loop += "~"
            loops[loop] = ends
            for origin in ends:
                _time_loop(loop, [use for use in through if use.start.station == origin])
    return loops


def _needs_loop(through: Sequence[SectionUse]) -> bool:
    clashes = [a.opposes(b) for a, b in clashing(through) if not (a.early_s and b.early_s)]
    if all(clashes):
        return False
    is_quiet = not any(clashes) and len(clashes) <= _MOST_OVERTAKES_IN_A_LOOP
    return is_quiet or section_track(through) is None


def _time_loop(loop: str, through: list[SectionUse]) -> None:
    """Trains of one direction reach the loop in the order of entry, and leave in that of exit."""
    points: dict[Point, Point] = {}
    for run, start, end, _ in through:
        if start not in points:
            km = (start.km + end.km) / 2
            time = time_between(start, end, km)
            points[start] = Point(loop, km, time, time, settled=True)
            run.points.insert(run.points.index(end), points[start])
            run.link()
    backwards = [points[use.start].arrival - use.early_s for use in reversed(through)]
    arrivals = accumulate(backwards, lambda later, own: min(own, later - 1))
    for use, arrival in zip(reversed(through), arrivals, strict=True):
        point = points[use.start]
        point.arrival = min(point.arrival, max(arrival, use.entry_s) + use.early_s)
    latest = None
    for use in sorted(through, key=lambda use: (use.exit_s, use.entry_order())):
        point = points[use.start]
        if latest is not None:
            point.departure = min(max(point.departure, latest + 1 + use.early_s), use.end.arrival)
        latest = point.departure - use.early_s
