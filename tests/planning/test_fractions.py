"""Fractions of a minute are carried along the line, and journeys stand beside unhindered ones."""

import random

import numpy as np
import pytest
from support.railways import line, train

from meetpass import load, save
from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.planning import insert, publish, punctuality
from meetpass.planning.publishing.booking import public_times
from meetpass.scenario import InputError, Scenario


def halts(runs_s, dwell_s=30, tracks=1, trains=None, **settings):
    """A line on which a train at 36 km/h takes so long over each section."""
    posts = np.cumsum([0, *runs_s]) / 100
    stations = [
        {"id": f"S{n}", "km": km, "dwell_s": dwell_s, "tracks": tracks}
        for n, km in enumerate(posts)
    ]
    stations[0]["tracks"] = stations[-1]["tracks"] = 2
    one = {"id": "t", "from": "S0", "to": stations[-1]["id"], "depart": 3600, "speed_kmh": 36}
    return Scenario(stations=stations, trains=[one | (trains or {})], **settings)


def minutes(result, name="t"):
    day = result.simulation.first_day
    return (public_times(day)[day.timetable["train"] == name] / 60).tolist()


@pytest.mark.parametrize("tracks", [1, 2])
def test_a_lone_train_of_44_minutes_over_seven_halts_is_published_with_44(tracks):
    result = publish(halts([303.75] * 8, tracks=tracks), engine="agents")
    assert minutes(result)[-1] == [104, 104] and result.late_trains == []
    assert result.journeys[["journey_s", "unhindered_s"]].values.tolist() == [[2640, 2640]]


def test_three_runs_of_four_minutes_twenty_become_four_four_and_five():
    result = publish(halts([260] * 3, dwell_s=0), engine="agents")
    assert minutes(result) == [[60, 60], [64, 64], [68, 68], [73, 73]]
    assert [call.run_rounding_s for call in result.scenario.calls] == [0, -20, -20, 40]
    assert result.summary()["most_behind_s"] == 40
    assert "no train is more than 40 s behind" in " ".join(map(str, result.answer().details))


def test_the_supplement_pays_for_the_fractions():
    result = publish(halts([260] * 3, dwell_s=0, supplement=0.2), engine="agents")
    assert minutes(result) == [[60, 60], [66, 66], [71, 71], [76, 76]]
    assert not any(call.run_rounding_s for call in result.scenario.calls)
    assert result.most_behind_s == 0


