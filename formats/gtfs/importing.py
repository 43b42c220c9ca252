"""One day of a feed as a scenario, on the least railway that keeps the published times."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...scenario import InputError, Scenario, ScenarioError
from ...scenario.routes.network import Network
from .crossings import add_loops, cross_at_stations
from .distances import Distances
from .feed import Feed
from .railway import InferredRailway
from .routing import full_routes
from .runs import TripRun
from .trips import Service

_NOTES = (
    "Imported from GTFS for {date}. A feed says nothing of track: the values that the column "
    "`inferred` names are the least on which the published timetable runs, or estimates. Correct "
    "them before you rely on a result. Times at stations where a train has no published time are "
    "estimates too."
)


@dataclass(frozen=True)
class Imported:
    """A scenario, and one line of text for each thing in the feed that was broken."""

    scenario: Scenario
    problems: tuple[str, ...]


def import_gtfs(
    feed: str | Path, date: datetime.date | str, routes: Sequence[str] = ()
) -> Imported:
    """The trains of a zipped or unpacked feed on one date; those of `routes`, if any are given."""
    source, day = Feed(feed), as_date(date)
    service = Service(source, day, [routes] if isinstance(routes, str) else routes)
    if not service.trips:
        raise InputError(
            "\n".join([f"{feed}: no trip on {day} can be used", *service.problems[:20]])
        )
    distances = Distances(service.trips, service.places)
    runs = _runs(service, distances)
    cross_at_stations(runs)
    loops = add_loops(runs, service.places)
    railway = InferredRailway(runs)
    stations = list(railway.stations(service.places, loops))
    sections = list(railway.sections(distances))
    network = Network(stations, sections)
    try:
        scenario = Scenario(
            name=_name(source, day),
            notes=_NOTES.format(date=day),
            objective="lateness",
            stations=stations,
            sections=sections,
            trains=[_train(run, network) for run in runs],
            calls=[call for run in runs for call in _calls(run)],
        )
    except ScenarioError as error:
        raise ScenarioError(error.problems, str(feed)) from None
    return Imported(scenario, tuple(service.problems))


def as_date(date: datetime.date | str) -> datetime.date:
    """A date, which may be given as `YYYY-MM-DD`."""
    try:
        date = datetime.date.fromisoformat(date) if isinstance(date, str) else date
    except ValueError:
        raise InputError(f"{date!r} is not a date; write YYYY-MM-DD") from None
    return datetime.date(date.year, date.month, date.day)


def _name(source: Feed, day: datetime.date) -> str:
    """The operator and the date. An exported scenario's name may end in a date already."""
    operators = [row["agency_name"] for row in source.rows("agency") if row["agency_name"]]
    name = operators[0] if len(operators) == 1 else source.path.stem
    undated = re.sub(r"(, \d{4}-\d\d-\d\d)+$", "", name)
    return f"{undated}, {day}"


def _runs(service: Service, distances: Distances) -> list[TripRun]:
    trips = sorted(service.trips, key=lambda t: (t.stops[0].departure, t.stops[-1].arrival))
    patterns = [tuple(stop.station for stop in trip.stops) for trip in trips]
    routes = full_routes(patterns, distances)
    return [
        TripRun.along(routes[pattern], trip, rank, distances)
        for rank, (trip, pattern) in enumerate(zip(trips, patterns, strict=True))
    ]


def _train(run: TripRun, network: Network) -> dict[str, Any]:
    first, *between, last = run.points
    return {
        "id": run.trip.id,
        "from": first.station,
        "to": last.station,
        "via": _via([point.station for point in run.points], network),
        "depart": first.departure,
        "due": last.arrival,
        "class": run.trip.line,
        "stops": [point.station for point in between if point.stops],
    }


def _via(route: list[str], network: Network) -> list[str]:
    """Few waypoints that keep a train on its route."""
    via, start = [], 0
    while network.path(route[start], route[-1]) != route[start:]:
        ends = range(len(route) - 2, start + 1, -1)
        direct = (
            at for at in ends if network.path(route[start], route[at]) == route[start : at + 1]
        )
        start = next(direct, start + 1)
        via.append(route[start])
    return via


def _calls(run: TripRun) -> Iterator[dict[str, Any]]:
    for before, point in zip([None, *run.points], run.points, strict=False):
        dwell_s = point.departure - point.arrival
        is_timed = (point.published or dwell_s) and before and point is not run.points[-1]
        yield {
            "train": run.trip.id,
            "station": point.station,
            "run_s": point.arrival - before.departure if before else None,
            "dwell_s": dwell_s if point.published and dwell_s else None,
            "depart": point.departure if is_timed else None,
        }
