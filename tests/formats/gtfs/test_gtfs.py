import random
import shutil
import zipfile

import pytest
from support.feeds import CALENDAR, SATURDAY, STOPS, WEDNESDAY

from meetpass.formats import load, save
from meetpass.formats.gtfs import export_gtfs, import_gtfs
from meetpass.model import simulate
from meetpass.scenario import InputError, InputWarning, example
from meetpass.scenario.notation.clock import format_clock


def track(scenario):
    """The stations with more than one track, and the sections."""
    stations = {s.id: s.tracks for s in scenario.stations if s.tracks != 1}
    return stations, {"".join(sorted((s.from_, s.to))): s.tracks for s in scenario.sections}


def test_a_meet_in_a_station_needs_one_loop(on_time):
    scenario = on_time({"1": "A 7:00, B 7:10-7:12, C 7:22", "2": "C 7:01, B 7:11, A 7:21"})
    assert track(scenario) == ({"B": 2}, {"AB": 1, "BC": 1})
    assert [(s.id, s.km, s.inferred) for s in scenario.stations] == [
        (id_, km, "tracks") for id_, km in (("A", 0), ("B", 10), ("C", 20))
    ]
    assert scenario.sections[0].inferred == "length_km, tracks" and "inferred" in scenario.notes


def test_a_meet_between_stations_needs_double_track(on_time):
    scenario = on_time({"1": "A 7:00, B 7:10, C 7:20", "2": "C 7:15, B 7:25, A 7:35"})
    assert track(scenario)[1] == {"AB": 1, "BC": 2}


def test_trains_that_follow_closely_get_a_headway(on_time):
    [section] = on_time({"1": "A 7:00, B 7:10", "2": "A 7:03, B 7:11"}).sections
    assert (section.tracks, section.following, section.headway_s) == (1, "headway", 60)


def test_an_express_runs_on_the_stopping_line_and_meets_in_a_station(on_time):
    scenario = on_time({"slow": "A 7:00, B 7:10-7:11, C 7:21, D 7:31", "fast": "D 6:56, A 7:20"})
    assert track(scenario) == ({"B": 2}, {"AB": 1, "BC": 1, "CD": 1})
    assert [visit.stops for visit in scenario.itineraries["fast"][1:-1]] == [False, False]


def test_an_express_overtakes_in_a_station_if_it_can(on_time):
    scenario = on_time({"slow": "A 7:00, B 7:10-7:12, C 7:30", "fast": "A 7:05, C 7:19"})
    assert [station.id for station in scenario.stations] == ["A", "B", "C"]


def test_an_overtake_between_stations_gets_a_loop(on_time):
    loop = on_time({"slow": "A 7:00, B 7:30", "fast": "A 7:05, B 7:15"}).stations[1]
    assert (loop.id, loop.tracks, loop.platforms, loop.inferred) == (
        "A~B",
        2,
        0,
        "the whole station",
    )


def test_skip_stop_trains_share_a_line_and_a_branch_stays_one(on_time):
    journeys = {
        "1": "A 7:00, B 7:10, D 7:30",
        "2": "A 8:00, C 8:20, D 8:30",
        "3": "Y 9:00, X 9:10, C 9:20, A 9:40",
    }
    assert set(track(on_time(journeys))[1]) == {"AB", "BC", "CD", "CX", "XY"}


def test_a_train_keeps_to_the_long_way_round(on_time):
    scenario = on_time({"round": "A 7:00, Y 7:30, E 8:00", "direct": "A 9:00, C 9:20, E 9:40"})
    assert [train.via for train in scenario.trains] == [("Y",), ()]


def test_blank_times_and_times_days_later(on_time):
    scenario = on_time({"1": "A 23:00, B, D 98:00"})
    halt = scenario.itineraries["1"][1]
    assert (halt.run_s, halt.stops) == (25 * 3600, True)


def random_journeys(seed):
    draw = random.Random(seed)
    journeys = {
        "all": "A 5:00, B 5:10, C 5:20, D 5:30, E 5:40, F 5:50",
        "branch": "C 4:00, X 4:10, Y 4:20",
    }
    for number in range(draw.randint(2, 10)):
        route = draw.choice(["ABCDEF", "ABCDEF", "ABCXY", "BCD"])[:: draw.choice([1, -1])]
        minute, pace, stops = 420 + draw.randrange(40), draw.randint(0, 9), []
        for stop in route:
            if stop in (route[0], route[-1], "C") or draw.random() < 0.6:
                arrival, minute = minute, minute + draw.choice([0, 0, 1, 5])
                stops.append(f"{stop} {format_clock(60 * arrival)}-{format_clock(60 * minute)}")
            minute += pace + draw.randrange(2)
        journeys[f"T{number}"] = ", ".join(stops)
    return journeys


