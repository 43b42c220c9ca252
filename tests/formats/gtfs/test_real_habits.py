"""The habits of real feeds: vehicles, portions, transfers, estimates, nights and clock changes."""

import csv
from pathlib import Path

import pytest
from support.feeds import KM_PER_DEGREE, STOPS, WEDNESDAY

from meetpass.formats.gtfs import export_gtfs, import_gtfs
from meetpass.model import simulate
from meetpass.scenario import Plan

FEEDS = Path(__file__).parents[2] / "data" / "faults" / "gtfs"
DATE = "2026-06-10"


def imported(name):
    return import_gtfs(FEEDS / name, DATE).scenario


def run(scenario, **options):
    return simulate(scenario, engine="agents", **options)


def exported(scenario, folder, *settings):
    export_gtfs(scenario, run(scenario).timetable, folder, *settings)
    return {
        file.stem: list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
        for file in folder.iterdir()
    }


def journeys(scenario):
    return {t.id: (t.from_ + t.to, *t.after) for t in scenario.trains}


@pytest.mark.parametrize("name", sorted(feed.name for feed in FEEDS.iterdir()))
def test_an_export_is_imported_as_the_same_scenario(name, tmp_path):
    scenario = imported(name)
    assert run(scenario).value == 0
    exported(scenario, tmp_path)
    assert import_gtfs(tmp_path, DATE).scenario.to_dict() | {
        "sections": 0
    } == scenario.to_dict() | {"sections": 0}


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [("reversing", "out-and-back/1", "out-and-back/2"), ("same-vehicle", "out", "back")],
)
def test_a_train_waits_for_its_own_vehicle(name, first, second):
    late = Plan(holds=[{"train": first, "station": "A", "until_s": 9 * 3600}])
    times = run(imported(name), plan=late).timetable.set_index(["train", "station"])
    assert times.departure[second, "C"] == "09:25:00"


@pytest.mark.parametrize(
    "trips",
    [
        {"1": "A 7:00, C 7:20, B 7:35", "2": "A 9:00, B 9:10, C 9:20"},
        {"1": "A 7:00, C 7:20, B 7:35"},
        {"1": "A 7:00, C 7:20, D 7:30-7:35, B 7:55, A 8:05"},
        {"1": "A 7:00, B 7:10, C, B 7:35, A 7:45"},
    ],
)
def test_a_reversal_invents_no_parallel_section(feed, trips):
    scenario = import_gtfs(feed(trips), WEDNESDAY).scenario
    assert len(scenario.sections) == len(scenario.stations) - 1
    assert [t.after for t in scenario.trains if t.id.startswith("1")] == [(), ("1/1",)]
    assert run(scenario).value == 0


def test_a_station_with_rough_coordinates_makes_no_reversal(feed):
    stops = STOPS + f"Q,Quay,0,{19 / KM_PER_DEGREE},\n"
    path = feed({"1": "A 7:00, B 7:10, Q 7:12, C 7:20"}, stops=stops)
    assert len(import_gtfs(path, WEDNESDAY).scenario.trains) == 1


def test_portions_are_one_train_while_they_are_coupled(feed):
    divided = imported("portions")
    assert journeys(divided) == {
        "front/1": ("AC",),
        "front/2": ("CD", "front/1"),
        "rear": ("CE", "front/1"),
    }
    assert {(s.tracks, s.following) for s in divided.sections} == {(1, "block")}
    trips = {"1": "D 7:00, C 7:10-7:20, B 7:30, A 7:40", "2": "X 7:05, C 7:15-7:20, B 7:30, A 7:40"}
    joined = import_gtfs(feed(trips), WEDNESDAY).scenario
    assert journeys(joined) == {"1/1": ("DC",), "2": ("XC",), "1/2": ("CA", "1/1", "2")}
    assert run(joined).value == 0


def test_a_long_wait_is_stabled_and_a_broken_block_is_listed(feed):
    trips = {"1": "A 7:00, B 7:10", "2": "B 9:00, A 9:10", "3": "B 9:30, A 9:40"}
    blocks = "route_id,service_id,trip_id,block_id\n" + "".join(f"R,week,{t},x\n" for t in trips)
    result = import_gtfs(feed(trips, trips=blocks), WEDNESDAY)
    assert [(t.after, t.stabled) for t in result.scenario.trains] == [
        ((), False),
        (("1",), True),
        ((), False),
    ]
    assert "trip '3' does not start where and after '2' ends" in result.problems[0]


@pytest.mark.parametrize("named", [",", "main,branch"])
def test_a_timed_transfer_is_a_connection_and_is_exported(on_time, tmp_path, named):
    trips = {
        "main": "A 7:00, B 7:10, C 7:20",
        "back": "C 7:25, B 7:35",
        "branch": "C 7:26, X 7:36",
        "later": "C 8:26, X 8:36",
    }
    header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
    scenario = on_time(trips, transfers=f"{header}C,C,1,120,{named}\nB,B,2,60,,\n")
    assert [(c.from_, c.to, c.station, c.transfer_s) for c in scenario.connections] == [
        ("main", "branch", "C", 120)
    ]
    exported(scenario, tmp_path / "out")
    assert import_gtfs(tmp_path / "out", WEDNESDAY).scenario.connections == scenario.connections


