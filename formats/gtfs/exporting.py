"""A timetable as a feed that runs on one date."""

import csv
import datetime
import io
import zipfile
import zoneinfo
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenario import InputError, Scenario, Train
from ...scenario.files import write_atomically, write_together
from ...scenario.notation.clock import format_clock
from ..sheets.sources import warn
from ..timetable.direction_sheets import Times
from ..timetable.flat import times_by_visit
from .feed import WEEKDAYS
from .importing import as_date

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]

_RAIL = 2
_AGENCY, _SERVICE = "1", "1"


def export_gtfs(
    scenario: Scenario,
    timetable: "pd.DataFrame",
    path: str | Path,
    date: datetime.date | str | None = None,
    timezone: str | None = None,
) -> None:
    """Write a `.zip` feed or, without a suffix, a folder.

    `date` and `timezone` default to the scenario's prayer settings, then to today and UTC.
    """
    day = as_date(date or scenario.prayer.date or datetime.date.today())
    zone = timezone or scenario.prayer.timezone or "Etc/UTC"
    if zone not in zoneinfo.available_timezones():
        raise InputError(f"unknown timezone {zone!r}; give a name such as 'Europe/Oslo'")
    tables = _tables(scenario, times_by_visit(timetable), day, zone)
    files = {f"{name}.txt": _csv(rows) for name, rows in tables.items()}
    if Path(path).suffix.lower() == ".zip":
        write_atomically(path, _zipped(files))
    elif not Path(path).suffix or Path(path).is_dir():
        write_together(path, files)
    else:
        raise InputError(f"{path}: a feed is saved as .zip, or without a suffix as a folder")


def _tables(scenario: Scenario, times: Times, day: datetime.date, zone: str) -> dict[str, Rows]:
    trains = [train for train in scenario.trains if (train.id, train.from_) in times]
    if not trains:
        raise InputError("the timetable has none of the scenario's trains")
    stop_times = [row for train in trains for row in _stop_times(scenario, train, times)]
    position = {station.id: at for at, station in enumerate(scenario.stations)}
    routes: dict[tuple[str, ...], dict[str, Any]] = {}
    trips = []
    for train in trains:
        ends = sorted((train.from_, train.to), key=position.__getitem__)
        name = " – ".join(scenario.network.stations[end].label for end in ends)
        route = {"route_id": len(routes) + 1, "agency_id": _AGENCY, "route_type": _RAIL}
        route |= {"route_short_name": train.class_, "route_long_name": name}
        route_id = routes.setdefault((*ends, train.class_ or ""), route)["route_id"]
        trip = {"route_id": route_id, "service_id": _SERVICE, "trip_id": train.id}
        trips.append(trip | {"direction_id": int(ends[0] != train.from_)})
    agency = {"agency_id": _AGENCY, "agency_name": scenario.name, "agency_timezone": zone}
    weekdays = {name: int(number == day.weekday()) for number, name in enumerate(WEEKDAYS)}
    period = dict.fromkeys(("start_date", "end_date"), day.isoformat().replace("-", ""))
    return {
        "agency": [agency | {"agency_url": "https://example.com"}],  # The standard demands one.
        "stops": _stops(scenario, {row["stop_id"] for row in stop_times}),
        "routes": list(routes.values()),
        "trips": trips,
        "stop_times": stop_times,
        "calendar": [{"service_id": _SERVICE, **weekdays, **period}],
    }


def _stop_times(scenario: Scenario, train: Train, times: Times) -> Iterator[dict[str, Any]]:
    """Where the train serves passengers; a wait in a loop is not published."""
    visits = scenario.itineraries[train.id]
    lengths = [scenario.network.sections[v.section or 0].length_km for v in visits[1:]]
    for at, visit in enumerate(visits):
        if not visit.stops and visit.station not in (train.from_, train.to):
            continue
        if (train.id, visit.station) not in times:
            raise InputError(f"the timetable has no row for {train.id!r} at {visit.station!r}")
        arrival, departure = times[train.id, visit.station]
        km = round(sum(filter(None, lengths[:at])), 4) if all(lengths) else None
        yield {
            "trip_id": train.id,
            "arrival_time": format_clock(arrival),
            "departure_time": format_clock(departure),
            "stop_id": visit.station,
            "stop_sequence": at + 1,
            "shape_dist_traveled": km,
        }


def _stops(scenario: Scenario, served: set[str]) -> Rows:
    stations = [station for station in scenario.stations if station.id in served]
    if unplaced := [s.id for s in stations if s.lat is None or s.lon is None]:
        warn(
            f"{len(unplaced)} of {len(stations)} stations, the first {unplaced[0]!r}, have no lat "
            "and lon; they are left blank, and journey planners refuse such a feed"
        )
    return [
        {"stop_id": s.id, "stop_name": s.label, "stop_lat": s.lat, "stop_lon": s.lon}
        for s in stations
    ]


def _csv(rows: Rows) -> str:
    """Names go as they are: a feed is read by programs, which would keep an apostrophe."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _zipped(files: dict[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in files.items():
            member = zipfile.ZipInfo(name)  # Without a date, equal feeds are equal files.
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
