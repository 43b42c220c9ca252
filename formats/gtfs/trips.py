"""The trips that run on one day, as the feed publishes them."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...scenario import InputError
from ...scenario.checks.limits import BEYOND_HORIZON, HORIZON_S, MAX_ROWS
from ...scenario.errors import suggestion
from ...scenario.notation.clock import DAY_S, format_clock, parse_clock
from .feed import Feed, FeedRow, number

# Everything on rails, in the basic and the extended route types: feeds file commuter trains
# under tram or metro.
_RAIL_TYPES = {0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), 1400}


class Place(NamedTuple):
    """A station of the feed."""

    name: str | None = None
    lat: float | None = None
    lon: float | None = None


class StopTime(NamedTuple):
    """A trip at one station. Either both times are published or neither is."""

    station: str
    arrival: int | None
    departure: int | None
    distance: float | None  # From the trip's start, in the feed's own unit.
    serves: bool  # Whether anyone may board or alight.


@dataclass(frozen=True)
class Trip:
    """A journey that has times at both ends and passes no station twice."""

    id: str
    line: str
    stops: tuple[StopTime, ...]


class Service:
    """One day's trips and their stations. What is broken goes into `problems`."""

    def __init__(self, feed: Feed, date: datetime.date, routes: Collection[str]) -> None:
        self.problems: list[str] = []
        self.places: dict[str, Place] = {}
        self.trips: list[Trip] = []
        self._stops = {row["stop_id"]: row for row in feed.rows("stops", "stop_id")}
        lines = self._running(feed, date, _chosen_routes(feed, routes))
        stop_times, frequencies = (
            _by_trip(feed, "stop_times", lines),
            _by_trip(feed, "frequencies", lines),
        )
        for id_, line in lines.items():
            try:
                trip = Trip(id_, line, self._stop_times(id_, stop_times[id_]))
                starts = _starts(frequencies[id_])
            except ValueError as error:
                self.problems.append(f"trip {id_!r} is left out: {error}")
                continue
            for part in self._without_loops(trip):
                self.trips += [_moved(part, trip, start) for start in starts] or [part]
            if len(self.trips) > MAX_ROWS["trains"]:
                raise InputError(_too_many(feed))

    def _running(self, feed: Feed, date: datetime.date, routes: dict[str, str]) -> dict[str, str]:
        """The name of the line of each trip that runs."""
        services, lines = feed.services_on(date), {}
        for row in feed.rows("trips", "route_id", "service_id", "trip_id"):
            if row["service_id"] in services and row["route_id"] in routes and row["trip_id"]:
                if row["trip_id"] in lines:
                    self.problems.append(f"trip {row['trip_id']!r} is listed twice; it runs once")
                lines[row["trip_id"]] = routes[row["route_id"]]
        if not lines:
            raise InputError(
                f"{feed.path}: no service on {date}: no trains run that {date:%A}; {feed.period()}"
            )
        if len(lines) > MAX_ROWS["trains"]:
            raise InputError(_too_many(feed))
        return lines

    def _stop_times(self, trip: str, rows: list[FeedRow]) -> tuple[StopTime, ...]:
        if not rows:
            raise ValueError("it has no stop times")
        if any(number(row["stop_sequence"]) is None or not row["stop_id"] for row in rows):
            raise ValueError("a stop time lacks its stop_id or stop_sequence")
        stops: list[StopTime] = []
        for row in sorted(rows, key=lambda row: float(row["stop_sequence"])):
            stop = _stop_time(row, self._station(row["stop_id"]))
            if stops and stops[-1].station == stop.station:  # Two platforms of one station.
                stop = _joined(stops.pop(), stop)
            stops.append(stop)
        if len(stops) < 2:
            raise ValueError("it calls at only one station")
        if stops[0].departure is None or stops[-1].arrival is None:
            raise ValueError("it has no times at its first or last stop")
        rising = tuple(_rising(stops))
        if rising != tuple(stops):
            self.problems.append(f"trip {trip!r} starts again at 0:00; read as the next day")
        return rising

    def _station(self, stop_id: str) -> str:
        """A platform's parent station, or the stop itself."""
        lineage = [stop_id]
        while len(lineage) < 3 and (parent := self._parent(lineage[-1])):
            lineage.append(parent)
        station = lineage[-1]
        if station not in self.places:
            rows = [self._stops.get(stop, FeedRow()) for stop in reversed(lineage)]
            position = next(filter(None, map(_position, rows)), ())
            self.places[station] = Place(rows[0]["stop_name"] or None, *position)
            if station not in self._stops:
                self.problems.append(
                    f"stop {station!r} is missing from stops.txt; it has no name or position"
                )
            elif not position and (rows[0]["stop_lat"] or rows[0]["stop_lon"]):
                self.problems.append(f"stop {station!r} has a position that cannot be used")
        return station

    def _parent(self, stop_id: str) -> str | None:
        parent = self._stops.get(stop_id, FeedRow())["parent_station"]
        return parent if parent in self._stops else None

    def _without_loops(self, trip: Trip) -> list[Trip]:
        """A route may not pass a station twice, so a circular trip becomes several trains."""
        parts, rest = [], trip.stops
        while len({stop.station for stop in rest}) < len(rest):
            stations = [stop.station for stop in rest]
            again = next(at for at, station in enumerate(stations) if station in stations[:at])
            cut = next((at for at in range(again - 1, 0, -1) if rest[at].arrival is not None), 0)
            if not cut:
                self.problems.append(f"trip {trip.id!r} is left out: it has no times in its loop")
                return []
            parts.append((*rest[:cut], rest[cut]._replace(departure=rest[cut].arrival)))
            rest = rest[cut:]
        if not parts:
            return [trip]
        parts.append(rest)
        self.problems.append(
            f"trip {trip.id!r} passes a station twice, so it runs as {len(parts)} trains"
        )
        return [Trip(f"{trip.id}/{n}", trip.line, part) for n, part in enumerate(parts, 1)]


