import itertools

import numpy as np
import pytest
from support.railways import line, run, train

from meetpass.model import simulate


def cellular(**settings):
    return {"model": "cellular", **settings}


@pytest.mark.parametrize(
    ("speed_kmh", "up", "down"), [(60, 0.5, 0.5), (100, 0.3, 0.9), (160, 1, 0.6)]
)
@pytest.mark.parametrize("stations", [2, 4])
def test_a_lone_train_matches_the_closed_form(speed_kmh, up, down, stations):
    route = "A" + "ABCD"[stations - 1]
    motion = cellular(acceleration_ms2=up, braking_ms2=down)
    day = run(line((2,) * stations, [train("T", route, speed_kmh=speed_kmh)], motion=motion))
    speed = speed_kmh / 3.6
    expected = 10_000 * (stations - 1) / speed + speed / (2 * up) + speed / (2 * down)
    assert day.metrics["value"] == pytest.approx(expected, abs=2)
    assert day.trains.lateness_s[0] == pytest.approx(0, abs=1e-6)


def test_a_run_too_short_for_top_speed_matches_its_closed_form():
    scenario = line((2, 2), [train("T", "AB", speed_kmh=300)], motion=cellular())
    assert run(scenario).metrics["value"] == pytest.approx(2 * (10_000 / 0.5) ** 0.5, abs=2)


def test_the_profile_accelerates_cruises_and_brakes_for_each_stop():
    scenario = line((2, 2, 2), [train("T", "AC")], {"B": {"dwell_s": 60}}, motion=cellular())
    for _, stretch in simulate(scenario).speeds.groupby("station"):
        speed = stretch.speed_kmh.to_numpy()
        assert max(speed[0], speed[-1]) <= 0.5 * 3.6
        assert speed.max() == pytest.approx(60, abs=0.05)
        assert np.abs(np.diff(speed)).max() <= 0.51 * 3.6


@pytest.mark.parametrize("seed", range(3))
def test_trains_never_come_closer_than_the_minimum_distance(seed):
    trains = [train(f"T{n}", "AB", speed_kmh=speed) for n, speed in enumerate((40, 120, 90, 160))]
    section = {"following": "headway", "parts_km": [3, 3, 4], "mtbf_s": 500, "repair_s": 200}
    motion = cellular(min_distance_m=800, slowing_probability=0.2, step_s=2)
    speeds = simulate(line((4, 4), trains, section=section, motion=motion), seed=seed).speeds
    paths = [path for _, path in speeds.groupby("train")]
    gaps = []
    for leader, follower in itertools.pairwise(paths):
        together = follower[follower.end_s <= leader.end_s.max()]
        ahead = np.interp(together.end_s, leader.end_s, leader.place)
        gaps.extend((ahead - together.place) * 10_000)
    assert 800 - 1e-6 <= min(gaps) < 1200


def test_random_slowing_costs_time_and_stops_with_the_disturbances():
    scenario = line((2, 2), [train("T", "AB")], motion=cellular(slowing_probability=0.3))
    steady = simulate(scenario, disturbances=False).value
    assert steady == simulate(line((2, 2), [train("T", "AB")], motion="cellular")).value
    assert simulate(scenario).value > steady + 5
