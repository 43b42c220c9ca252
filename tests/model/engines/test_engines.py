"""The compiled engine must be the agent model, to the last bit."""

import gc
import logging
import math
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.railways import line, random_plan, random_scenario, seeded, train

from meetpass.agents.policies import PolicyError, rule
from meetpass.model import DeadlockError, LookAhead, Railway, Simulator, simulate
from meetpass.model.checker import check
from meetpass.model.engines import workers
from meetpass.model.engines.simulator import ENGINES
from meetpass.scenario import RULES, InputError, example, example_names

DISTURBED = example("corridor-disturbed")


def same_day(scenario, policy=None, plan=None, seed=0):
    agents, compiled = (
        simulate(scenario, policy, plan=plan, seed=seed, engine=engine)
        for engine in ("agents", "compiled")
    )
    assert (agents.engine, compiled.engine) == ("agents", "compiled")
    for table in ("timetable", "waits", "failures"):
        left, right = (getattr(result.first_day, table) for result in (agents, compiled))
        pd.testing.assert_frame_equal(left, right, check_exact=True)
    assert agents.first_day.metrics == compiled.first_day.metrics
    return agents


@seeded(300)
@given(st.integers(0, 10**9), st.sampled_from([None, *RULES]), st.booleans())
def test_random_scenarios_and_plans_give_the_same_timetable(number, policy, planned):
    scenario = random_scenario(number)
    plan = random_plan(scenario, number) if planned else None
    conflicts = check(scenario, same_day(scenario, policy, plan, number).timetable, plan=plan)
    assert {conflict.kind for conflict in conflicts} <= {"prayer"}


@seeded(60)
@given(st.integers(0, 10**9))
def test_the_look_ahead_decides_alike_on_both(number):
    scenario = random_scenario(number)
    conflicts = check(scenario, same_day(scenario, LookAhead(futures=3), seed=number).timetable)
    assert {conflict.kind for conflict in conflicts} <= {"prayer"}


@pytest.mark.parametrize("name", example_names())
def test_the_bundled_examples_agree(name):
    same_day(example(name))


@pytest.mark.parametrize(
    "function",
    [lambda train: -train.lateness, lambda t: (t.stations_left > 3, t.direction, -t.waited_s)],
)
def test_a_users_rule_runs_compiled_unchanged(function):
    values = [
        Simulator(DISTURBED, policy, engine=engine).evaluate([None], days=range(8))["value"]
        for policy, engine in (
            (rule(function), "agents"),
            (function, "compiled"),
            (None, "compiled"),
        )
    ]
    assert (values[0] == values[1]).all() and (values[0] != values[2]).any()


def test_a_rule_that_cannot_be_compiled_runs_on_the_agents_and_says_why(caplog):
    with caplog.at_level(logging.WARNING, "meetpass"):
        result = simulate(DISTURBED, lambda train: hash(train.id), engine="compiled")
    assert result.engine == "agents"
    assert "hash" in caplog.text


def test_a_compiled_rule_that_raises_gets_the_agents_message():
    with pytest.raises(PolicyError, match="ZeroDivisionError"):
        simulate(DISTURBED, lambda train: 1 / (train.weight - 1), engine="compiled")


def test_maths_that_raises_in_python_raises_compiled_too():
    with pytest.raises(PolicyError, match="ValueError"):
        simulate(DISTURBED, lambda train: math.log(train.waited_s), days=2, engine="compiled")


def test_a_key_that_only_looked_like_a_fault_is_honoured():
    def endless(train):
        return math.inf if train.direction > 0 else math.log(2)

    agents, compiled = (simulate(DISTURBED, endless, days=3, engine=e) for e in ENGINES[1:])
    assert compiled.days.equals(agents.days)


def test_a_deadlock_in_the_compiled_engine_names_the_trains():
    scenario = line((2, 1, 1, 2), [train("east", "AD"), train("west", "DA")])
    with pytest.raises(DeadlockError, match="east at B"):
        simulate(scenario, deadlock="off", engine="compiled")


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_users_objective_judges_each_day(engine):
    def worst_lateness(day):
        return day.trains.lateness_s.max()

    result = simulate(DISTURBED, objective=worst_lateness, days=3, engine=engine)
    assert result.days.value[0] == result.first_day.trains.lateness_s.max()
    assert result.summary()["objective"] == "worst_lateness"


def test_results_do_not_depend_on_how_the_work_is_shared():
    plans, days = [None, random_plan(DISTURBED, 1)], range(60)
    alone = Simulator(DISTURBED, engine="compiled", workers=1).evaluate(plans, 5, days)
    assert (
        Simulator(DISTURBED, engine="compiled", workers=3).evaluate(plans, 5, days) == alone
    ).all()
    with ThreadPoolExecutor(2) as executor:
        shared = Simulator(DISTURBED, engine="compiled", executor=executor)
        assert (shared.evaluate(plans, 5, days) == alone).all()
    assert len(np.unique(alone["value"])) == alone.size


def test_a_local_policy_travels_to_freshly_started_processes():
    def by_name(train):
        return train.id

    alone = Simulator(DISTURBED, by_name, engine="agents", workers=1)
    apart = Simulator(DISTURBED, by_name, engine="agents", executor=workers.process_pool(2))
    assert (apart.evaluate([None], 0, range(12)) == alone.evaluate([None], 0, range(12))).all()


def test_a_finished_model_is_freed():
    model = Railway(DISTURBED)
    model.run()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"days": 0}, "days must be"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"engine": "steam"}, "unknown engine"),
        ({"objective": "latenes"}, "did you mean 'lateness'"),
        ({"objective": lambda day: None}, "not a finite number"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(DISTURBED, **options)