@pytest.mark.parametrize("seed", range(45))
def test_any_timetable_is_kept(on_time, seed):
    journeys = random_journeys(seed)
    assert len(on_time(journeys).trains) == len(journeys)


@pytest.mark.parametrize("distance", ["12", "12000", "7.45645", "39370"])
def test_distances_in_any_unit(feed, distance):
    [section] = import_gtfs(
        feed({"1": f"A 7:00 0, B 7:10 {distance}"}), WEDNESDAY
    ).scenario.sections
    assert (section.length_km, section.inferred) == (12, "tracks")


def test_the_calendar_and_its_exceptions(feed):
    exceptions = "service_id,date,exception_type\nweek,20250118,1\nweek,20250115,2\n"
    path = feed({"1": "A 7:00, B 7:10"}, calendar_dates=exceptions)
    assert (
        import_gtfs(path, SATURDAY).scenario.trains
        == import_gtfs(path, "2025-01-16").scenario.trains
    )
    for day in (WEDNESDAY, "2025-01-19", "2026-01-14"):
        with pytest.raises(InputError, match=f"no service on {day}.*2025-01-01 to 2025-12-31"):
            import_gtfs(path, day)


def test_rail_under_any_route_type_and_a_bus_only_if_asked(feed):
    types = {"tram": 0, "suburban": 109, "bus": 3, "replacement": 714}
    path = feed(
        dict.fromkeys(types, "A 7:00, B 7:10"),
        routes="route_id,route_type\n" + "".join(f"{id_},{n}\n" for id_, n in types.items()),
        trips="route_id,trip_id,service_id\n" + "".join(f"{id_},{id_},week\n" for id_ in types),
    )
    assert [t.id for t in import_gtfs(path, WEDNESDAY).scenario.trains] == ["tram", "suburban"]
    assert [t.id for t in import_gtfs(path, WEDNESDAY, ["bus"]).scenario.trains] == ["bus"]
    with pytest.raises(InputError, match="no route 'trams'; did you mean 'tram'"):
        import_gtfs(path, WEDNESDAY, ["trams"])


def test_platforms_belong_to_their_station(feed):
    path = feed({"1": "A 7:00, B1 7:10, B2 7:15, C 7:25"}, stops=STOPS + "B1,One,,,B\nB2,Two,,,B\n")
    visits = import_gtfs(path, WEDNESDAY).scenario.itineraries["1"]
    assert [(visit.station, visit.dwell_s) for visit in visits] == [("A", 0), ("B", 300), ("C", 0)]


def test_frequencies(feed):
    frequencies = "trip_id,start_time,end_time,headway_secs\n1,6:00:00,7:00:00,1800\n"
    path = feed({"1": "A 0:00, B 0:10"}, frequencies=frequencies)
    trains = import_gtfs(path, WEDNESDAY).scenario.trains
    assert [(t.id, t.depart, t.due) for t in trains] == [
        ("1@06:00", 21_600, 22_200),
        ("1@06:30", 23_400, 24_000),
    ]


def test_what_is_broken_is_listed_and_the_rest_imported(feed, tmp_path):
    journeys = {
        "empty": "",
        "short": "A 7:00",
        "open": "A 7:00, B",
        "back": "A 7:00, B 6:50",
        "typo": "A 7:00, B 7h10",
        "lost": "A 7:00, Q 7:05, B 7:10",
        "night": "A 23:55, B 0:05",
        "ring": "A 9:00, B 9:10, A 9:20",
    }
    imported = import_gtfs(feed(journeys), WEDNESDAY)
    assert imported.problems == (
        "trip 'empty' is left out: it has no stop times",
        "trip 'short' is left out: it calls at only one station",
        "trip 'open' is left out: it has no times at its first or last stop",
        "trip 'back' is left out: its times run backwards at stop 'B', from 07:00:00 to 06:50:00",
        "trip 'typo' is left out: '7h10' is not a clock time; write H:MM or H:MM:SS",
        "stop 'Q' is missing from stops.txt; it has no name or position",
        "trip 'night' starts again at 0:00; read as the next day",
        "trip 'ring' passes a station twice, so it runs as 2 trains",
    )
    assert [t.id for t in imported.scenario.trains] == ["lost", "ring/1", "ring/2", "night"]
    save(imported.scenario, tmp_path / "line.xlsx")
    assert load(tmp_path / "line.xlsx") == imported.scenario


