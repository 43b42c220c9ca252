import json
import math
from collections import Counter

import numpy as np
import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.cli import main
from meetpass.planning.delay_volume.crossing import crossing
from meetpass.planning.delay_volume.steady_state import (
    CurvePoint,
    SteadyState,
    _has_jammed,
    _mean_delay_s,
)
from meetpass.planning.delay_volume.traffic import RandomRun, RandomTraffic, copied
from meetpass.planning.publishing.carrying import without_roundings
from meetpass.scenario import InputError, Plan

#: One block section that takes 600 s, and so serves 144 trains a day.
BLOCK = line(["unlimited"] * 2, [train("t", "AB")])


def curve_of(scenario, **options):
    return mp.capacity(scenario, **{"engine": "compiled", "workers": 1, **options}).curve


def pollaczek_khinchine_s(volume, *services_s):
    """The mean wait at one server with Poisson arrivals."""
    rate = volume / 86_400
    return rate * np.mean(np.square(services_s)) / 2 / (1 - rate * np.mean(services_s))


def test_one_block_section_is_the_queue_m_d_1():
    curve = curve_of(BLOCK, volumes=[72, 36, 108, 140, 170], delay_s=300)
    table = curve.points
    assert table["verdict"].tolist() == ["stable"] * 3 + ["near saturation", "saturated"]
    assert table["mean_delay_s"][3:].isna().all() and table["saturated"].tolist()[3:] == [0, 1]
    for row, expected_s in zip(table.itertuples(), (100, 300, 900), strict=False):
        assert abs(row.mean_delay_s - expected_s) < row.ci95_s < 0.2 * expected_s
    assert curve.most_trains_a_day == pytest.approx(144, rel=0.01)
    assert 68 < curve.at_delay.low < 72 < curve.at_delay.high < 76


def test_the_mix_of_trains_is_kept():
    slow = train("slow", "BA", speed_kmh=20)
    scenario = line(["unlimited"] * 2, [train("fast", "AB", every_s=3600, until=7200), slow])
    curve = curve_of(scenario, volumes=[48])
    expected_s = pollaczek_khinchine_s(48, 600, 600, 600, 1800)
    assert abs(curve.points["mean_delay_s"][0] - expected_s) < curve.points["ci95_s"][0] < 70
    assert curve.most_trains_a_day == pytest.approx(96, rel=0.01) and curve.today == 4


def test_copies_keep_their_running_and_lose_their_timetable():
    scenario = mp.publish(mp.load("hourly-service"), engine="compiled").scenario
    many, exact = copied(scenario, 2), without_roundings(scenario)

    def journeys(own):
        visits = own.itineraries.values()
        return Counter(tuple((v.station, v.run_s, v.dwell_s) for v in one) for one in visits)

    assert journeys(many) == journeys(exact) + journeys(exact)
    assert not (many.meets or many.connections or any(row.after or row.due for row in many.trains))
    assert {(call.arrive, call.depart) for call in many.calls} == {(None, None)}


def test_the_copies_of_a_published_train_still_make_up_delay():
    calls = [{"train": "t", "station": "B", "run_s": 600, "arrive": "0:30", "depart": "0:30"}]
    delays = [{"kind": "run", "mean_s": 200, "sd_s": 0, "recovery": 0.1}]
    scenario = line([2] * 3, [train("t", "AC", 0)], calls=calls, delays=delays)
    for own, late_s in ((scenario, 200 - 120), (scenario.replace(calls=()), 200)):
        day = mp.simulate(copied(own, 1), engine="agents").first_day
        assert day.trains["arrival_s"].item() == pytest.approx(86_400 + 1200 + late_s)


def test_daily_possessions_and_restrictions_stay():
    hour = {"from": "A", "to": "B", "start": "1:00", "end": "2:00"}
    scenario = BLOCK.replace(maintenance=[hour], restrictions=[hour | {"max_speed_kmh": 30}])
    many = copied(scenario, 2)
    assert (many.maintenance, many.restrictions) == (scenario.maintenance, scenario.restrictions)


