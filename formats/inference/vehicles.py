"""From trips to trains, and which train takes over the vehicle of which.

A trip is cut where it turns back, where it would pass a station twice, and where it joins or
leaves another trip. A piece that several trips run together becomes one train.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from ...scenario.traffic.turns import USUAL_TURN_S
from .routing import reversals
from .runs import Point, TrainRun
from .trips import SourceTimetable, Trip

#: A vehicle that waits longer for its next train is taken to leave the platform.
_LONGEST_AT_A_PLATFORM_S = 3600

#: For each leg of a trip that is run together with other trips, the ids of them all.
_Companions = dict[int, frozenset[str]]


def trains_of(
    timetable: SourceTimetable, points: Mapping[str, Sequence[Point]]
) -> dict[str, list[TrainRun]]:
    """The trains that carry each trip, in order. `points` has each trip's whole journey."""
    companions = _portions(timetable.trips)
    taken = set(points)
    shared: dict[Hashable, TrainRun] = {}
    trains: dict[str, list[TrainRun]] = {}
    for trip in timetable.trips:
        pieces = list(_pieces(points[trip.id], companions.get(trip.id, {})))
        own = [key for key, _ in pieces if key not in shared]
        runs = trains.setdefault(trip.id, [])
        for key, piece in pieces:
            if not (run := shared.get(key)):
                run = TrainRun(trip.id, trip, piece)
                if len(own) > 1:
                    run.id = _unused(f"{trip.id}/{len(runs) + 1}", taken)
                if key:
                    shared[key] = run
            runs.append(run)
        for earlier, later in pairwise(runs):
            _hand_over(earlier, later)
        timetable.problems += _changes(trip, runs, companions.get(trip.id, {}))
    for first, second in timetable.same_vehicle:
        _hand_over(trains[first][-1], trains[second][0])
    return trains


def _unused(id_: str, taken: set[str]) -> str:
    while id_ in taken:
        id_ += "'"
    taken.add(id_)
    return id_


def _changes(trip: Trip, runs: Sequence[TrainRun], companions: _Companions) -> Iterator[str]:
    if others := sorted(frozenset().union(*companions.values()) - {trip.id}):
        yield (
            f"trip {trip.id!r} runs part of its way coupled to {', '.join(map(repr, others))}, "
            f"so it is carried by {', '.join(repr(run.id) for run in runs)}"
        )
    elif len(runs) > 1:
        yield f"trip {trip.id!r} passes a station twice, so it runs as {len(runs)} trains"


def _portions(trips: Sequence[Trip]) -> dict[str, _Companions]:
    """Trips that keep the very same times from their start, or up to their end, are coupled.

    Trips that are alike throughout neither divide nor join, and stay as they are.
    """
    distinct = {tuple(stop[:3] for stop in trip.stops): trip for trip in reversed(trips)}
    legs = {
        trip.id: [(a.station, a.departure, b.station, b.arrival) for a, b in pairwise(trip.stops)]
        for trip in distinct.values()
    }
    coupled = nx.Graph()
    for step in (1, -1):
        groups, depth = [list(legs)], 0
        while groups:
            alike = defaultdict(list)
            for number, group in enumerate(groups):
                for id_ in (id_ for id_ in group if depth < len(legs[id_])):
                    at = depth if step > 0 else len(legs[id_]) - 1 - depth
                    alike[number, legs[id_][at]].append((id_, at))
            together = [(leg, members) for (_, leg), members in alike.items() if len(members) > 1]
            for leg, members in together:
                if None not in leg:  # Where times are blank, trains only seem to agree.
                    nx.add_path(coupled, members)
            groups, depth = [[id_ for id_, _ in members] for _, members in together], depth + 1
    companions: dict[str, _Companions] = defaultdict(dict)
    for members in nx.connected_components(coupled):
        for id_, at in members:
            companions[id_][at] = frozenset(id_ for id_, _ in members)
    for id_, found in companions.items():
        for (start, portions), (end, same) in pairwise(sorted(found.items())):
            if portions == same and all(None in leg for leg in legs[id_][start + 1 : end]):
                found |= dict.fromkeys(range(start, end), portions)
    return companions


def _pieces(
    points: Sequence[Point], companions: _Companions
) -> Iterator[tuple[Hashable, list[Point]]]:
    """The parts of a journey. Those that other trips share come with a key that is the same."""
    stations = [point.station for point in points]
    if not companions and max(Counter(stations).values()) == 1:
        yield None, list(points)
        return
    stops = [at for at, point in enumerate(points) if point.stop]
    changes = (at for leg, at in enumerate(stops) if companions.get(leg) != companions.get(leg - 1))
    cuts = sorted({0, *reversals(stations), *changes, len(points) - 1})
    cuts = [at for ends in pairwise(cuts) for at in _cuts_in_circles(points, *ends)] + cuts[-1:]
    for start, end in pairwise(cuts):
        first, last = (replace(points[at], given=True, settled=True) for at in (start, end))
        # Where the journey is cut, the time that the train stands belongs to neither piece.
        first.arrival = first.departure if start else first.arrival
        last.departure = last.arrival if end < len(points) - 1 else last.departure
        group = companions.get(sum(at <= start for at in stops) - 1)
        key = group and (group, first.station, first.departure, last.station, last.arrival)
        yield key, [first, *points[start + 1 : end], last]


def _cuts_in_circles(points: Sequence[Point], start: int, end: int) -> Iterator[int]:
    """`start`, and the last timed point before each return to a station."""
    stations = [point.station for point in points]
    yield start
    for again in range(start + 1, end + 1):
        if (first := stations.index(stations[again], start)) < again:
            start = next((at for at in range(again - 1, first, -1) if points[at].given), again - 1)
            yield start


def _hand_over(earlier: TrainRun, later: TrainRun) -> None:
    """The later train takes the vehicle. Neither dwells at a time when the other has it."""
    end, start = earlier.points[-1], later.points[0]
    if earlier in later.after or earlier is later:
        return
    later.after.append(earlier)
    end.departure = min(end.departure, start.departure)
    start.arrival = max(start.arrival, end.arrival)
    wait_s = start.departure - max(run.points[-1].arrival for run in later.after)
    later.turn_s = min(wait_s, USUAL_TURN_S)
    later.stabled = wait_s > _LONGEST_AT_A_PLATFORM_S