def test_stops_of_one_name_are_one_station_only_if_they_are_close(feed):
    assert [s.name for s in imported("stop-for-each-direction").stations] == [
        f"Town {letter}" for letter in "ABC"
    ]
    stops = STOPS + "N,Quay Northbound,1,1,\nS,Quay (platform 2),1.001,1,\nFar,Quay,1.1,1,\n"
    path = feed({"1": "A 7:00, N 9:00, Far 9:10", "2": "S 10:00, A 12:00"}, stops=stops)
    stations = import_gtfs(path, WEDNESDAY).scenario.stations
    assert [(s.id, s.name) for s in stations] == [
        ("A", "Station A"),
        ("N", "Quay"),
        ("Far", "Quay"),
    ]


def test_a_replacement_bus_is_left_out_and_listed():
    result = import_gtfs(FEEDS / "replacement-bus", DATE)
    assert [train.id for train in result.scenario.trains] == ["train"]
    assert result.problems == ("route 'Bus' is left out: it is a replacement bus (trips: 'bus')",)


def test_yesterdays_trains_have_track_too(on_time):
    assert run(imported("overnight").repeated(2)).value == 0
    scenario = on_time({"night": "A 23:00, C 26:00", "early": "C 0:00, B 0:50-1:00, A 2:00"})
    assert run(scenario.repeated(3)).value == 0
    assert {section.tracks for section in scenario.sections} == {1}


def test_zone_date_and_number_survive(tmp_path):
    tables = exported(imported("numbers"), tmp_path)
    assert tables["agency"][0]["agency_timezone"] == "Europe/Berlin"
    assert tables["calendar"][0]["start_date"] == "20260610"
    assert tables["trips"][0]["trip_short_name"] == "4711"


def test_a_technical_stop_is_no_passenger_stop(tmp_path):
    rows = exported(imported("technical-stop"), tmp_path)["stop_times"]
    assert [row["pickup_type"] + row["drop_off_type"] for row in rows] == ["00", "11", "00"]


def test_an_approximate_time_holds_no_train():
    visits = imported("approximate-time").itineraries["t1"]
    assert [(v.arrive, v.not_before, v.run_s) for v in visits[1:]] == [
        (None, None, 900),
        (30_000, None, 300),
    ]


def test_miles_are_not_shorter_than_the_straight_line():
    assert [round(s.length_km, 1) for s in imported("winding-miles").sections] == [17.4, 17.4]


def test_odd_ids():
    assert [station.id for station in imported("odd-ids").stations] == ["A", "Bad Au", "K\xf6ln"]


def test_overtaking_on_a_busy_trunk_gets_tracks_and_no_loop(on_time):
    trips = {}
    for a, b in ("AB", "BA"):
        trips |= {f"slow {a}": f"{a} 7:00, {b} 7:30", f"fast {a}": f"{a} 7:05, {b} 7:15"}
    scenario = on_time(trips)
    assert (len(scenario.stations), scenario.sections[0].tracks) == (2, 4)


def test_double_track_is_directional(on_time):
    scenario = on_time(
        {"1": "A 7:00, B 7:10, C 7:20", "2": "C 7:15, B 7:25, A 7:35", "3": "B 7:05, A 7:15"}
    )
    station = scenario.network.stations["B"]
    assert (station.tracks, station.directional) == (2, True)


@pytest.mark.parametrize(
    ("date", "early", "service_date"),
    [
        ("2026-03-29", "01:30:00", "20260329"),
        ("2026-10-25", "24:30:00", "20261024"),
        ("2026-06-10", "00:30:00", "20260610"),
    ],
)
def test_times_count_from_noon_less_twelve_hours(on_time, tmp_path, date, early, service_date):
    scenario = on_time({"early": "A 0:30, B 0:40", "late": "A 8:00, B 8:10"})
    tables = exported(scenario, tmp_path / "out", date, "Europe/Berlin")
    assert [row["departure_time"] for row in tables["stop_times"][::2]] == [early, "08:00:00"]
    assert tables["calendar"][0]["start_date"] == service_date
    day = f"{service_date[:4]}-{service_date[4:6]}-{service_date[6:]}"
    assert import_gtfs(tmp_path / "out", day).scenario.trains[0].depart % 86_400 == 1800


def test_no_field_has_a_line_break(tmp_path):
    scenario = imported("numbers")
    stations = [s.model_copy(update={"name": "Two\r\nlines"}) for s in scenario.stations]
    tables = exported(scenario.replace(stations=stations), tmp_path)
    assert [row["stop_name"] for row in tables["stops"]] == ["Two lines"] * 3


def test_an_import_tells_its_progress():
    shares = []
    import_gtfs(FEEDS / "numbers", DATE, progress=lambda share, step: shares.append(share))
    assert shares == sorted(set(shares)) and len(shares) > 3