@pytest.mark.parametrize("seed", range(12))
def test_no_time_is_a_minute_from_the_exact_one_and_the_last_is_never_early(seed, tmp_path):
    dice = random.Random(seed)
    runs_s = [dice.uniform(100, 600) for _ in range(dice.randint(2, 15))]
    own = {"start_s": dice.uniform(0, 60), "stop_s": dice.uniform(0, 40)}
    dwell_s, share = dice.choice((20, 30, 45, 60, 90)), dice.choice((0, 0.03, 0.05))
    scenario = halts(runs_s, dwell_s, dice.choice((1, 2)), own, supplement=share)
    result = publish(scenario, engine="agents")
    early_s = public_times(result.planned.first_day) - np.array(minutes(result)) * 60
    assert np.abs(early_s).max() < 60 and early_s[-1, 0] < 1e-6 and result.most_behind_s < 60
    assert not check(scenario, result.timetable, slack_s=60)
    assert all(60 * (left - came) >= dwell_s // 60 * 60 for came, left in minutes(result)[1:-1])
    save(result.scenario, tmp_path / "published.xlsx")
    again = simulate(load(tmp_path / "published.xlsx"), engine="agents")
    assert (public_times(again.first_day) / 60).tolist() == minutes(result)


def test_a_stop_that_is_rounded_to_no_time_is_still_a_stop():
    result = publish(halts([245, 265], dwell_s=20), engine="agents")
    assert minutes(result)[1] == [64, 64]
    assert result.scenario.itineraries["t"][1].stops


def test_a_run_that_is_hardly_more_than_its_starting_and_braking_is_rounded_up():
    result = publish(halts([20, 280], 0, trains={"start_s": 70}), engine="agents")
    assert minutes(result) == [[60, 60], [62, 62], [67, 67]]


def test_a_train_does_not_leave_a_loop_before_the_other_is_really_in():
    # `down` is timed into B after 10 minutes, but needs 10 s more.
    calls = [{"train": "down", "station": at, "run_s": s} for at, s in (("B", 610), ("C", 590))]
    scenario = line([2, 2, 2], [train("down", "AC", 3600), train("up", "BA", 3900)], calls=calls)
    result = publish(scenario, engine="agents")
    assert (minutes(result, "down")[1], minutes(result, "up")[0]) == ([70, 70], [71, 71])
    assert result.most_behind_s == 10


@pytest.mark.parametrize(
    ("settings", "leaves"),
    [
        ({"maintenance": [{"from": "A", "to": "B", "start": 4201, "end": 6000}]}, 100),
        ({"maintenance": [{"from": "A", "to": "B", "start": 4260, "end": 6000}]}, 60),
    ],
)
def test_a_train_that_is_really_a_little_later_stays_clear_of_a_possession(settings, leaves):
    calls = [{"train": "t", "station": at, "run_s": s} for at, s in (("B", 602), ("C", 598))]
    result = publish(line([2] * 3, [train("t", "AC", 3600)], calls=calls, **settings))
    assert minutes(result)[0][1] == leaves and result.most_behind_s == 2


def test_a_connection_and_a_prayer_get_their_whole_time():
    calls = [{"train": "t", "station": at, "run_s": s} for at, s in (("B", 610), ("C", 590))]
    rows = [{"from": "t", "to": "u", "station": "B", "transfer_s": 120}]
    trains = [train("t", "AC", 3600), train("u", "BC", 3600, speed_kmh=600)]
    double = {"tracks": 2, "following": "headway"}
    scenario = line([2, 3, 2], trains, section=double, calls=calls, connections=rows)
    assert minutes(publish(scenario, engine="agents"), "u")[0] == [73, 73]
    window = {"prayer_times": [{"prayer": "noon", "opens": 4000, "closes": 4700}]}
    mosque = {"B": {"mosque": True}}
    scenario = line([2] * 3, trains[:1], mosque, calls=calls, prayer={"stop_s": 300}, **window)
    assert minutes(publish(scenario, engine="agents"))[1] == [70, 76]


def test_a_restriction_at_the_trains_own_speed_does_not_take_back_the_fraction():
    limit = [{"from": "S0", "to": "S3", "max_speed_kmh": 36}]
    result = publish(halts([260] * 3, dwell_s=0, restrictions=limit), engine="agents")
    assert minutes(result)[-1] == [73, 73] and result.late_trains == []


def test_a_new_loop_and_a_new_train_carry_fractions_too():
    published = publish(halts([303.75] * 8), engine="agents").scenario
    found = insert(published, "t", ("5:00", "5:00"), round_s=60, engine="agents")
    assert found.paths["travel_s"].tolist() == [2640] and found.unhindered_s == pytest.approx(2640)
    looped = simulate(published.add_loop("L", 6.07), engine="agents")
    assert looped.first_day.metrics["stop_lateness_s"] == pytest.approx(0, abs=1e-6)


def test_a_railway_that_cannot_run_once_rounded_says_so():
    closed = [{"from": "S0", "to": "S1", "start": 290, "end": 20}]
    with pytest.raises(InputError, match="multiples of 60 s, this railway cannot run"):
        publish(halts([260], maintenance=closed), engine="agents")


def test_lateness_that_is_published_as_a_timetable_shows_as_journey_time():
    trains = [train("down", "AC", start_s=60, stop_s=30), train("up", "CA", 300, supplement=0.1)]
    published = publish(line([2, 2, 2], trains), engine="agents")
    result = punctuality(published.scenario, days=1, engine="agents")
    for answer in (published, result):
        facts = answer.summary()
        assert [(row["journey_s"], row["unhindered_s"]) for row in facts["journeys"]] == [
            (1680, 1290),
            (1320, 1200),
        ]
        assert (facts["mean_journey_s"], facts["mean_unhindered_s"]) == (1500, 1245)
        most_padded = answer.answer().details[-1].rows[0]
        assert most_padded == ["down", "1", "28 min", "21 min 30 s", "6 min 30 s"]
    assert "100.0%" in result.answer().headline
    assert (
        "timed at 25 min on average, and takes 20 min 45 s unhindered" in result.answer().headline
    )
