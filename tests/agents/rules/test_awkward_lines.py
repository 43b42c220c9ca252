"""The layouts and timings that trip up simple dispatchers."""

import pytest
from support.railways import at, leaves, line, run, train

from meetpass.model import DeadlockError, simulate
from meetpass.scenario import Scenario, example


def test_one_track_halts_in_a_row_take_one_direction_at_a_time():
    day = run(line((2, 1, 1, 2), [train("east", "AD"), train("west", "DA")]))
    assert leaves(day, "west", "D") == 1800
    assert at(day, "west", "D").reason.startswith("deadlock prevention")
    assert at(day, "west", "D").caused_by == "east"


def test_without_the_guard_the_same_line_deadlocks_and_names_the_trains():
    scenario = line((2, 1, 1, 2), [train("east", "AD"), train("west", "DA")])
    with pytest.raises(DeadlockError, match="deadlock at 00:10:00: east at B") as raised:
        simulate(scenario, deadlock="off")
    assert raised.value.trains == ("east", "west")


def test_two_opposing_trains_longer_than_the_loop_do_not_meet_there():
    trains = [train("east", "AC", length_m=700), train("west", "CA", length_m=700)]
    day = run(line((2, 2, 2), trains, {"B": {"loop_m": 400}}))
    assert leaves(day, "west", "C") == 1200


def test_a_short_train_takes_the_loop_so_that_a_long_one_can_pass():
    trains = [train("short", "AC", length_m=100), train("long", "CA", length_m=700)]
    day = run(line((2, 2, 2), trains, {"B": {"loop_m": 400}}))
    assert day.waits.empty
    assert (at(day, "short", "B").track, at(day, "long", "B").track) == (2, 1)


def test_a_train_that_ends_mid_line_does_not_keep_opposing_trains_apart():
    trains = [train("ends", "AB"), train("west", "DA"), train("east", "AD", 700)]
    day = run(line((2, 1, 1, 2), trains))
    assert leaves(day, "west", "D") == 0
    assert leaves(day, "east", "A") == 1800


def test_a_train_that_starts_mid_line_leaves_the_loop_to_the_trains_that_need_it():
    trains = [
        train("east", "AE"),
        train("west", "EA"),
        train("west too", "EA", 500),
        train("starts", "CE", 300),
    ]
    day = run(line((2, 1, 2, 1, 2), trains))
    assert at(day, "starts", "C").wait_s > 0
    assert day.trains.arrival_s.notna().all()


def test_a_second_train_does_not_follow_into_a_dead_end_that_the_first_must_leave():
    scenario = Scenario(
        stations=[{"id": n, "tracks": t} for n, t in zip("AJBHE", (2, 2, 2, 1, 1), strict=True)],
        sections=[{"from": a, "to": b, "length_km": 10} for a, b in ("AJ", "JB", "JH", "HE")],
        trains=[train("in", "AE"), train("follows", "AE", 1500), train("out", "EA", 1800)],
    )
    day = run(scenario)
    assert at(day, "out", "E").arrival_s == 1800
    assert at(day, "follows", "J").departure_s >= at(day, "out", "J").arrival_s


def test_two_trains_do_not_both_take_the_one_loop_that_a_third_needs():
    trains = [train("first", "AE"), train("second", "AE", 60), train("west", "EA")]
    section = {"following": "headway", "headway_s": 60}
    day = run(line((2, 1, 2, 1, 2), trains, {"D": {"dwell_s": 3000}}, section))
    assert at(day, "second", "B").departure_s >= at(day, "first", "C").departure_s
    assert "deadlock prevention" in set(day.waits.reason)


def test_a_stopping_train_waits_for_the_one_platform_while_an_express_passes():
    stations = {"B": {"platforms": 1, "dwell_s": 900}}
    trains = [
        train("first", "AC"),
        train("second", "AC", 600),
        train("express", "AC", 700, stops=[]),
    ]
    day = run(line((3, 2, 3), trains, stations))
    assert leaves(day, "second", "A") == at(day, "first", "B").departure_s
    assert leaves(day, "express", "A") == 700
    assert at(day, "second", "A").reason.startswith("no track")


@pytest.mark.parametrize("order", [("east", "west"), ("west", "east")])
def test_two_requests_in_the_same_second_go_by_table_order(order):
    routes = {"east": "AB", "west": "BA"}
    day = run(line((2, 2), [train(name, routes[name]) for name in order]))
    assert day.trains.departure_s.tolist() == [0, 600]


def test_a_release_comes_before_a_request_at_the_same_instant():
    day = run(line((2, 2), [train("west", "BA", 600), train("east", "AB")]))
    assert day.waits.empty


def test_more_trains_than_an_origin_has_tracks_wait_off_the_railway_and_that_counts():
    trains = [train(f"T{n}", "AB", 300) for n in range(4)]
    day = run(line((2, 4), trains, {"A": {"dwell_s": 300}}))
    assert [at(day, f"T{n}", "A").arrival_s for n in range(4)] == [0, 0, 300, 900]
    assert day.trains.travel_time_s.tolist() == [900, 1500, 2100, 2700]


def test_a_run_past_midnight_keeps_counting_the_hours():
    day = run(line((2, 2, 2), [train("night", "AC", "23:55")]))
    assert day.timetable.arrival.tolist() == ["23:55:00", "24:05:00", "24:15:00"]


def test_seed_0_is_a_seed():
    scenario = example("corridor-disturbed")
    values = [simulate(scenario, seed=seed, engine="agents").value for seed in (0, 0, 1)]
    assert values[0] == values[1] != values[2]
