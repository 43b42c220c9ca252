"""A hold that advises a lower speed."""

import math

import pytest
from support.railways import at, line, run, train
from support.real_railways import real_railway

import meetpass as mp
from meetpass.model import Simulator

LOSSES = {"stop_s": 60, "start_s": 120}


def meet(**settings):
    """The freight is at B at 720, and the stopper clears B-C at 300 + 120 + 600 + 60 = 1080."""
    trains = [train("freight", "AC", stops=(), **LOSSES), train("stopper", "CA", 300, **LOSSES)]
    return line((2, 2, 2), trains, {"B": {"dwell_s": 120}}, **settings)


@mp.hold
def glide(train, other):
    return mp.SlowDown()


def both_engines(scenario, policy):
    day = run(scenario, policy)
    compiled = mp.simulate(scenario, policy, engine="compiled")
    assert compiled.engine == "compiled" and compiled.timetable.equals(day.timetable)
    return day


def waits(day):
    return day.waits[["train", "reason", "caused_by", "wait_s"]].values.tolist()


def test_a_train_that_would_stand_for_a_meet_rolls_through():
    stood, rolled = run(meet()), both_engines(meet(), glide)
    assert at(stood, "freight", "C").arrival_s == 1080 + 120 + 660
    assert at(rolled, "freight", "B").arrival_s == at(rolled, "freight", "B").departure_s == 1081
    assert at(rolled, "freight", "C").arrival_s == 1081 + 660
    assert waits(rolled) == [["freight", "advised speed", "stopper", 1081 - 720]]
    assert math.isnan(rolled.waits.place[0]) and rolled.metrics["opposing_wait_s"] == 361
    assert rolled.metrics["total_delay_s"] == stood.metrics["total_delay_s"] + 361


def test_two_trains_do_not_slow_down_for_each_other():
    east, west = (
        train("east", "AC", stops=(), **LOSSES),
        train("west", "CA", 300, stops=(), **LOSSES),
    )
    day = run(line((2, 2, 2), [east, west]), glide)
    assert at(day, "west", "B").arrival_s == 300 + 120 + 600 + 60
    assert at(day, "east", "B").arrival_s == at(day, "east", "B").departure_s == 1081


@pytest.mark.parametrize(
    ("advice", "arrival_s"),
    [
        (lambda train, other: mp.SlowDown(36 if train.id == "freight" else 60), 120 + 1000),
        (lambda train, other: mp.SlowDown(run_s=other.eta_s, other=other), 1200),
        (lambda train, other: mp.SlowDown(speed_kmh=200), 720 + 60),
    ],
)
def test_advice_can_be_a_speed_or_a_time_but_speeds_no_train_up(advice, arrival_s):
    assert at(both_engines(meet(), advice), "freight", "B").arrival_s == arrival_s


def test_a_policy_object_can_advise():
    class Mine:
        def hold(self, train, railway):
            others = railway.contenders(train)
            return mp.SlowDown(other=others[0].train) if others else None

    class Asking:
        def hold(self, train, railway):
            return glide.hold(train, railway)

    class Blind:
        def hold(self, train, railway):
            return mp.SlowDown(run_s=1100) if (train.id, train.station) == ("freight", "A") else 0

    for policy in (Mine, Asking):
        assert run(meet(), policy).timetable.equals(run(meet(), glide).timetable)
    assert waits(run(meet(), Blind)) == [["freight", "advised speed", "", 380]]


def test_no_train_dawdles_into_a_possession():
    closure = {"from": "A", "to": "B", "start": 900, "end": 1000}
    assert at(both_engines(meet(maintenance=[closure]), glide), "freight", "B").arrival_s == 780


def test_others_know_when_a_slowed_train_will_come():
    seen = set()

    class Watching:
        def hold(self, train, railway):
            seen.update(one.lateness for one in railway.trains if one.status == "running")
            return glide.hold(train, railway)

    run(meet(), Watching)
    assert 361 in seen


@mp.hold
def fickle(train, other):
    if other.eta_s < 200:
        return True
    return mp.SlowDown() if train.weight > 1 else mp.SlowDown(run_s=1.5 * train.run_s)


def advised_waits(seed, policy=fickle):
    scenario = real_railway(seed, cellular=False)
    simulator = Simulator(scenario, policy, engine="compiled", workers=1)
    day, replayed = simulator.day(None, seed), simulator.replay(None, seed)
    assert simulator.engine == "compiled"
    assert day.timetable.equals(replayed.timetable) and day.metrics == replayed.metrics
    found = mp.check(scenario, day.timetable)
    assert [one for one in found if one.kind not in ("prayer", "connection")] == []
    return (day.waits.reason == "advised speed").sum()


def test_both_engines_and_the_checker_agree_on_random_railways():
    assert sum(map(advised_waits, range(10))) > 20


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize(
    ("advice", "words"),
    [
        (mp.SlowDown(0), "would add more than a day"),
        (mp.SlowDown(run_s=1e9), "would add more than a day"),
        (mp.SlowDown(math.inf), "give a finite speed_kmh or run_s"),
        (mp.SlowDown(30, 900), "and not both"),
        (mp.SlowDown("slow"), "give a finite"),
        (mp.SlowDown(30, other="stopper"), "must be another train"),
    ],
)
def test_bad_advice_is_named(advice, words, engine):
    with pytest.raises(mp.PolicyError, match=f"'freight' at 'A'.*{words}"):
        mp.simulate(meet(), lambda train, other: advice, engine=engine)


def test_cellular_motion_takes_no_advice():
    trains = [train("east", "AC"), train("west", "CA", 300)]
    with pytest.raises(mp.PolicyError, match="cellular motion cannot follow"):
        mp.simulate(line((2, 2, 2), trains, motion={"model": "cellular"}), glide)