def test_a_line_that_jams_carries_what_still_flows_and_runs_lengthen_near_that():
    state = SteadyState(lambda _: RandomTraffic(BLOCK, 1, None, None, 0, {}), 2)
    state._served = lambda volume: 50 if volume > 100 else None
    state.find_limit(80)
    assert state.limit == 100
    assert [state._trains_for(volume) for volume in (90, 95)] == [1000, 4000]


def test_the_first_and_the_last_trains_do_not_count():
    delay_s = np.array([0.0] * 20 + [60] * 70 + [0] * 10)
    assert _mean_delay_s(RandomRun(np.zeros(100), delay_s)) == 60


def test_a_run_that_jams_spoils_the_mean():
    due_s = 600.0 * np.arange(100)
    flowing, jammed = RandomRun(due_s, due_s + 60), RandomRun(due_s, 1.5 * due_s)
    assert _has_jammed([flowing, jammed, flowing]) and not _has_jammed([flowing] * 3)


def test_only_the_seed_changes_the_curve():
    delays = {"speed_factor": {"dist": "uniform", "low": 0.7, "high": 1}}
    scenario = line([2] * 3, [train("down", "AC"), train("up", "CA")], disturbances=delays)
    one, two, other, calm = (
        curve_of(scenario, volumes=[20], runs=3, **options).summary()["points"]
        for options in ({}, {"workers": 2}, {"seed": 1}, {"disturbances": False})
    )
    assert one == two != other and calm[0]["mean_delay_s"] < one[0]["mean_delay_s"]


def test_what_is_left_out_is_named():
    once = [{"from": "A", "to": "B", "start": "0:00", "end": "900:00", "daily": False}]
    scenario = BLOCK.replace(maintenance=once)
    plan = Plan(departures=[{"train": "t", "shift_s": 60}])
    curve, plain = (
        curve_of(scenario, plan=plan, volumes=[9], runs=2),
        curve_of(BLOCK, volumes=[9], runs=2),
    )
    assert len(curve.left_out) == 2 and not plain.left_out and curve.points.equals(plain.points)


def straight(volume):
    """A second of delay for each train, give or take ten, and saturated from 100."""
    if volume < 100:
        return CurvePoint(volume, 20 + volume, 10, "stable")
    return CurvePoint(volume, math.nan, math.nan, "saturated")


@pytest.mark.parametrize(
    ("delay_s", "volumes", "expected"),
    [
        (65, (20, 40, 60), ("reached", 45, 35, 55)),
        (75, (40, 60), ("reached", 55, 45, None)),
        (110, (80, 120), ("reached", 90, None, None)),
        (10, (40, 60), ("exceeded", None, None, 5)),
        (90, (40, 60), ("not reached", None, 60, None)),
        (500, (40, 120), ("beyond saturation", None, 95, None)),
    ],
)
def test_a_delay_is_reached_or_the_answer_says_why_not(delay_s, volumes, expected):
    assert crossing(delay_s, [*map(straight, volumes)], straight, 95)[1:] == expected


def test_the_command_prints_and_saves_the_curve(tmp_path, capsys):
    mp.save(BLOCK, path := tmp_path / "block.toml")
    flags = ["capacity", str(path), "--runs", "2", "--engine", "compiled", "--workers", "1"]

    def printed(*more):
        with pytest.raises(SystemExit):
            main([*flags, *more])
        return capsys.readouterr().out

    words = " ".join(printed("--curve", "--delay", "600").split())
    assert (
        "No stable volume was found with a mean delay of 10 h" in words and "at about 14" in words
    )
    curve = json.loads(printed("--volumes", "30,200", "--json"))["curve"]
    assert [row["mean_delay_s"] is None for row in curve["points"]] == [False, True]
    assert "curve" not in json.loads(printed("--json"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"volumes": []}, "a list of trains a day"),
        ({"volumes": 20}, "a list of trains a day"),
        ({"volumes": [0]}, "from 0.1 to 2,880"),
        ({"volumes": [math.nan]}, "from 0.1 to 2,880"),
        ({"delay_s": 0}, "above 0"),
        ({"curve": True, "runs": 1}, "from 2"),
        ({"curve": True, "policy": "hindsight"}, "plans a day"),
        ({"curve": True, "seed": -1}, "seed"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        curve_of(BLOCK, **options)