def test_a_bad_position_is_listed_and_a_bad_date_refused(feed, faults):
    journeys = {"1": "A 7:00, Q 7:10"}
    imported = import_gtfs(feed(journeys, stops=STOPS + "Q,Quay,95,10,\n"), WEDNESDAY)
    assert imported.problems == ("stop 'Q' has a position that cannot be used",)
    path = feed(journeys, calendar=CALENDAR.replace("20251231", "31.12.25"))
    assert "'31.12.25', which is no YYYYMMDD date" in faults(import_gtfs, path, WEDNESDAY)[0]


def test_a_feed_zipped_with_its_folder(feed, tmp_path):
    path = feed({"1": "A 7:00, B 7:10"})
    zipped = shutil.make_archive(path, "zip", tmp_path, "feed")
    assert import_gtfs(zipped, WEDNESDAY) == import_gtfs(path, WEDNESDAY)


def test_what_is_no_feed(feed, tmp_path, faults):
    path = feed({"1": "A 7:00, B 7:10"}, trips="route_id,trip_id\nR,1\n")
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stops.txt", bytes(25_000_000))
    for source, day, fault in [
        (path, "15.01.2025", "'15.01.2025' is not a date; write YYYY-MM-DD"),
        (path, WEDNESDAY, "feed/trips.txt: the column service_id is missing"),
        (path / "stops.txt", WEDNESDAY, "expected a zip file or a folder"),
        (tmp_path, WEDNESDAY, "not a GTFS feed: it has no stops.txt"),
        (tmp_path / "big.zip", WEDNESDAY, "it unpacks to 25 MB, beyond the limit"),
    ]:
        assert fault in faults(import_gtfs, source, day)[0]


def test_an_export_is_read_by_another_library_and_by_the_import(on_time, tmp_path):
    gtfs_kit = pytest.importorskip("gtfs_kit")
    scenario = on_time({"=1": "A 23:50, B 24:00-24:02, C 24:12", "007": "C 7:00, A 7:15"})
    export_gtfs(scenario, simulate(scenario).timetable, tmp_path / "out.zip", WEDNESDAY)
    other = gtfs_kit.read_feed(tmp_path / "out.zip", dist_units="km")
    assert sorted(other.get_trips("20250115").trip_id) == ["007", "=1"]
    assert other.get_dates() == ["20250115"]
    assert other.stop_times[["stop_id", "departure_time"]].to_numpy().tolist() == [
        ["C", "07:00:00"],
        ["A", "07:15:00"],
        ["A", "23:50:00"],
        ["B", "24:02:00"],
        ["C", "24:12:00"],
    ]
    again = import_gtfs(tmp_path / "out.zip", WEDNESDAY).scenario
    assert (again.stations, again.trains, again.calls) == (
        scenario.stations,
        scenario.trains,
        scenario.calls,
    )


def test_an_export_without_coordinates_warns_and_keeps_its_distances(tmp_path):
    corridor = example("corridor")
    with pytest.warns(InputWarning, match="10 of 10 stations, the first 'S1', have no lat"):
        export_gtfs(corridor, simulate(corridor).timetable, tmp_path / "out", WEDNESDAY)
    sections = import_gtfs(tmp_path / "out", WEDNESDAY).scenario.sections
    assert sorted(s.length_km for s in sections) == sorted(s.length_km for s in corridor.sections)


@pytest.mark.parametrize("date", [WEDNESDAY, SATURDAY])
def test_a_name_has_one_date_after_an_export_and_an_import(on_time, tmp_path, date):
    scenario = on_time({"1": "A 7:00, B 7:10"})
    export_gtfs(scenario, simulate(scenario).timetable, tmp_path / "out.zip", date)
    assert import_gtfs(tmp_path / "out.zip", date).scenario.name == f"feed, {date}"
