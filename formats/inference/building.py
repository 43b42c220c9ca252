"""The steps from a published timetable to a scenario."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ...scenario import Scenario
from ...scenario.routes.network import Network
from ...scenario.scenario import FORMAT
from .connections import connections
from .crossings import add_loops, cross_at_stations
from .distances import SHORTEST_KM, Distances, hop
from .railway import least_railway
from .routing import Pattern, full_routes
from .runs import DailyRuns, Point, Route, TrainRun, points_along
from .trips import SourceTimetable, Trip
from .vehicles import trains_of

if TYPE_CHECKING:
    from ...model.checker import Conflict

#: Told the share of the work that is done, and what comes next.
Progress = Callable[[float, str], None]

_INFERRED_NOTE = (
    "A timetable says nothing of track: the values that the column `inferred` names are the least "
    "on which it runs, or estimates. Correct them before you rely on a result."
)
_ESTIMATES_NOTE = "Times at stations where a train has no published time are estimates."


@dataclass(frozen=True)
class Imported:
    """A scenario, and one line of text for each thing that was left out, changed or assumed."""

    scenario: Scenario
    problems: tuple[str, ...]
    #: What the published times break on a line that was given. An inferred line has none.
    conflicts: tuple["Conflict", ...] = ()
    #: How a printed timetable was read: its shape, and the use of its rows and columns.
    reading: tuple[str, ...] = ()


def no_progress(share: float, step: str) -> None:
    """The default, which tells nobody."""


def on_least_railway(
    timetable: SourceTimetable, origin: str, progress: Progress, **settings: Any
) -> Scenario:
    """The timetable's trains, on the least track that lets them keep their times."""
    progress(0.25, "finding each train's route")
    distances = Distances(timetable)
    routes = full_routes(map(_pattern, timetable.trips), distances)
    trains = _trains(timetable, routes.__getitem__, distances.length)
    traffic = DailyRuns(_in_order(trains), timetable.daily)
    progress(0.4, "placing meets and overtakes")
    cross_at_stations(traffic)
    loops = add_loops(traffic, timetable.places)
    progress(0.6, "counting tracks")
    stations, sections = least_railway(traffic, timetable.places, loops, distances)
    progress(0.75, "checking the scenario")
    return Scenario(
        **settings,
        format=FORMAT,
        objective="lateness",
        notes=f"Imported from {origin}. {_INFERRED_NOTE} {_ESTIMATES_NOTE}",
        stations=stations,
        sections=sections,
        connections=connections(timetable, trains),
        **_tables(traffic.runs, Network(stations, sections, FORMAT)),
    )


def on_given_line(
    timetable: SourceTimetable, origin: str, network: Network, **line: Any
) -> tuple[Scenario, list[tuple[str, str, int, int]]]:
    """The timetable's trains on a real line, and their arrivals and departures at every station.

    `line` has the tables and settings that `network` was made from.
    """

    @cache
    def route_of(pattern: Pattern) -> Route:
        legs = (_leg(network, a, b)[1:] for a, b in pairwise(pattern))
        return [
            (pattern[0], True),
            *((station, station == leg[-1]) for leg in legs for station in leg),
        ]

    def length_km(a: str, b: str) -> float:
        section = network.sections[network.section_between(a, b) or 0]
        return max(section.length_km or 1.0, SHORTEST_KM)

    trains = _trains(timetable, route_of, length_km)
    runs = _in_order(trains)
    halts = {id_ for id_, station in network.stations.items() if station.tracks == 1}
    single = {hop(row.from_, row.to) for row in network.sections if row.tracks == 1}
    cross_at_stations(DailyRuns(runs, daily=False), halts, single)
    times = [(run.id, p.station, p.arrival, p.departure) for run in runs for p in run.points]
    usual = {"objective": "lateness", "notes": f"Imported from {origin}. {_ESTIMATES_NOTE}"}
    traffic = {**_tables(runs, network), "connections": connections(timetable, trains)}
    scenario = _net_of_allowances(Scenario(**usual | line, **traffic), runs)
    if any(station.loop_loss_s for station in scenario.stations):
        from .slow_loops import net_of_loop_losses  # It loads the engine.

        scenario = net_of_loop_losses(scenario)
    return scenario, times


