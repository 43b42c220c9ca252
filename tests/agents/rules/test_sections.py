"""Following, clearance, double track and possessions."""

import pytest
from support.railways import at, leaves, line, run, train

from meetpass.model import simulate


def test_a_block_holds_one_train_and_clears_before_the_next():
    trains = [train("first", "AB"), train("second", "AB"), train("west", "BA", 900)]
    day = run(line((3, 3), trains, section={"clearance_s": 45}))
    assert day.trains.departure_s.tolist() == [0, 645, 1290]


def test_a_faster_follower_keeps_its_headway_at_the_exit():
    trains = [train("slow", "AB"), train("fast", "AB", speed_kmh=120)]
    day = run(line((2, 2), trains, section={"following": "headway", "headway_s": 90}))
    assert (leaves(day, "fast", "A"), at(day, "fast", "B").arrival_s) == (90, 690)
    assert day.waits[["reason", "caused_by"]].drop_duplicates().values.tolist() == [
        ["train ahead", "slow"]
    ]
    assert day.metrics["following_wait_s"] == 390


def test_spacing_delays_a_follower_until_the_leader_is_far_enough():
    trains = [train("first", "AB"), train("second", "AB")]
    day = run(line((2, 2), trains, section={"following": "headway", "spacing_m": 2500}))
    assert leaves(day, "second", "A") == 150


def test_double_track_takes_both_directions_at_once():
    day = run(line((2, 2), [train("east", "AB"), train("west", "BA")], section={"tracks": 2}))
    assert day.waits.empty


def test_a_train_keeps_to_its_own_timings():
    calls = [
        {"train": "T", "station": "B", "run_s": 0, "dwell_s": 30, "depart": "0:05"},
        {"train": "T", "station": "C", "run_min": 2},
    ]
    day = run(line((2, 2, 2), [train("T", "AC", due="0:06")], calls=calls, objective="lateness"))
    assert day.timetable.arrival_s.tolist() == [0, 0, 420]
    assert day.metrics["value"] == 60


def possession(start, end, **columns):
    return [{"from": "A", "to": "C", "start": start, "end": end, **columns}]


@pytest.mark.parametrize(("depart", "expected"), [("0:50", 3000), ("0:51", 7200), ("1:30", 7200)])
def test_no_train_enters_a_section_that_it_cannot_clear_in_time(depart, expected):
    day = run(line((2, 2, 2), [train("T", "AB", depart)], maintenance=possession("1:00", "2:00")))
    assert leaves(day, "T", "A") == expected


@pytest.mark.parametrize(("daily", "expected"), [(True, [3600, 90_000]), (False, [0, 90_000])])
def test_a_possession_wraps_midnight(daily, expected):
    trains = [train("early", "AB"), train("late", "BC", "23:30")]
    day = run(line((2, 2, 2), trains, maintenance=possession("23:00", "1:00", daily=daily)))
    assert day.trains.departure_s.tolist() == expected
    assert set(day.waits.reason) == {"maintenance"}


def test_with_one_track_of_two_closed_the_other_is_worked_as_a_single_line():
    trains = [
        train("east", "AB", "1:10"),
        train("west", "BA", "1:10"),
        train("later", "AB", "1:25"),
    ]
    closed = possession("1:00", "2:00", tracks_closed=1)
    day = run(line((3, 3, 2), trains, section={"tracks": 2}, maintenance=closed))
    assert day.trains.departure_s.tolist() == [4200, 4800, 5400]


def test_a_users_maintenance_policy_has_the_last_word():
    class TenMinutesToClearUp:
        def entry_time(self, train, planned_s):
            return planned_s + 600 if planned_s > train.now_s else planned_s

    scenario = line((2, 2, 2), [train("T", "AB", "1:30")], maintenance=possession("1:00", "2:00"))
    assert leaves(run(scenario, maintenance=TenMinutesToClearUp), "T", "A") == 7800


def test_a_users_motion_policy_sets_running_times():
    class HalfSpeed:
        def running_time(self, train):
            return 2 * train.run_s

    assert simulate(line((2, 2, 2), [train("T", "AC")]), motion=HalfSpeed()).value == 2400


def test_the_objectives_weigh_each_kind_of_wait():
    trains = [train("east", "AB"), train("west", "BA"), train("follows", "BA", 1100)]
    day = run(line((3, 3), trains, following_weight=0.9, objective="unplanned_stops"))
    assert (day.metrics["opposing_wait_s"], day.metrics["following_wait_s"]) == (600, 100)
    assert day.metrics["value"] == pytest.approx(0.1 * 600 + 0.9 * 100)
