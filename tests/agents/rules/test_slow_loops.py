"""`loop_loss_s`: who takes the main track, and what the other train loses."""

import pytest
from support.railways import at, line, run, train

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.planning import publish
from meetpass.scenario import Plan

SLOW = {"loop_loss_s": 90}
MAIN, LOOP = 1, 2


def slow_line(trains, tracks=(2, 2, 2), at_b=None, **more):
    return line(tracks, trains, {"B": SLOW | (at_b or {})}, **more)


def tracks_at(day, station):
    rows = day.timetable[day.timetable.station == station]
    return dict(zip(rows.train, rows.track, strict=True))


def losses(day):
    return day.waits[day.waits.reason == "slow loop"][
        ["train", "station", "wait_s"]
    ].values.tolist()


def test_a_lone_train_keeps_to_the_main_track_and_loses_nothing():
    day = run(line((2, 3, 2), [train("east", "AC")], dict.fromkeys("ABC", SLOW | {"dwell_s": 60})))
    assert day.timetable.track.tolist() == [MAIN] * 3
    assert day.waits.empty


def test_the_loss_may_be_put_into_the_rows_as_a_whole_number():
    scenario = line((2, 2, 2), [train("east", "AC"), train("west", "CA", 200)])
    rows = [row.model_copy(update=SLOW) for row in scenario.stations]
    assert losses(run(scenario.replace(stations=rows))) == [["east", "B", 90]]


def test_other_stations_still_give_out_their_loops_first():
    assert run(slow_line([train("east", "AC")])).timetable.track.tolist() == [LOOP, MAIN, LOOP]


@pytest.mark.parametrize("reserve", ["entry", "arrival"])
@pytest.mark.parametrize(
    ("waiting", "passing", "end"), [("east", "west", "C"), ("west", "east", "A")]
)
def test_at_a_meet_the_train_that_waits_takes_the_loop(waiting, passing, end, reserve):
    departs = {waiting: 0, passing: 200}
    trains = [train("east", "AC", departs["east"]), train("west", "CA", departs["west"])]
    day = run(slow_line(trains, section={"reserve": reserve}))
    assert tracks_at(day, "B") == {waiting: LOOP, passing: MAIN}
    assert losses(day) == [[waiting, "B", 90]]
    assert at(day, waiting, end).arrival_s == 800 + 90 + 600
    assert day.metrics["lateness_s"] == day.metrics["opposing_wait_s"] == 200 + 90


def test_a_slow_train_that_sets_off_first_but_comes_last_takes_the_main_track():
    trains = [train("slow", "AC", speed_kmh=30), train("fast", "CA", 100)]
    assert tracks_at(run(slow_line(trains)), "B") == {"slow": MAIN, "fast": LOOP}


def test_a_train_that_will_have_gone_by_then_takes_the_main_track():
    day = run(slow_line([train("east", "AC"), train("west", "CA", 700)]))
    assert tracks_at(day, "B") == {"east": MAIN, "west": MAIN}


@pytest.mark.parametrize(("order", "station", "waiting"), [(1, "C", "west"), (-1, "B", "east")])
def test_the_train_that_will_lose_a_tie_for_the_line_takes_the_loop(order, station, waiting):
    trains = [train("east", "AD"), train("west", "DA")][::order]
    day = run(line((2, 2, 2, 2), trains, dict.fromkeys("BC", SLOW)))
    assert losses(day) == [[waiting, station, 90]]


def test_a_meet_is_foreseen_across_a_halt():
    day = run(slow_line([train("east", "AD"), train("west", "DA", 300)], (2, 2, 1, 2)))
    assert tracks_at(day, "B") == {"east": LOOP, "west": MAIN}


def test_a_planned_meet_is_foreseen():
    scenario = slow_line([train("east", "AC"), train("west", "CA", 700)])
    day = run(scenario, plan=Plan(meets=[{"train": "east", "station": "B", "after": "west"}]))
    assert tracks_at(day, "B") == {"east": LOOP, "west": MAIN}


def test_so_is_a_meet_that_is_planned_elsewhere():
    scenario = slow_line([train("east", "AC"), train("west", "CA", 200)])
    day = run(scenario, plan=Plan(meets=[{"train": "west", "station": "C", "after": "east"}]))
    assert tracks_at(day, "B") == {"east": MAIN, "west": MAIN}


