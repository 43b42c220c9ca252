"""A feed laid on the planner's own track."""

import json

import pytest
from support.feeds import STOPS, WEDNESDAY

from meetpass.cli import main
from meetpass.formats import load, save
from meetpass.formats.gtfs import import_gtfs
from meetpass.model import simulate
from meetpass.scenario import InputError

#: The two pass each other half way between B and C.
CROSSING = {"E": "A 7:00, B 7:10, C 7:20, D 7:30", "W": "D 7:00, C 7:10, B 7:20, A 7:30"}


@pytest.fixture
def track(tmp_path):
    def write(ids="ABCD", names=None, **tables):
        stations = [
            {"id": id_, "km": 10 * at, "name": names and names[at]} for at, id_ in enumerate(ids)
        ]
        path = tmp_path / "line.json"
        path.write_text(json.dumps({"format": 2, "stations": stations, **tables}))
        return path

    return write


def lateness_s(scenario):
    day = simulate(scenario, disturbances=False, engine="agents").first_day
    return day.metrics["stop_lateness_s"]


def test_trains_meet_in_a_loop_that_the_feed_does_not_know(feed, tmp_path):
    first = import_gtfs(feed(CROSSING), WEDNESDAY).scenario
    assert [row.tracks for row in first.sections] == [1, 2, 1]
    single = first.replace(sections=[dict(row) | {"tracks": 1} for row in first.sections])
    assert import_gtfs(feed(CROSSING), WEDNESDAY, line=single).conflicts
    save(corrected := single.add_loop("L", km=14), tmp_path / "line.xlsx")
    again = import_gtfs(feed(CROSSING), WEDNESDAY, line=tmp_path / "line.xlsx")
    assert again.scenario.stations == corrected.stations
    assert again.scenario.sections == corrected.sections
    assert again.conflicts == () and lateness_s(again.scenario) == 0


@pytest.mark.parametrize(("tracks", "meet"), [(2, True), (1, False)])
def test_two_trains_are_both_moved_to_meet_in_a_loop_but_not_at_a_halt(feed, tracks, meet):
    line = import_gtfs(feed(CROSSING), WEDNESDAY).scenario.add_loop("L", km=14)
    line = line.replace(
        stations=[dict(row) | {"tracks": tracks} for row in line.stations],
        sections=[dict(row) | {"tracks": 1} for row in line.sections],
    )
    calls = import_gtfs(feed(CROSSING), WEDNESDAY, line=line).scenario.calls
    assert (len({call.run_s for call in calls if call.station == "L"}) == 1) == meet


def test_the_next_day_keeps_all_that_names_no_train(feed):
    lasting = {
        "objective": "total_delay",
        "on_time_s": 180,
        "maintenance": [{"from": "A", "to": "C", "start": "1:00", "end": "4:00"}],
        "classes": [{"id": "Coast", "length_m": 140}],
        "runtimes": [{"class": "Coast", "from": "A", "to": "B", "run_s": 500}],
        "delays": [{"kind": "entry", "mean_s": 60}],
    }
    line = import_gtfs(feed(CROSSING), WEDNESDAY).scenario.replace(
        name=f"Coast line, {WEDNESDAY}",
        publication={"date": WEDNESDAY, "url": "https://example.org"},
        meets=[{"train": "E", "station": "B", "after": "W"}],
        **lasting,
    )
    new = import_gtfs(feed({"N": "A 9:00, D 9:30"}), "2025-01-16", line=line).scenario
    assert all(getattr(new, name) == getattr(line, name) for name in lasting)
    assert [(row.id, row.length_m) for row in new.trains] == [("N", 140)] and not new.meets
    assert (new.name, new.publication.url) == ("Coast line, 2025-01-16", "https://example.org")
    assert str(new.publication.date) == "2025-01-16" and "GTFS for 2025-01-16" in new.notes


def test_published_times_include_the_line_s_supplement_and_losses(feed, track):
    line = track(supplement=0.25, classes=[{"id": "Coast", "start_s": 60, "stop_s": 40}])
    found = import_gtfs(feed({"E": "A 7:00, C 7:20, D 7:30"}), WEDNESDAY, line=line)
    assert [visit.run_s for visit in found.scenario.itineraries["E"]] == [0, 432, 448, 400]
    assert found.conflicts == () and lateness_s(found.scenario) == 0


