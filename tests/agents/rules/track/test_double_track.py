"""Directional stations, reservation on arrival, and sections of many tracks."""

from pathlib import Path

import pytest
from support.railways import at, leaves, line, run, train

import meetpass as mp

FAULTS = Path(__file__).parents[3] / "data" / "faults"
HEADWAY = {"tracks": 2, "following": "headway", "headway_s": 60}


def test_on_double_track_no_train_waits_for_the_other_direction_in_format_2():
    released = mp.load(FAULTS / "double-track.toml")
    assert run(released).trains.lateness_s.tolist() == [0, 0, 1620, 1560]
    assert run(released.replace(format=2)).trains.lateness_s.tolist() == [0, 0, 0, 0]


def test_a_train_waits_outside_for_its_own_side_and_a_follower_queues_behind_it():
    trains = [train("stopper", "AC", stops=["B"]), train("next", "AC", 60, stops=[])]
    trains += [train("last", "AC", 120, stops=[])]
    day = run(line((8, 2, 8), trains, {"B": {"dwell_s": 900}}, HEADWAY, format=2))
    assert [at(day, name, "B").arrival_s for name in ("stopper", "next", "last")] == [
        600,
        1500,
        1560,
    ]
    outside = day.waits[day.waits.place == 1].set_index("train")
    assert outside.loc[["next"]].iloc[0][["reason", "caused_by"]].tolist() == [
        "no track",
        "stopper",
    ]
    assert outside.loc[["last"]].iloc[0][["reason", "caused_by"]].tolist() == [
        "train ahead",
        "next",
    ]


def test_the_odd_track_of_a_directional_station_serves_either_side():
    for routes in (("AC", "AC", "CA"), ("CA", "CA", "AC")):
        trains = [train(f"T{n}", route, 60 * n) for n, route in enumerate(routes)]
        day = run(line((8, 3, 8), trains, {"B": {"dwell_s": 900}}, HEADWAY, format=2))
        assert day.waits.empty and at(day, "T1", "B").track == 3


@pytest.mark.parametrize(
    ("section", "arrival_s"),
    [({"tracks": 2}, 1260), ({"tracks": 3}, 360), ({"tracks": 4}, 360), ({"two_way": True}, 360)],
)
def test_a_train_overtakes_where_it_has_another_track(section, arrival_s):
    trains = [train("slow", "AB", speed_kmh=30), train("fast", "AB", 60, speed_kmh=120)]
    day = run(line((8, 8), trains, section=HEADWAY | section, format=2))
    assert at(day, "fast", "B").arrival_s == arrival_s


def test_a_possession_of_two_tracks_of_four_leaves_a_pair():
    closed = [{"from": "A", "to": "B", "start": 0, "end": 5000, "tracks_closed": 2}]
    trains = [train("one", "AB"), train("two", "AB"), train("back", "BA")]
    day = run(line((8, 8), trains, section={"tracks": 4}, maintenance=closed, format=2))
    assert day.trains.departure_s.tolist() == [0, 600, 0]


def test_a_train_on_the_wrong_line_reserves_its_track_so_that_it_can_get_off_again():
    closed = [{"from": "A", "to": "B", "start": 0, "end": 50_000, "tracks_closed": 1}]
    trains = [train("east", "AB", 900), train("west", "BA", 100)]
    day = run(line((1, 2), trains, {"A": {"dwell_s": 900}}, HEADWAY, maintenance=closed, format=2))
    assert (leaves(day, "east", "A"), leaves(day, "west", "B")) == (900, 1500)
