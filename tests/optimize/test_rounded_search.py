"""The search on the railway as it will be published, and the patterns of its services."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from support.answers import rounded_search_faults
from support.railways import line, train

from meetpass import load, load_plan, save_plan
from meetpass.formats.results import check_results, summary_json
from meetpass.model import simulate
from meetpass.model.state.directives import encode
from meetpass.optimize import experiment, search
from meetpass.optimize.patterns.problem import PatternProblem, as_published
from meetpass.planning import publish
from meetpass.planning.patterns import prospects
from meetpass.planning.publishing.booking import public_times
from meetpass.scenario import InputError, Plan
from meetpass.view.text.patterns import pattern_words
from meetpass.view.text.wording import headline

CREEP = Path(__file__).parents[1] / "data" / "faults" / "publish-creep.toml"
HOUR = 3600


def hourly(name, route, depart_s, times=4, every_s=HOUR, **more):
    return train(
        name, route, depart_s, every_s=every_s, until=depart_s + (times - 1) * every_s, **more
    )


def rounded(scenario, evaluations=1, **options):
    options = {"round_s": 60, "engine": "compiled"} | options
    return search(scenario, max_evaluations=evaluations, **options)


def patterns(scenario, found):
    """By service, the minutes after its typed departure, which all its trains keep."""
    result = publish(scenario, found.plan, engine="compiled")
    day, kept = result.simulation.first_day, {}
    assert np.array_equal(public_times(day), public_times(found.simulation.first_day))
    assert result.off_pattern == result.late_trains == [] and found.summary()["pattern"]["kept"]
    for row in (row for row in scenario.trains if row.service):
        times = (public_times(day)[day.timetable["train"] == row.id] - row.depart) / 60
        assert kept.setdefault(row.service, times.tolist()) == times.tolist()
    return kept


def test_the_first_train_of_the_day_waits_for_a_crossing_that_it_does_not_have():
    # From the second hour on, `up` is at B five minutes before `down`.
    scenario = line([2] * 3, [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300)])
    assert len(publish(scenario, engine="agents").off_pattern) == 1
    found = rounded(scenario, vary="meets")
    assert patterns(scenario, found) == {
        "up": [[0, 0], [10, 15], [25, 25]],
        "down": [[0, 0], [10, 10], [20, 20]],
    }
    assert (found.baseline, found.best) == (1312.5, 1350)
    assert "costs 38 s more" in found.verdict()


def test_a_train_that_has_no_stop_brakes_at_its_crossing_every_hour():
    losses = {"start_s": 120, "stop_s": 60}
    trains = [hourly("up", "AC", HOUR, **losses), hourly("down", "CA", 2 * HOUR + 300, **losses)]
    scenario = line([2] * 3, trains)
    assert patterns(scenario, rounded(scenario, vary="meets"))["up"] == [[0, 0], [13, 17], [30, 30]]


def test_a_train_that_is_spared_the_slow_loop_takes_as_long_as_the_others(tmp_path):
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300)]
    scenario = line([2] * 3, trains, {"B": {"loop_loss_s": 60}})
    found = rounded(scenario, vary="meets")
    assert patterns(scenario, found)["up"] == [[0, 0], [10, 15], [26, 26]]
    save_plan(found.plan, tmp_path / "plan.json")
    assert found.plan.arrivals and load_plan(tmp_path / "plan.json") == found.plan
    assert json.loads((tmp_path / "plan.json").read_text())["format"] == 4


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_plan_can_slow_a_run(engine):
    slower = [{"train": "t", "station": "B", "until_s": 1000}]
    plan = Plan(departures=[{"train": "t", "shift_s": 100}], arrivals=slower)
    day = simulate(line([2] * 3, [train("t", "AC")]), plan=plan, engine=engine).first_day
    assert public_times(day).tolist() == [[100, 100], [1000, 1000], [1600, 1600]]
    with pytest.raises(InputError, match="does not arrive at 'A'"):
        simulate(day.scenario, plan=Plan(arrivals=[slower[0] | {"station": "A"}]))


def test_a_single_train_gives_way_to_the_pattern_even_if_that_costs_more():
    freight = train("freight", "CA", 2 * HOUR - 900, weight=50)
    scenario = line([2] * 3, [hourly("up", "AC", HOUR), freight], objective="lateness")
    unrounded = search(scenario, vary="meets", max_evaluations=100, engine="compiled")
    assert unrounded.best == 300
    found = rounded(scenario, 100, vary="meets")
    assert found.best == 50 * 900 and patterns(scenario, found)["up"][-1] == [20, 20]
    assert found.history["best"].max() < 1e6


def test_a_meet_of_two_services_holds_for_all_their_trains():
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", HOUR + 300)]
    scenario = line([2] * 3, trains)
    meet = {"train": "up@02:00", "station": "A", "after": "down@02:05"}
    found = rounded(scenario, vary="rules", plan=Plan(meets=[meet]))
    assert len(found.plan.meets) == 4
    assert patterns(scenario, found)["up"][0] == [25, 25]


def test_an_hourly_service_with_halts_losses_and_a_supplement_is_published_as_it_was_found():
    posts = [0, 4.3, 9.1, 14.8, 19.2, 24.9, 29.3, 35.7, 41.2]
    tracks = [2, 1, 1, 2, 1, 2, 1, 1, 2]
    stations = {
        name: {"km": km, "dwell_s": 30} for name, km in zip("ABCDEFGHI", posts, strict=True)
    }
    own = {"speed_kmh": 90, "start_s": 40, "stop_s": 25, "times": 8}
    trains = [hourly("up", "AI", 6 * HOUR, **own), hourly("down", "IA", 6 * HOUR, **own)]
    scenario = line(tracks, trains, stations, supplement=0.05, objective="lateness")
    found = rounded(scenario, 300, tolerance_s=1800)
    # 41.2 km at 90 km/h and 5%, eight starts and stops, and seven dwells.
    exact = (1648 * 1.05 + 8 * 65 + 7 * 30) / 60
    for times in patterns(scenario, found).values():
        assert exact <= times[-1][0] - times[0][0] < exact + 1


@pytest.mark.parametrize("policy", ["weight", lambda train: -train.weight])
def test_what_a_policy_did_is_in_the_plan(policy):
    trains = [
        train("first", "AB", 600),
        train("light", "AB", 660),
        train("heavy", "AB", 720, weight=9),
    ]
    scenario = line([3, 3], trains)
    found = rounded(scenario, vary="meets", policy=policy, engine="agents")
    trains = publish(scenario, found.plan, engine="agents").scenario.trains
    assert [row.depart for row in trains] == [600, 1800, 1200]


@pytest.mark.parametrize("seed", [2, 3, 6, 170, 210])
def test_publishing_changes_no_time_of_a_rounded_search_on_random_railways(seed):
    assert rounded_search_faults(seed, "compiled") == []


def test_a_pattern_that_cannot_be_kept_names_the_section_the_minutes_and_the_remedies():
    found = rounded(load(CREEP), 5, tolerance_s=1800)
    assert list(found.summary())[1] == "pattern" and "off pattern" in repr(found)
    facts = found.summary()["pattern"]
    assert (facts["kept"], facts["from"], facts["to"]) == (False, "Birch", "Cedar")
    # 29 minutes and 7% each way.
    assert (facts["needed_s"], facts["missing_s"]) == (62 * 60, 120)
    assert facts["remedies"] == [
        {"kind": "interval", "every_s": 62 * 60, "instead_of_s": HOUR},
        {"kind": "supplement", "supplement": 0.05},
        {"kind": "loop", "upgrades": ["loop in Birch–Cedar"]},
    ]


def test_a_halt_near_the_middle_gets_the_second_track():
    trains = [hourly("up", "AC", HOUR, 8, 1800), hourly("down", "CA", HOUR, 8, 1800)]
    facts = rounded(line([2, 1, 2], trains)).summary()["pattern"]
    assert facts["missing_s"] == 600
    assert facts["remedies"] == [
        {"kind": "interval", "every_s": 2400, "instead_of_s": 1800},
        {"kind": "loop", "upgrades": ["track at B"]},
    ]


def test_vehicles_that_cannot_turn_in_time_are_the_cause():
    # One vehicle: 28 minutes each way and two turn-rounds of 2 minutes leave nothing for 5%.
    own = {"turn_s": 120, "times": 8, "speed_kmh": 600 / 28}
    trains = [
        hourly("up", "AB", HOUR, after="down", **own),
        hourly("down", "BA", HOUR + 1800, after="up", **own),
    ]
    scenario = line([2, 2], trains, section={"tracks": 2})
    scenario = scenario.replace(
        trains=[t.model_copy(update={"supplement": 0.05}) for t in scenario.trains]
    )
    facts = rounded(scenario).summary()["pattern"]
    assert (facts["reason"], facts["missing_s"], facts["fits_alone"]) == ("vehicle", 240, False)
    assert facts["remedies"] == [
        {"kind": "interval", "every_s": 64 * 60, "instead_of_s": HOUR},
        {"kind": "supplement", "supplement": 0},
    ]


def test_a_train_that_has_not_given_way_is_named():
    trains = [hourly("up", "AC", HOUR), train("freight", "CA", 2 * HOUR - 900)]
    facts = publish(line([2] * 3, trains), engine="compiled").summary()
    assert facts["pattern"] == {
        **{"kept": False, "from": "A", "to": "B", "missing_s": 300, "train": "up@02:00"},
        **{"reason": "opposing train", "caused_by": "freight", "fits_alone": None, "remedies": []},
        "off_pattern": [{"train": "up@02:00", "station": "A", "shift_s": 300}],
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"step_s": 90}, "make it a multiple"),
        ({"method": "exact"}, "cannot keep a service on its pattern"),
        ({"bound": True}, "cannot keep a service on its pattern"),
        ({"method": "nsga2"}, "publish first"),
        ({"vary": "policy", "policy": "least-delay"}, "publish first"),
        ({"round_s": 420}, "cannot keep the same minutes"),
        ({"round_s": -1}, "rounded to between"),
        ({"round_s": 7.5}, "whole number of seconds"),
        ({"round_s": "60"}, "whole number of seconds"),
        ({"motion": "cellular"}, "takes no motion"),
    ],
)
def test_what_a_rounded_search_cannot_do_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        rounded(line([2] * 3, [hourly("up", "AC", HOUR)]), **options)


def test_a_plan_is_published_and_searched_again_on_its_own_step():
    scenario = line([2] * 3, [hourly("up", "AC", HOUR, speed_kmh=59)])
    plan = rounded(scenario, round_s=30).plan
    assert publish(scenario, plan, engine="agents").round_s == 30
    assert search(scenario, plan=plan, max_evaluations=1).summary()["round_s"] == 30
    with pytest.raises(InputError, match="found for times on multiples of 30 s"):
        publish(scenario, plan, round_s=60)


@pytest.mark.parametrize(
    ("route", "depart_s", "more", "minutes"),
    [
        # It would be in A–B when `up` is to leave, so it waits at B.
        ("CA", 2 * HOUR - 900, {}, [105, 115, 130, 140]),
        # It would be ahead of `up` at half its speed, so it follows.
        ("AC", 2 * HOUR - 300, {"speed_kmh": 30}, [130, 150, 150, 170]),
    ],
)
def test_a_freight_gives_way_in_the_first_plan_that_is_tried(route, depart_s, more, minutes):
    scenario = line([2] * 3, [hourly("up", "AC", HOUR), train("freight", route, depart_s, **more)])
    found = rounded(scenario, vary="rules")
    assert patterns(scenario, found) == {"up": [[0, 0], [10, 10], [20, 20]]}
    assert (public_times(found.simulation.first_day)[-3:].ravel()[1:-1] / 60).tolist() == minutes


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 30, 34, 41])
def test_freights_give_way_among_halts_and_slow_loops(seed):
    dice, losses = random.Random(seed), {"start_s": 60, "stop_s": 30}
    trains = [hourly("up", "AF", HOUR, **losses), hourly("down", "FA", HOUR + 300, **losses)]
    for n in range(4):
        route = "".join(dice.sample("ACDF", 2))
        trains.append(train(f"f{n}", route, HOUR + 60 * dice.randrange(180), **losses))
    stations = {
        name: {"km": 5 * n, "loop_loss_s": 60 * (name in "CD")} for n, name in enumerate("ABCDEF")
    }
    scenario = line([2, 1, 2, 2, 1, 2], trains, stations)
    assert patterns(scenario, rounded(scenario, vary="rules"))


def test_no_fixed_train_is_delayed_for_the_sake_of_a_pattern():
    # The first `up` would have to wait at B as the others do, and be in B–C when `mail` leaves.
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300)]
    scenario = line([2] * 3, [*trains, train("mail", "CA", HOUR + 1260, fixed=True)])
    for found in (rounded(scenario, 30, vary="rules"), rounded(scenario, 100, vary="meets")):
        assert public_times(found.simulation.first_day)[-1, 0] == HOUR + 1260 + 1200


def test_the_holds_of_an_earlier_search_do_not_tie_the_next():
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300, tolerance_s=600)]
    scenario = line([2] * 3, [trains[0] | {"tolerance_s": 0}, trains[1]])
    first = rounded(scenario, vary="meets")
    assert rounded(scenario, 100, plan=first.plan).best == 1200 < first.best


def test_a_rounded_search_can_be_saved_over_its_last_result(tmp_path):
    found = rounded(line([2] * 3, [hourly("up", "AC", HOUR)]))
    (tmp_path / "summary.json").write_text(summary_json(found.summary()))
    check_results(tmp_path, ["summary.json"])


def verdict(scenario, **options):
    facts = rounded(scenario, **options).summary()["pattern"]
    return facts, pattern_words(scenario, facts, True)


def test_a_half_hourly_service_that_is_typed_as_two_hourly_ones_lacks_the_same_time():
    starts = ("u", "AB", 0), ("v", "AB", 1800), ("d", "BA", 0), ("e", "BA", 1800)
    trains = [hourly(name, way, HOUR + at_s, speed_kmh=600 / 16) for name, way, at_s in starts]
    _, words = verdict(line([4, 4], trains))
    assert "cannot be kept" in words and "u, v, d and e need 64 min in every 60 min" in words


def test_services_with_different_intervals_all_get_a_longer_one():
    scenario = line([2, 2], [hourly("up", "AB", HOUR, 6), hourly("down", "BA", HOUR, 8, 2700)])
    _, words = verdict(scenario)
    assert "need 20 min in every 15 min" in words
    assert "every 60 min in place of 45 min (and 80 min in place of 60 min)" in words


def test_services_that_end_before_they_come_close_lack_no_time():
    scenario = line([2, 2], [hourly("up", "AB", HOUR, 2), hourly("down", "BA", HOUR, 2, 2700)])
    facts = publish(scenario, engine="compiled").summary()["pattern"]
    assert not facts["kept"] and "needed_s" not in facts
    assert prospects(scenario, 60).fits_alone


@pytest.mark.parametrize("seed", range(4))
def test_six_services_that_push_each_other_later_find_other_crossings(seed):
    dice, names = random.Random(seed), "ABCDEFGHIJ"
    posts = np.cumsum([dice.uniform(7, 12) for _ in names]).tolist()
    ways = [("AJ", 120), ("AF", 90), ("EJ", 90)]
    trains = [
        hourly(way, way, 6 * HOUR + 60 * dice.randrange(60), 10, speed_kmh=kmh)
        for there, kmh in ways
        for way in (there, there[::-1])
    ]
    stations = {name: {"km": km, "dwell_s": 120} for name, km in zip(names, posts, strict=True)}
    scenario = line([3] * len(names), trains, stations)
    assert len(patterns(scenario, rounded(scenario))) == 6


def test_with_a_longer_interval_each_train_takes_the_vehicle_that_is_then_ready():
    own = {"turn_s": 300, "speed_kmh": 600 / 25, "times": 8, "every_s": 1200}
    trains = [
        hourly("up", "AB", HOUR, after="down", **own),
        hourly("down", "BA", HOUR, after="up", **own),
    ]
    facts, _ = verdict(line([2, 2], trains))
    assert facts["remedies"][0] == {"kind": "interval", "every_s": 3300, "instead_of_s": 1200}


def test_a_long_possession_is_not_mended_by_running_seldom():
    closed = [{"from": "A", "to": "B", "start": 2 * HOUR, "end": 4 * HOUR}]
    facts, words = verdict(line([2] * 3, [hourly("up", "AC", HOUR, 6)], maintenance=closed))
    assert facts["remedies"] == [{"kind": "possessions"}] and "no possession in their way" in words


def test_a_station_with_unlimited_tracks_is_offered_no_further_one():
    trains = [hourly("up", "AC", HOUR, 8, 1800), hourly("down", "CA", HOUR, 8, 1800)]
    scenario = line([2, "unlimited", 2], trains, {"B": {"platforms": 1, "dwell_s": 60}})
    assert verdict(scenario)[0]["missing_s"] == 720


def test_the_time_limit_also_ends_the_search_for_remedies():
    facts, words = verdict(load(CREEP), time_limit_s=0)
    assert (facts["missing_s"], facts["remedies"]) == (120, [])
    assert words.endswith("There was no time to try every remedy.")


def test_a_train_with_a_dwell_of_its_own_is_not_said_to_keep_the_pattern():
    calls = [{"train": "up@02:00", "station": "B", "dwell_s": 300}]
    found = rounded(line([2] * 3, [hourly("up", "AC", HOUR)], calls=calls))
    assert found.summary()["pattern"]["apart"] == ["up@02:00"]
    assert "the same minutes, but for 1 with" in headline(found)


def test_an_experiment_does_not_judge_a_rounded_plan_on_the_unrounded_railway():
    with pytest.raises(InputError, match="compare the published scenario"):
        experiment(load(CREEP), "auto", round_s=60, time_limit_s=0, test_days=2)


def values(scenario, *holds):
    """Of plans that hold every train of some services at a station, until some minute."""
    problem = PatternProblem(as_published(scenario, 60), "meets", engine="compiled")
    plans = [
        Plan(
            holds=[
                {"train": row.id, "station": station, "until_s": row.depart + after_s}
                for service, station, after_s in own
                for row in scenario.trains
                if row.service == service
            ]
        )
        for own in holds
    ]
    return problem.values([encode(problem.layout, plan) for plan in plans])


def test_a_pattern_that_delays_a_fixed_train_is_worse_than_none():
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300)]
    scenario = line([2] * 3, [*trains, train("mail", "CA", HOUR + 1260, fixed=True)])
    start, on_pattern = values(scenario, [], [("up", "B", 900)])
    assert PatternProblem.barrier < start < on_pattern


def test_of_equal_plans_the_one_that_shares_the_waiting_wins():
    trains = [hourly("up", "AB", HOUR), hourly("down", "BA", HOUR)]
    scenario = line([2, 2], trains, section={"tracks": 2})
    one, both = values(scenario, [("up", "A", 600)], [("up", "A", 300), ("down", "B", 300)])
    assert both < one < both + 0.01


def test_a_meet_is_not_repeated_for_a_fixed_train_of_the_service():
    own = train("up@03:00", "AC", 3 * HOUR, service="up", fixed=True)
    scenario = line([2] * 3, [hourly("up", "AC", HOUR), own, hourly("down", "CA", HOUR + 300)])
    meet = {"train": "up@02:00", "station": "B", "after": "down@02:05"}
    found = rounded(scenario, vary="rules", plan=Plan(meets=[meet]))
    assert {row.train for row in found.plan.meets} == {"up@01:00", "up@02:00", "up@04:00"}


def test_a_single_train_that_feeds_a_service_runs_with_it():
    trains = [hourly("up", "AC", HOUR), hourly("down", "CA", 2 * HOUR + 300)]
    link = {"from": "feeder", "to": "up@02:00", "station": "A"}
    scenario = line([3] * 3, [*trains, train("feeder", "BA", HOUR + 1800)], connections=[link])
    assert patterns(scenario, rounded(scenario, vary="rules"))["up"][1] == [10, 15]


def test_a_restriction_at_one_hour_is_allowed_for_at_every_hour():
    slow = {"from": "A", "to": "B", "start": 2 * HOUR, "end": 2.5 * HOUR, "max_speed_kmh": 40}
    scenario = line([2] * 3, [hourly("up", "AC", HOUR)], restrictions=[slow])
    assert patterns(scenario, rounded(scenario))["up"] == [[0, 0], [15, 15], [25, 25]]


def test_trains_that_can_follow_each_other_lack_only_what_their_best_order_does():
    starts = ("u", "AB", 0), ("d", "BA", 0), ("v", "AB", 1800), ("e", "BA", 1800)
    trains = [hourly(name, way, HOUR + at_s, speed_kmh=600 / 29) for name, way, at_s in starts]
    scenario = line([4, 4], trains, section={"following": "headway", "headway_s": 120})
    assert verdict(scenario, time_limit_s=0)[0]["needed_s"] == 62 * 60


def test_a_longer_interval_is_found_though_a_call_names_a_train_by_its_time():
    calls = [{"train": "up@02:00", "station": "B", "pickup": False}]
    scenario = line([2, 2], [hourly("up", "AB", HOUR, 11, 360)], calls=calls)
    assert verdict(scenario)[0]["remedies"][0]["every_s"] == 600


@pytest.mark.parametrize(
    ("down_s", "freight"), [(HOUR, ("AC", HOUR - 600)), (HOUR + 1500, ("CA", HOUR + 300))]
)
def test_a_freight_may_change_who_takes_the_slow_loop(down_s, freight):
    trains = [
        hourly("up", "AC", HOUR),
        hourly("down", "CA", down_s),
        train("f", *freight, stops=[]),
    ]
    scenario = line([3, 2, 3], trains, {"B": {"loop_loss_s": 60, "dwell_s": 60}})
    assert patterns(scenario, rounded(scenario, vary="rules"))
