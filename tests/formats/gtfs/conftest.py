import pytest
from support.feeds import CALENDAR, STOPS, WEDNESDAY, calls

from meetpass.formats.gtfs import import_gtfs
from meetpass.model import simulate
from meetpass.scenario.notation.clock import parse_clock


@pytest.fixture
def feed(tmp_path):
    def write(journeys, **files):
        stop_times = [
            f"{trip},{stop},{arrival},{departure},{distance},{9 + at}\n"
            for trip, journey in journeys.items()
            for at, (stop, arrival, departure, distance) in enumerate(calls(journey))
        ]
        tables = {
            "stops": STOPS,
            "calendar": CALENDAR,
            "routes": "route_id,route_short_name,route_type\nR,Coast,2\n",
            "trips": "route_id,service_id,trip_id\n" + "".join(f"R,week,{t}\n" for t in journeys),
            "stop_times": "trip_id,stop_id,arrival_time,departure_time,shape_dist_traveled,"
            "stop_sequence\n" + "".join(reversed(stop_times)),
        }
        (tmp_path / "feed").mkdir(exist_ok=True)
        for name, text in (tables | files).items():
            (tmp_path / "feed" / f"{name}.txt").write_text(text, encoding="utf-8-sig")
        return tmp_path / "feed"

    return write


@pytest.fixture
def on_time(feed):
    """Imports journeys, and checks that simulating them gives every published time."""

    def imported(journeys, **files):
        scenario = import_gtfs(feed(journeys, **files), WEDNESDAY).scenario
        times = simulate(scenario, engine="agents").timetable.set_index(["train", "station"])
        published = {
            (trip, stop): [parse_clock(arrival), parse_clock(departure)]
            for trip, journey in journeys.items()
            for stop, arrival, departure, _ in calls(journey)
            if arrival
        }
        simulated = times.loc[list(published), ["arrival_s", "departure_s"]].to_numpy().tolist()
        assert dict(zip(published, simulated, strict=True)) == published
        return scenario

    return imported
