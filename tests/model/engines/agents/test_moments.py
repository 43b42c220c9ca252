import copy
import random

import pytest
from support.railways import at, line, train
from support.real_railways import real_railway

import meetpass as mp

LATE = {"entry_shift_s": {"dist": "exponential", "mean": 300}}
SLOW = {"speed_factor": {"dist": "uniform", "low": 0.5, "high": 1}}


def at_time(scenario, time_s, *policy, **options):
    model = mp.Railway(scenario, *policy, **options)
    model.advance_to(time_s)
    return model


def test_a_state_says_where_every_train_is():
    trains = [train("gone", "AB"), train("runs", "CB", 500), train("waits", "BC", 800)]
    model = at_time(line([2, 2, 2], [*trains, train("later", "AB", 5000)]), 900)
    model.delay("waits", 50)
    model.block("A", "B", 300)
    state = model.state().model_dump(exclude_defaults=True)
    assert state["trains"] == (
        {"train": "gone", "status": "finished"},
        {"train": "runs", "from_": "C", "to": "B", "left": 500, "expected": 1100, "track": 1},
        {"train": "waits", "at": "B", "since": 800, "track": 2, "delay_s": 50},
        {"train": "later", "status": "not-started"},
    )
    assert state["blocked"] == ({"from_": "A", "to": "B", "until": 1200},)


def test_a_state_holds_no_draw_that_is_still_hidden():
    scenario = mp.load("corridor-disturbed")
    states = []
    for hour in range(3, 20, 2):
        model = at_time(scenario, 3600 * hour)
        states.append(model.state())
        assert model.fork(1).state() == states[-1]
    assert any(state.blocked for state in states)


@pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_any_moment_of_a_random_railway_can_be_rescheduled(seed):
    scenario = real_railway(seed)
    end_s = mp.Railway(scenario, seed=seed).run().recording.arrival_s.max()
    state = at_time(scenario, random.Random(seed).uniform(0, end_s), seed=seed).state()
    result = mp.reschedule(scenario, state, time_limit_s=0)
    left = {row.train for row in state.trains if row.status != "finished"}
    assert set(result.timetable.query("status == ''")["train"]) == left
    assert result.assumed == []


def test_a_rescheduling_counts_evaluations_and_has_a_plan():
    trains = [train("freight", "AB", 100), train("express", "BA", 200, weight=10)]
    scenario = line([2, 2], trains, objective="lateness")
    result = mp.reschedule(scenario, at_time(scenario, 50).state(), max_evaluations=40)
    assert 0 < result.evaluations <= 40
    assert mp.simulate(scenario, plan=result.plan).value == result.best == 700


def test_a_fork_keeps_the_past_draws_a_new_future_and_leaves_the_original_alone():
    scenario = line([2, 2, 2], [train("a", "AC"), train("b", "CA", 4000)], disturbances=LATE | SLOW)
    true = mp.Railway(scenario, seed=3).run()
    model = at_time(scenario, at(true, "a", "B").departure_s + 1, seed=3)
    days = [model.fork(seed=seed).run() for seed in (3, 4, 4)]
    assert {at(day, "a", "B").departure_s for day in days} == {at(true, "a", "B").departure_s}
    for name, station in (("a", "C"), ("b", "C")):
        assert len({at(day, name, station).arrival_s for day in (true, *days)}) == 3
    assert days[1].timetable.equals(days[2].timetable)
    assert copy.deepcopy(model).run().timetable.equals(true.timetable)
    assert model.run().timetable.equals(true.timetable)


def test_a_fork_has_its_own_random_numbers_and_keeps_a_blockage():
    failing = {"mtbf_s": 10**7, "repair_s": 10}
    model = at_time(line([2, 2], [train("t", "AB", 100)], section=failing), 0)
    model.block("A", "B", 5000)
    forks = [model.fork(seed) for seed in (1, 2)]
    for draw in (lambda m: m.random, lambda m: m.rng, lambda m: m.policy_rng):
        assert len({draw(one).random() for one in (model, *forks)}) == 3
    assert at(forks[0].run(), "t", "A").departure_s == 5000


@pytest.mark.parametrize("verb", ["depart", "arrive"])
def test_an_agent_can_fork_in_the_middle_of_its_turn(verb):
    values = []

    def look_ahead(self):
        if not self.model.is_fork:
            values.append(self.model.fork().run().metrics["value"])
        getattr(mp.agents.Train, verb)(self)

    class Careful(mp.Railway):
        train_class = type("Looking", (mp.agents.Train,), {verb: look_ahead})

    scenario = line([2, 2, 2], [train("a", "AC"), train("b", "CA", 100)])
    assert Careful(scenario).run().metrics["value"] == 1250
    assert values == [1250] * 4


def test_a_callback_of_a_fork_acts_on_the_fork():
    model = mp.Railway(line([2, 2], [train("t", "AB", 1000)]))
    model.at(500, lambda: model.delay("t", 300))
    model.at(600, lambda own=model: own.delay("t", 20))
    assert at(model.fork().run(), "t", "A").departure_s == 1320
    assert at(model.run(), "t", "A").departure_s == 1320


def test_a_state_names_the_prayers_that_a_train_has_made():
    window = [{"prayer": "noon", "opens": 500, "closes": 1500}]
    mosques = {name: {"mosque": True} for name in "BC"}
    scenario = line(
        [2] * 4, [train("t", "AD")], mosques, prayer_times=window, prayer={"stop_s": 100}
    )
    state = at_time(scenario, 800).state()
    assert state.trains[0].prayed == ("noon",)
    assert mp.reschedule(scenario, state, time_limit_s=0).timetable["arrival_s"].max() == 1900