def test_published_times_say_who_waits():
    calls = [
        {"train": "east", "station": "B", "arrive": 600, "depart": 900},
        {"train": "west", "station": "B", "arrive": 800, "depart": 960},
    ]
    day = run(slow_line([train("east", "AC"), train("west", "CA", 200)], calls=calls))
    assert tracks_at(day, "B") == {"east": LOOP, "west": MAIN}


def test_a_hold_and_a_meet_of_the_scenario_are_foreseen_too():
    trains = [train("first", "AC"), train("second", "AC", 1000)]
    meet = {"train": "first", "station": "B", "after": "second"}
    hold = Plan(holds=[{"train": "first", "station": "B", "until_s": 2000}])
    for day in (run(slow_line(trains, meets=[meet])), run(slow_line(trains), plan=hold)):
        assert tracks_at(day, "B") == {"first": LOOP, "second": MAIN}


def test_a_train_that_stands_leaves_the_main_track_to_one_that_is_to_run_through():
    trains = [train("first", "AD", 600), train("second", "AD", 1100)]
    meet = {"train": "first", "station": "B", "after": "second"}
    assert losses(run(slow_line(trains, (2, 2, 1, 2), meets=[meet]))) == [["first", "B", 90]]


def test_a_restriction_that_makes_the_other_train_come_last_is_foreseen():
    trains = [train("east", "AC", 900), train("west", "CA", 500, speed_kmh=30)]
    limit = {"from": "A", "to": "B", "max_speed_kmh": 30}
    assert losses(run(slow_line(trains, restrictions=[limit]))) == [["west", "B", 90]]


def test_so_is_a_train_that_the_other_must_let_out_of_the_section_first():
    trains = [train("late", "AD", 400), train("early", "AD", 300), train("west", "DA", 600)]
    calls = [{"train": "late", "station": "B", "arrive": 2000}]
    day = run(slow_line(trains, (2, 3, 2, 2), calls=calls))
    assert losses(day) == [["late", "B", 90]]


def test_a_train_that_can_follow_another_in_does_not_expect_to_wait():
    trains = [train(name, "AD", depart, speed_kmh=30) for name, depart in (("a", 0), ("b", 200))]
    section = {"following": "headway", "headway_s": 60, "reserve": "arrival"}
    trains.insert(1, train("west", "DA", 800))
    day = run(slow_line(trains, (2, 3, 2, 2), section=section))
    assert losses(day) == []


def test_no_train_gives_way_to_one_that_is_booked_on_the_loop():
    trains = [train("east", "AD", 1200, speed_kmh=120), train("west", "DA", 400)]
    calls = [{"train": "east", "station": "B", "loop": True}]
    assert losses(run(slow_line(trains, (2, 2, 2, 2), calls=calls))) == [["east", "B", 90]]


def test_nor_to_one_that_goes_no_further():
    assert losses(run(slow_line([train("east", "AC"), train("ends", "CB", 200)]))) == []


def test_nor_to_a_follower_that_the_block_keeps_back():
    calls = [{"train": "second", "station": "B", "loop": False}]
    trains = [train("second", "AC", 400), train("first", "AC", 200)]
    assert losses(run(slow_line(trains, calls=calls))) == []


def test_nor_to_one_that_takes_its_track_on_arrival_after_this_has_gone():
    trains = [train("first", "AC"), train("second", "AC", 200)]
    calls = [{"train": "first", "station": "B", "dwell_s": 120}]
    assert losses(run(slow_line(trains, calls=calls, section={"reserve": "arrival"}))) == []


def test_a_train_takes_the_loop_if_the_main_track_would_lead_to_a_deadlock():
    trains = [train("short", "AC", 100), train("long", "CA", 3000, length_m=900)]
    stations = {"B": SLOW | {"loop_m": 500}, "C": {"dwell_s": 3000}}
    assert tracks_at(run(line((2, 2, 1), trains, stations)), "B") == {"short": LOOP, "long": MAIN}