def _chosen_routes(feed: Feed, wanted: Collection[str]) -> dict[str, str]:
    """The name of each route that is asked for, or else of each that runs on rails."""
    rows = list(feed.rows("routes", "route_id"))
    names = {
        row["route_id"]: row["route_short_name"] or row["route_long_name"] or row["route_id"]
        for row in rows
    }
    listing = f"; the routes are {', '.join(map(repr, list(names)[:30]))}"
    for route in wanted:
        if route not in names:
            raise InputError(
                f"{feed.path}: no route {route!r}{suggestion(route, names) or listing}"
            )
    chosen = wanted or [row["route_id"] for row in rows if number(row["route_type"]) in _RAIL_TYPES]
    if not chosen:
        raise InputError(f"{feed.path}: no route is a railway; choose with --route{listing}")
    return {route: names[route] for route in chosen}


def _by_trip(feed: Feed, table: str, trips: Collection[str]) -> dict[str, list[FeedRow]]:
    found = defaultdict(list)
    rows = (row for row in feed.rows(table, "trip_id") if row["trip_id"] in trips)
    for count, row in enumerate(rows):
        if count >= MAX_ROWS["calls"]:
            raise InputError(_too_many(feed))
        found[row["trip_id"]].append(row)
    return found


def _too_many(feed: Feed) -> str:
    return (
        f"{feed.path}: the limit is {MAX_ROWS['trains']:,} trains and {MAX_ROWS['calls']:,} calls; "
        "choose fewer routes with --route"
    )


def _position(row: FeedRow) -> tuple[float, float] | None:
    lat, lon = number(row["stop_lat"]), number(row["stop_lon"])
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:
        return None
    return lat, lon


def _seconds(text: str) -> int:
    seconds = round(parse_clock(text))
    if seconds > HORIZON_S / 2:  # Half, since a frequency's start is added to it.
        raise ValueError(f"the time {text!r} {BEYOND_HORIZON}")
    return seconds


def _stop_time(row: FeedRow, station: str) -> StopTime:
    times = [_seconds(row[column]) for column in ("arrival_time", "departure_time") if row[column]]
    arrival, departure = (times[0], times[-1]) if times else (None, None)
    serves = not row["pickup_type"] == row["drop_off_type"] == "1"
    return StopTime(station, arrival, departure, number(row["shape_dist_traveled"]), serves)


def _joined(first: StopTime, second: StopTime) -> StopTime:
    return first._replace(
        arrival=second.arrival if first.arrival is None else first.arrival,
        departure=first.departure if second.departure is None else second.departure,
        serves=first.serves or second.serves,
    )


def _rising(stops: list[StopTime]) -> Iterator[StopTime]:
    """Some feeds write 00:10 for 24:10. Any smaller step back is a fault."""
    latest = 0
    for stop in stops:
        times = []
        for time in (stop.arrival, stop.departure):
            while time is not None and time < latest - DAY_S / 2:
                time += int(DAY_S)
            if time is not None and time < latest:
                raise ValueError(
                    f"its times run backwards at stop {stop.station!r}, from "
                    f"{format_clock(latest)} to {format_clock(time)}"
                )
            latest = latest if time is None else time
            times.append(time)
        yield stop._replace(arrival=times[0], departure=times[1])


def _starts(frequencies: list[FeedRow]) -> list[int]:
    starts: set[int] = set()
    for row in frequencies:
        headway = round(number(row["headway_secs"]) or 0)
        first, end = _seconds(row["start_time"]), _seconds(row["end_time"])
        if headway < 1 or end < first or (end - first) / headway > MAX_ROWS["trains"]:
            raise ValueError("its row in frequencies.txt makes no sense")
        starts.update(range(first, max(end, first + 1), headway))
    return sorted(starts)


def _moved(part: Trip, trip: Trip, start: int) -> Trip:
    """`part` of `trip`, for the run of it that leaves at `start`."""
    shift = start - (trip.stops[0].departure or 0)
    stops = tuple(
        stop._replace(arrival=max(stop.arrival + shift, 0), departure=stop.departure + shift)
        if stop.arrival is not None and stop.departure is not None
        else stop
        for stop in part.stops
    )
    return replace(part, id=f"{part.id}@{format_clock(start).removesuffix(':00')}", stops=stops)