def _net_of_allowances(scenario: Scenario, runs: Sequence[TrainRun]) -> Scenario:
    """Published times include the supplements and stopping losses that the line would add again."""
    net_s = {}
    for train, run in zip(scenario.trains, runs, strict=True):
        visits = scenario.itineraries[train.id]
        stands = [
            v.stops or p.arrival < p.departure for v, p in zip(visits, run.points, strict=True)
        ]
        stands[0] = stands[-1] = True
        for visit, (starts, stops) in zip(visits[1:], pairwise(stands), strict=True):
            if (lost_s := visit.start_s * starts + visit.stop_s * stops) or train.supplement:
                running_s = max(visit.run_s - lost_s, 0.0)
                net_s[train.id, visit.station] = running_s / (1 + train.supplement)
    if not net_s:
        return scenario
    calls = [
        row.model_copy(update={"run_s": net_s.get((row.train, row.station), row.run_s)})
        for row in scenario.calls
    ]
    return scenario.replace(calls=calls)


def _pattern(trip: Trip) -> Pattern:
    return tuple(stop.station for stop in trip.stops)


def _trains(
    timetable: SourceTimetable,
    route_of: Callable[[Pattern], Route],
    length_km: Callable[[str, str], float],
) -> dict[str, list[TrainRun]]:
    points = {
        trip.id: points_along(route_of(_pattern(trip)), trip, length_km) for trip in timetable.trips
    }
    return trains_of(timetable, points)


def _in_order(trains: Mapping[str, Sequence[TrainRun]]) -> list[TrainRun]:
    distinct = dict.fromkeys(run for runs in trains.values() for run in runs)
    runs = sorted(distinct, key=lambda run: (run.points[0].departure, run.points[-1].arrival))
    for rank, run in enumerate(runs):
        run.rank = rank
    return runs


def _tables(runs: Sequence[TrainRun], network: Network) -> dict[str, Any]:
    via = cache(partial(_via, network))
    trains = []
    for run in runs:
        first, *between, last = run.points
        trains.append(
            {
                "id": run.id,
                "number": run.trip.number,
                "class": run.trip.line,
                "from": first.station,
                "to": last.station,
                "via": via(tuple(point.station for point in run.points)),
                "depart": first.departure,
                "due": last.arrival,
                "stops": [point.station for point in between if _stops(point, network)],
                "after": [earlier.id for earlier in sorted(run.after, key=lambda run: run.rank)],
                "turn_s": run.turn_s,
                "stabled": run.stabled,
            }
        )
    return {"trains": trains, "calls": [call for run in runs for call in _calls(run, network)]}


def _leg(network: Network, a: str, b: str) -> list[str]:
    """The way between two waypoints."""
    return network.path(a, b) if network.section_between(a, b) is None else [a, b]


def _via(network: Network, route: Pattern) -> list[str]:
    """Few waypoints that keep a train on its route."""
    if network.is_tree or tuple(network.path(route[0], route[-1])) == route:
        return []
    via, start = [], 0
    while start < len(route) - 1:
        end, beyond = start + 1, len(route)
        while end + 1 < beyond:
            middle = (end + beyond) // 2
            if tuple(_leg(network, route[start], route[middle])) == route[start : middle + 1]:
                end = middle
            else:
                beyond = middle
        via.append(route[start := end])
    return via[:-1] or via


def _stops(point: Point, network: Network) -> bool:
    return bool(point.stop and point.stop.serves) and network.stations[point.station].platforms != 0


def _calls(run: TrainRun, network: Network) -> Iterator[dict[str, Any]]:
    for point in run.points:
        call: dict[str, Any] = {"train": run.id, "station": point.station}
        stop, station = point.stop, network.stations[point.station]
        is_published = stop and stop.arrival is not None and stop.exact
        stands_s = point.departure - point.arrival
        dwell_s = stands_s if point.given and station.platforms != 0 else 0
        if point.before:
            call["run_s"] = point.arrival - point.before.departure
        if dwell_s or station.dwell_s:
            call["dwell_s"] = dwell_s
        if point.before and is_published:
            call["arrive"] = point.arrival
        if point.before and point.after and (is_published or stands_s > dwell_s):
            call["depart"] = point.departure
        if stop and (point.given or stop.serves) and not (stop.pickup and stop.drop_off):
            call |= {"pickup": stop.pickup, "drop_off": stop.drop_off}
        if len(call) > 2:
            yield call
