"""Speed restrictions. Ten kilometres take 600 s, or 1,200 s at 30 km/h and 1,800 s at 20."""

import pytest
from support.railways import at, line, run, train

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.scenario import InputError

DAY_S = 86_400


def limit(kmh=30, ends="AB", **hours):
    return {"from": ends[0], "to": ends[1], "max_speed_kmh": kmh, **hours}


def restricted(*rows, depart=0, route="AB", **more):
    return line((2, 2, 2), [train("T", route, depart)], restrictions=rows, **more)


def run_s(*rows, depart=0, **more):
    return at(run(restricted(*rows, depart=depart, **more)), "T", "B").arrival_s - depart


def test_the_loss_is_a_wait_and_counts_as_lateness():
    day = run(restricted(limit(ends="AC"), route="CA"))
    waits = day.waits[["station", "reason", "wait_s"]].values.tolist()
    assert waits == [["C", "speed restriction", 600], ["B", "speed restriction", 600]]
    assert day.metrics["lateness_s"] == day.metrics["total_delay_s"] == 1200


def test_it_slows_a_train_whose_time_is_given():
    assert run_s(limit(), calls=[{"train": "T", "station": "B", "run_s": 400}]) == 1200


def test_a_limit_that_the_train_does_not_reach_or_meet_costs_nothing():
    assert run_s(limit(80), limit(ends="BC")) == 600


@pytest.mark.parametrize(
    ("depart", "expected"),
    [
        (3000, 600),
        (3300, 300 + 600),
        (3600, 1200),
        (6600, 600 + 300),
        (7200, 600),
        (DAY_S + 3600, 1200),
    ],
)
def test_a_run_is_slow_for_just_as_long_as_the_restriction_holds(depart, expected):
    assert run_s(limit(start="1:00", end="2:00"), depart=depart) == pytest.approx(expected)


def test_one_that_is_not_daily_holds_once_and_one_may_pass_midnight():
    assert run_s(limit(start="1:00", end="2:00", daily=False), depart=DAY_S + 3600) == 600
    assert run_s(limit(start="23:00", end="1:00")) == 1200


@pytest.mark.parametrize("order", [1, -1])
def test_the_lowest_limit_holds(order):
    # Half of the way at 20 km/h, and the other half at 30.
    rows = [limit(), limit(20, start=0, end=900)][::order]
    assert run_s(*rows) == pytest.approx(900 + 600)


def test_the_restricted_pace_begins_once_the_train_has_started():
    scenario = line((2, 2), [train("T", "AB", start_s=100)], restrictions=[limit(start=0, end=300)])
    assert at(run(scenario), "T", "B").arrival_s == pytest.approx(100 + 200 + 500)


def test_a_train_allows_for_it_before_a_possession():
    closed = [{"from": "A", "to": "B", "start": 1000, "end": 2000}]
    assert run_s(limit(), maintenance=closed) == 2000 + 1200


def test_a_run_that_would_never_fit_between_possessions_is_refused():
    closed = [{"from": "A", "to": "B", "start": 1000, "end": DAY_S}]
    with pytest.raises(InputError, match=r"open for at most 00:16:40 .* 'T' needs 00:20:00"):
        run_s(limit(), maintenance=closed)


@pytest.mark.parametrize("depart", [3300, 3600, 6600, DAY_S + 3300])
def test_the_checker_finds_a_run_that_is_a_second_too_fast(depart):
    scenario = restricted(limit(start="1:00", end="2:00"), depart=depart)
    timetable = simulate(scenario, engine="agents").timetable.copy()
    timetable.loc[1, ["arrival_s", "departure_s"]] -= 1
    (found,) = check(scenario, timetable)
    assert found.kind == "running-time"
    assert found.message.endswith("under a speed restriction")
