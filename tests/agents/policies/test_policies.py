import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.railways import at, leaves, line, random_scenario, run, seeded, train

from meetpass.agents.policies import (
    PolicyError,
    rule,
)
from meetpass.model import DeadlockError, Railway, simulate
from meetpass.model.checker import check
from meetpass.scenario import InputError, Plan


def contest(**settings):
    """Three trains wait at B and C while a slow one holds the section between them."""
    trains = [
        train("slow", "BC", speed_kmh=10),
        train("old", "AD", 0),
        train("heavy", "CA", 500, weight=5),
        train("young", "BC", 900),
    ]
    return line((4, 4, 4, 4), trains, **settings)


def first_through(day):
    entered = {
        n: at(day, n, s).departure_s for n, s in (("old", "B"), ("heavy", "C"), ("young", "B"))
    }
    return min(entered, key=entered.get)


@pytest.mark.parametrize(
    ("name", "winner"),
    [
        ("fcfs", "heavy"),
        ("lcfs", "young"),
        ("shortest-travel", "young"),
        ("longest-travel", "old"),
        ("shortest-remaining", "young"),
        ("longest-remaining", "old"),
        ("weight", "heavy"),
    ],
)
def test_each_rule_picks_its_train_as_a_policy_a_column_or_a_plan(name, winner):
    plan = Plan(rules=[{"from": "C", "to": "B", "rule": name}])
    assert first_through(run(contest(), name)) == winner
    assert first_through(run(contest(section={"rule": name}))) == winner
    assert first_through(run(contest(section={"rule": "lcfs"}), "weight", plan=plan)) == winner


def test_a_users_rule_ranks_by_its_key():
    @rule
    def least_late_first(train):
        return train.lateness, train.id

    assert first_through(run(contest(), least_late_first)) == "young"


def test_a_policy_holds_a_train_for_a_time():
    class NotBeforeNoon:
        def hold(self, train, railway):
            return max(12 * 3600 - railway.now_s, 0)

    day = run(line((2, 2), [train("T", "AB")]), NotBeforeNoon)
    assert (leaves(day, "T", "A"), at(day, "T", "A").reason) == (12 * 3600, "held")


def test_a_policy_holds_a_train_for_another():
    class ExpressFirst:
        def hold(self, train, railway):
            return next((c.train for c in railway.contenders(train) if c.train.weight > 1), None)

    day = run(
        line((2, 2), [train("goods", "AB"), train("express", "BA", 60, weight=2)]), ExpressFirst
    )
    assert day.trains.departure_s.tolist() == [660, 60]
    assert day.waits.reason.tolist() == ["held for a meet", "opposing train"]


def test_trains_held_for_each_other_yield():
    class AfterYou:
        def hold(self, train, railway):
            return next((c.train for c in railway.contenders(train)), None)

    day = run(line((2, 2), [train("east", "AB"), train("west", "BA")]), AfterYou)
    assert day.trains.departure_s.tolist() == [0, 600]


@pytest.mark.parametrize("answer", [True, 3600, 1e-6, float("inf")])
def test_a_policy_that_holds_a_train_for_ever_is_named(answer):
    class Stubborn:
        def hold(self, train, railway):
            return answer

    with pytest.raises(
        PolicyError, match=r"'Stubborn', asked about train 'T' .* holds it for ever"
    ):
        simulate(line((2, 2), [train("T", "AB")]), Stubborn)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda train: 1 / 0, r"raised ZeroDivisionError in .*test_policies.py, line \d+"),
        (lambda train: train.no_such_thing, "no_such_thing"),
        (lambda train: None, "has no order"),
        (lambda train: float("nan"), "has no order"),
        (lambda train: 1 if train.weight > 1 else "a", "keys with no order"),
    ],
)
def test_a_faulty_rule_gets_one_message(function, cause):
    with pytest.raises(PolicyError, match=cause):
        simulate(contest(), function, engine="agents")


def test_an_unknown_policy_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'look-ahead'"):
        simulate(contest(), "lookahead")


def test_a_users_deadlock_policy_replaces_the_guard():
    class OneTrainAtATime:
        def allows(self, train, railway):
            return train.status != "queued" or not railway.trains

    class Careless:
        def allows(self, train, railway):
            return True

    scenario = line((2, 1, 1, 2), [train("east", "AD"), train("west", "DA")])
    assert at(run(scenario, deadlock=OneTrainAtATime), "west", "D").arrival_s == 1800
    with pytest.raises(DeadlockError, match="under the policy 'Careless'"):
        simulate(scenario, deadlock=Careless)


def test_the_trace_tells_who_asked_who_was_granted_and_why_others_wait():
    model = Railway(line((2, 2), [train("east", "AB", 60), train("west", "BA", 120)]))
    model.run()
    assert [str(message) for message in model.trace if message.place == "A–B"] == [
        "00:01:00 east asks A–B",
        "00:01:00 A–B grants east",
        "00:02:00 west asks A–B",
        "00:02:00 A–B refuses west: opposing train (east)",
        "00:11:00 A–B grants west",
    ]


class Whimsical:
    def __init__(self, seed):
        self.chance = random.Random(seed)

    def rank(self, train):
        train.weight = train.ready_s = -1  # A view is a copy, so this must do no harm.
        return self.chance.random()

    def hold(self, train, railway):
        others = [contender.train for contender in railway.contenders(train)]
        return self.chance.choice([None, None, None, False, 200, *others[:1]])


@seeded(250)
@given(st.integers(0, 10**9), st.integers(0, 99))
def test_any_policy_on_any_network_finishes_without_conflict(layout, whim):
    scenario = random_scenario(layout)
    result = simulate(scenario, Whimsical(whim), seed=whim)
    conflicts = check(scenario, result.timetable, plan=Plan())
    assert [conflict for conflict in conflicts if conflict.kind != "prayer"] == []
    assert len(conflicts) == result.summary()["missed_prayers"]


@seeded(100)
@given(st.integers(0, 10**9))
def test_every_second_of_waiting_has_a_reason(layout):
    scenario = random_scenario(layout, disturbed=False, cellular=False)
    trains = simulate(scenario, engine="agents").first_day.trains
    alone = [sum(v.run_s + v.dwell_s for v in visits) for visits in scenario.itineraries.values()]
    assert (trains.travel_time_s - trains.wait_s).tolist() == pytest.approx(alone, abs=1e-3)


def test_a_misspelt_field_gets_a_suggestion():
    with pytest.raises(PolicyError, match="did you mean 'lateness'"):
        simulate(random_scenario(0), lambda train: train.latenes, engine="agents")
