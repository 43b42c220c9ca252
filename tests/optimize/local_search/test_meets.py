import random

import pytest
from support.railways import line, train

from meetpass.model.state.directives import decode
from meetpass.optimize import Problem
from meetpass.optimize.control.run import SearchRun
from meetpass.optimize.control.stopping import Limits
from meetpass.optimize.local_search.candidate import difference, merged, shift_of
from meetpass.optimize.local_search.coarse_search import coarse_search
from meetpass.optimize.local_search.evaluator import Evaluator
from meetpass.optimize.local_search.moves import meets as meet_moves
from meetpass.optimize.local_search.moves import settings as setting_moves
from meetpass.optimize.local_search.moves.departures import DepartureMoves
from meetpass.optimize.local_search.relinking import relink, tidy
from meetpass.scenario import Meet, Plan


def evaluator_for(scenario, vary="meets", **options):
    problem = Problem(scenario, vary, engine="agents", workers=1, **options)
    return Evaluator(SearchRun(problem, Limits()))


def meets(*rows):
    return Plan(meets=[Meet(train=a, station=b, after=c) for a, b, c in rows])


def candidates_from(move, evaluator):
    """What a move makes of the start, over enough draws to see all its variants."""
    random.seed(0)
    now = evaluator.observe(evaluator.start)
    return [now.candidate | change for _ in range(150) if (change := move(now))]


def meets_from(move, evaluator):
    plans = [
        decode(evaluator.routes.layout, evaluator.directives(d))
        for d in candidates_from(move, evaluator)
    ]
    return {tuple((m.train, m.station, m.after) for m in plan.meets) for plan in plans}


def shifts_from(name, evaluator):
    move = getattr(DepartureMoves(evaluator.run.problem.movable), name)
    trains = range(len(evaluator.routes.calls))
    return {tuple(shift_of(d, t) for t in trains) for d in candidates_from(move, evaluator)}


def near_miss(later_s=0, suffix=""):
    """W reaches C 60 s after E has left B, and waits 540 s. E could have waited 660 s at B."""
    return [train(f"E{suffix}", "AD", 3600 + later_s), train(f"W{suffix}", "DA", 3660 + later_s)]


def test_a_flip_holds_the_train_that_caused_the_wait_there_or_before():
    evaluator = evaluator_for(line([2] * 4, near_miss()))
    assert meets_from(meet_moves.flip, evaluator) == {(("E", "B", "W"),), (("E", "A", "W"),)}


def test_a_flip_lets_a_fast_train_overtake():
    trains = [train("slow", "AD", 0, speed_kmh=30), train("fast", "AD", 1500, speed_kmh=120)]
    assert (("slow", "B", "fast"),) in meets_from(
        meet_moves.flip, evaluator_for(line([2] * 4, trains))
    )


def test_a_flip_can_hold_the_whole_queue():
    trains = [*near_miss(), train("E2", "BD", 4250)]
    evaluator = evaluator_for(line([3] * 4, trains, section={"following": "headway"}))
    assert (("E", "B", "W"), ("E2", "B", "W")) in meets_from(meet_moves.flip, evaluator)


def test_a_meet_moves_one_station_either_way_or_is_dropped():
    evaluator = evaluator_for(line([2] * 4, near_miss()), start=meets(("E", "B", "W")))
    assert meets_from(meet_moves.move_meet, evaluator) == {(("E", "A", "W"),), (("E", "C", "W"),)}
    assert meets_from(meet_moves.drop_meet, evaluator) == {()}


def test_freeing_a_window_leaves_distant_meets_alone():
    scenario = line([2] * 4, near_miss() + near_miss(50_000, "2"))
    early, late = ("E", "B", "W"), ("E2", "B", "W2")
    evaluator = evaluator_for(scenario, start=meets(early, late))
    assert meets_from(meet_moves.free_window, evaluator) == {(early,), (late,)}


def test_a_cleared_path_holds_each_train_in_the_way():
    trains = [train("E", "AF", 60), train("W1", "BA", 0), train("W2", "FA", 0)]
    found = meets_from(meet_moves.clear_path, evaluator_for(line([2] * 6, trains)))
    assert (("W1", "B", "E"), ("W2", "D", "E")) in found


def test_a_meet_that_holds_nobody_is_forgotten():
    scenario = line([2] * 4, near_miss())
    evaluator = evaluator_for(scenario, start=meets(("E", "C", "W")))
    assert evaluator.start
    assert evaluator.observe(evaluator.start).candidate == {}