def test_a_published_follower_waits_for_the_main_track_that_its_leader_is_leaving():
    scenario = slow_line([train("second", "AC", 100), train("first", "AC")])
    result = publish(scenario, round_s=0, engine="agents")
    assert (result.late_trains, losses(result.simulation.first_day)) == ([], [])


def test_a_restricted_pace_begins_once_the_train_has_started_and_left_the_loop():
    trains = [train("east", "AC", start_s=100), train("west", "CA", 300)]
    limit = {"from": "B", "to": "C", "max_speed_kmh": 30, "start": 900, "end": 900 + 100 + 90}
    assert at(run(slow_line(trains, restrictions=[limit])), "east", "C").arrival_s == 1090 + 600


@pytest.mark.parametrize(("tracks", "at_b"), [(2, {}), (3, {"directional": True})])
def test_a_train_that_is_overtaken_takes_the_loop(tracks, at_b):
    trains = [train("local", "AC"), train("express", "AC", 700, speed_kmh=120)]
    calls = [{"train": "local", "station": "B", "dwell_s": 900}]
    day = run(slow_line(trains, (2, tracks, 2), at_b, calls=calls))
    assert losses(day) == [["local", "B", 90]]


def test_a_follower_finds_the_main_track_free_as_its_leader_runs_through():
    day = run(slow_line([train("second", "AC", 100), train("first", "AC")]))
    assert tracks_at(day, "B") == {"first": MAIN, "second": MAIN}


@pytest.mark.parametrize(
    ("at_b", "needs"), [({"loop_m": 500}, {"length_m": 900}), ({"platforms": 1}, {"stops": ["B"]})]
)
def test_the_main_track_is_left_to_a_train_that_no_loop_suits(at_b, needs):
    trains = [train("slow", "AC", speed_kmh=30), train("fast", "CA", 100, **needs)]
    assert tracks_at(run(slow_line(trains, at_b=at_b)), "B") == {"slow": LOOP, "fast": MAIN}


def test_each_side_of_a_directional_station_has_its_main_track():
    trains = [train("east", "AC"), train("west", "CA", 200)]
    assert losses(run(slow_line(trains, (2, 4, 2), {"directional": True}))) == []


def test_a_train_that_goes_no_further_takes_the_loop_for_nothing():
    calls = [{"train": "ends", "station": "B", "dwell_s": 900}]
    day = run(slow_line([train("ends", "AB"), train("on", "AC", 700)], calls=calls))
    assert (tracks_at(day, "B"), losses(day)) == ({"ends": LOOP, "on": MAIN}, [])


def test_a_vehicle_that_turns_round_loses_the_time_as_it_leaves():
    trains = [train("in", "AB"), train("out", "BA", 3000, after=["in"]), train("on", "AC", 900)]
    day = run(slow_line(trains))
    assert losses(day) == [["out", "B", 90]]


def test_the_choice_knows_nothing_of_a_delay_that_is_still_to_come():
    scenario = slow_line([train("east", "AC"), train("west", "CA", 200)])
    late = scenario.replace(draws=[{"train": "west", "station": "C", "entry_shift_s": 5000}])
    assert tracks_at(run(late), "B") == {"east": LOOP, "west": MAIN}


@pytest.mark.parametrize(("late_s", "track"), [(0, LOOP), (700, MAIN)])
def test_a_booked_loop_is_taken_unless_the_train_should_have_left_it_by_now(late_s, track):
    calls = [{"train": "east", "station": "B", "loop": True}]
    plan = Plan(holds=[{"train": "east", "station": "A", "until_s": late_s}])
    assert (
        at(run(slow_line([train("east", "AC")], calls=calls), plan=plan), "east", "B").track
        == track
    )


def test_the_checker_finds_a_meet_at_which_neither_train_loses_the_time():
    trains = [train("east", "AC"), train("west", "CA", 200)]
    scenario = slow_line(trains)

    def conflicts(loss_s):
        quicker = slow_line(trains, at_b={"loop_loss_s": loss_s})
        return check(scenario, simulate(quicker, engine="agents").timetable)

    (found,) = conflicts(89)
    assert (found.kind, found.stations, set(found.trains)) == (
        "loop-loss",
        ("B",),
        {"east", "west"},
    )
    assert "a loop costs 90 s" in found.message
    assert conflicts(90) == []