@pytest.mark.parametrize(
    ("ids", "names", "route"),
    [
        ("abcd", None, "abcd"),
        ("1234", [f"STATION {id_}" for id_ in "ABCD"], "1234"),
        ("DCBA", [f"Station {id_}" for id_ in "ABCD"], "DCBA"),
        ("ABCD", ["Port", "Mill", "Station D", "Station D"], None),
        ("ABCDE", ["Port", "Mill", "Lake", "Station D", "Station D"], "ABCD"),
    ],
)
def test_a_stop_is_the_station_with_its_name_or_else_its_id(feed, track, ids, names, route):
    found = import_gtfs(feed({"E": CROSSING["E"]}), WEDNESDAY, line=track(ids, names)).scenario
    assert "".join(visit.station for visit in found.itineraries["E"]) == (route or ids)


def test_transfers_and_vehicles_follow_the_stations_and_other_lines_are_left_out(feed, track):
    journeys = {"E": "A 7:00, B 7:10", "F": "B 7:15, C 7:25", "branch": "C 7:30, X 7:40"}
    files = {
        "trips": "route_id,service_id,trip_id,block_id\nR,week,E,\nR,week,F,1\nR,week,branch,1\n",
        "transfers": "from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\n"
        "B,B,1,E,F\nC,C,1,F,branch\n",
    }
    line = track("123", [f"Station {id_}" for id_ in "ABC"])
    found = import_gtfs(feed(journeys, **files), WEDNESDAY, line=line)
    assert [row.id for row in found.scenario.trains] == ["E", "F"]
    assert [(row.from_, row.to, row.station) for row in found.scenario.connections] == [
        ("E", "F", "2")
    ]
    assert found.problems == (
        "trips that do not use the line are left out: 'branch'; it does not have their stations "
        "'Station X' (X)",
    )


def test_a_namesake_on_another_line_is_not_taken_for_the_line_s_station(feed, track):
    source = feed(
        {"E": "A 7:00, B 7:10", "far": "X 8:00, Y 8:10"},
        stops=STOPS.replace("Station X", "Station A"),
    )
    found = import_gtfs(source, WEDNESDAY, line=track("AB", ["Station A", "Station B"]))
    assert [row.id for row in found.scenario.trains] == ["E"]
    assert "'Station A' (X)" in found.problems[0]


@pytest.mark.parametrize(
    ("ids", "names", "stops", "cause"),
    [
        ("ABC", None, STOPS, r"feed: the line has no station 'Station D' \(D\), next to 'C'; add"),
        ("ABD", None, STOPS, r"\(C\), between 'B' and 'D'; add it to the line with `meetpass edit"),
        (
            "AB3D",
            ["a", "b", "Old Mill", "Station D"],
            STOPS,
            r"\(C\), between 'b' and 'Station D'; if it is the line's 'Old Mill', give that",
        ),
        ("AB4D", ["a", "b", "Staton C", "d"], STOPS, r"\(C\); did you mean 'Staton C'"),
        ("12", None, STOPS, "no station 'Station A'"),
        ("ABC45", ["a", "b", "c", "Station D", "Station D"], STOPS, "give one of them the id 'D'"),
        (
            "AB3",
            ["a", "b", "Station C"],
            STOPS.replace("Station D", "Station C"),
            "both the line's",
        ),
    ],
)
def test_a_stop_that_fits_no_one_station_is_refused(feed, track, ids, names, stops, cause):
    with pytest.raises(InputError, match=cause):
        import_gtfs(feed(CROSSING, stops=stops), WEDNESDAY, line=track(ids, names))


def test_the_command_lists_the_conflicts_and_never_replaces_the_line(feed, track, capsys):
    line = track()
    typed, out = line.read_text(), line.with_name("new.toml")
    command = ["import", "gtfs", str(feed(CROSSING)), "--date", WEDNESDAY, "--line", str(line)]
    with pytest.raises(SystemExit, match="2"):
        main([*command, "--out", str(line)])
    assert "would replace" in capsys.readouterr().err and line.read_text() == typed
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--out", str(out), "--json"])
    assert len(json.loads(capsys.readouterr().out)["conflicts"]) == 1
    assert [row.km for row in load(out).stations] == [0, 10, 20, 30]