def test_departures_move_by_just_what_a_wait_calls_for():
    evaluator = evaluator_for(line([2] * 4, near_miss()), "departures")
    assert {(0, 540), (-540, 0)} <= shifts_from("absorb_wait", evaluator)
    assert {(0, -660), (660, 0)} <= shifts_from("go_first", evaluator)


def test_two_trains_share_a_shift_that_is_too_long_for_one():
    evaluator = evaluator_for(line([2] * 4, near_miss()), "departures", tolerance_s=400)
    found = shifts_from("absorb_wait", evaluator)
    assert (-140, 400) in found
    assert max(abs(shift_s) for shifts in found for shift_s in shifts) == 400


def test_a_train_comes_early_enough_to_beat_a_possession():
    works = [{"from": "B", "to": "C", "start": 4500, "end": 9000}]
    evaluator = evaluator_for(
        line([2] * 3, [train("E", "AC", 3600)], maintenance=works), "departures"
    )
    assert shifts_from("go_first", evaluator) == {(-300,)}


def praying():
    return line(
        [2] * 5,
        [train("E", "AE", 3600)],
        {name: {"mosque": True} for name in "BC"},
        prayer={"stop_s": 200},
        prayer_times=[{"prayer": "dawn", "opens": 4000, "closes": 5500}],
    )


def test_a_train_can_leave_too_late_to_owe_a_prayer():
    assert (401,) in shifts_from("avoid_prayer", evaluator_for(praying(), "departures"))


def test_a_prayer_moves_to_another_mosque():
    evaluator = evaluator_for(praying(), "prayers")
    (made,) = evaluator.run.problem.simulator.day().prayers["station"]
    candidates = candidates_from(setting_moves.move_prayer, evaluator)
    plans = [
        decode(evaluator.routes.layout, evaluator.directives(candidate)) for candidate in candidates
    ]
    assert {stop.station for plan in plans for stop in plan.prayers} == {"B", "C"} - {made}


@pytest.fixture
def two_meets():
    """An evaluator, and for two distant meets the changes that favour the weightier train."""
    trains = near_miss() + near_miss(50_000, "2")
    trains = [row | {"weight": 5 if row["id"][0] == "W" else 1} for row in trains]
    scenario = line([2] * 4, trains, objective="lateness")
    plans = meets(("E", "B", "W")), meets(("E2", "B", "W2"))
    return evaluator_for(scenario), *(evaluator_for(scenario, start=plan).start for plan in plans)


def test_relinking_takes_the_best_of_both_plans(two_meets):
    evaluator, early, late = two_meets
    random.seed(0)
    origin, guide = evaluator.trials([early, late])
    assert origin.value == guide.value == 660 + 5 * 540
    assert relink(evaluator, origin, guide) == (early | late, 2 * 660)


def test_changes_merge_only_if_they_concern_different_trains(two_meets):
    _, early, late = two_meets
    assert merged([early, difference(early, {}), late]) == early | late


def test_tidying_takes_back_only_what_gains_nothing():
    trains = [*near_miss(), train("alone", "AD", 50_000)]
    evaluator = evaluator_for(line([2] * 4, trains), "departures")
    (trial,) = evaluator.trials([evaluator.with_shifts({}, [0, 540, 900])])
    tidied = tidy(evaluator, trial, evaluator.start)
    assert [shift_of(tidied.candidate, number) for number in range(3)] == [0, 540, 0]


def test_the_coarse_search_gains_by_long_moves_within_the_tolerance():
    evaluator = evaluator_for(line([2] * 4, near_miss()), "departures", tolerance_s=200)
    random.seed(0)
    (start,) = evaluator.trials([evaluator.start])
    coarse = coarse_search(evaluator, start, 60)
    assert start.value - coarse.value > 150
    assert all(abs(shift_of(coarse.candidate, number)) <= 200 for number in range(2))


def test_no_move_holds_a_fixed_train():
    east, west = near_miss()
    evaluator = evaluator_for(line([2] * 4, [east | {"fixed": True}, west]))
    random.seed(0)
    changes = evaluator.neighbourhood.changes(evaluator.observe(evaluator.start), 50)
    targets = [row[1] for change in changes for rows in change.values() for row in rows]
    assert {evaluator.routes.train[call] for call in targets} == {1}


def test_a_wait_at_the_destination_is_no_part_of_the_bound_on_lateness():
    calls = [{"train": "W", "station": "A", "depart": 9000}]
    evaluator = evaluator_for(line([2] * 4, near_miss(), calls=calls, objective="lateness"))
    assert evaluator.is_optimal(0)
    assert not evaluator.is_optimal(540)
