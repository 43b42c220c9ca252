"""The PettingZoo environment, against PettingZoo's own tests and the engines."""

import copy
import warnings
from collections import Counter
from functools import partial

import pytest
from support.railways import line, train
from support.real_railways import real_railway

import meetpass as mp

pytest.importorskip("pettingzoo")
from pettingzoo.test import api_test, render_test, seed_test
from pettingzoo.utils import BaseWrapper

from meetpass.rl import dispatch_v0

DISTURBED = mp.load("corridor-disturbed")
ALONE = line((2, 2), [train("first", "AB"), train("second", "BA", depart=9000)])
ONE_CHOICE = line(
    (2, 2),
    [train("late", "AB", depart=9000), train("slow", "AB"), train("urgent", "BA", 60, weight=20)],
)
# Ids are the scenario's, times can be negative, and a train that is not asked sees nothing.
ADVICE = ("We recommend agents to be named", "The observation contains negative", "is all zeros")


def play(env, act, **reset):
    """Each train's return, and the trains that were asked."""
    env.reset(**reset)
    returns, asked = Counter(), []
    for agent in env.agent_iter(10_000):
        seen, reward, terminated, truncated, info = env.last()
        returns[agent] += reward
        assert not truncated and ("value" in info) == terminated
        asked += [agent] * (not terminated)
        env.step(None if terminated else act(agent, seen["observation"], seen["action_mask"]))
    assert not env.agents and set(returns) == set(env.possible_agents)
    assert info["value"] == pytest.approx(-returns.total())
    return returns, asked


@pytest.mark.parametrize("make", [dispatch_v0.env, dispatch_v0.raw_env])
@pytest.mark.parametrize(
    "scenario", ["busy-line", "corridor", DISTURBED, real_railway(3), ALONE], ids=range(5)
)
def test_pettingzoos_own_tests_pass(make, scenario):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        api_test(make(scenario))
        seed_test(partial(make, scenario))
    others = {text for one in caught if not any(s in (text := str(one.message)) for s in ADVICE)}
    assert others == {"reset knows only the option 'day', and ignores 'options'"}


def test_pettingzoos_test_of_rendering_passes(monkeypatch):
    monkeypatch.setitem(pytest.importorskip("matplotlib").rcParams, "backend", "agg")
    render_test(partial(dispatch_v0.env, ONE_CHOICE))


def test_one_choice_by_hand():
    env = mp.MultiAgentDispatchEnv(ONE_CHOICE, objective="lateness")
    env.reset(seed=0)
    assert (env.agents, env.agent_selection) == (["late", "slow", "urgent"], "slow")
    assert env.observe("slow")["action_mask"].tolist() == [1, 1, 0, 0, 0]
    assert env.observe("slow")["observation"][0, env.fields.index("other.weight")] == 20
    assert not any(array.any() for array in env.observe("urgent").values())
    assert play(env, lambda *_: 0) == (dict.fromkeys(env.possible_agents, -20 * 540 / 3), ["slow"])
    returns, _ = play(env, lambda agent, *_: int(agent == "slow"))
    assert returns == dict.fromkeys(env.possible_agents, -660 / 3)
    assert env.result().waits.caused_by[0] == "urgent"


def test_without_any_choice_the_first_train_can_only_go():
    env = dispatch_v0.env(ALONE)
    env.reset(seed=0)
    assert env.last()[0]["action_mask"].tolist() == [1, 0, 0, 0, 0]
    assert play(env, lambda *_: 0) == ({"first": -300, "second": -300}, ["first"])


@pytest.mark.parametrize("objective", mp.scenario.OBJECTIVES)
def test_the_rewards_add_up_to_minus_the_value_of_each_trains_policy_in_simulate(objective):
    env, asked_later = dispatch_v0.env(DISTURBED, objective=objective), []

    def act(agent, observation, mask):
        asked_later.append(agent)
        return env.possible_agents.index(agent) % 2 * (mask.sum() - 1)

    days = [play(env, act, seed=5), play(env, act)]
    asked_later.clear()
    policy = env.as_policy({agent: partial(act, agent) for agent in env.possible_agents})
    values = mp.simulate(DISTURBED, policy, seed=5, days=2, objective=objective).days.value
    assert [-returns.total() for returns, _ in days] == pytest.approx(values.tolist())
    assert asked_later[: len(days[0][1])] == days[0][1] and len(set(days[0][1])) > 2


def test_one_function_serves_all_trains():
    env = dispatch_v0.env(DISTURBED)
    returns, _ = play(env, lambda agent, observation, mask: 1, seed=2, options={"day": 0})
    policy = env.as_policy(lambda observation, mask: 1, name="patient")
    table = mp.compare(DISTURBED, ["fcfs", policy], seed=2, days=1)
    assert (table.policy[1], table.value[1]) == ("patient", pytest.approx(-returns.total()))


def test_a_copy_in_mid_episode_goes_on_alike():
    env = dispatch_v0.raw_env(DISTURBED)
    env.reset(seed=1)
    env.step(1)
    other = copy.deepcopy(env)
    for one in (env, other):
        for _ in range(5):
            one.step(1)
    assert (env.agent_selection, env.last(False)) == (other.agent_selection, other.last(False))


@pytest.mark.filterwarnings("error")
def test_a_wrapper_that_the_policy_will_lack_gets_a_warning():
    class Blind(BaseWrapper):
        def observe(self, agent):
            return self.env.observe("late")

    env = dispatch_v0.env(ONE_CHOICE)
    env.reset()
    env.as_policy(max)
    Blind(env).reset()
    with pytest.warns(UserWarning, match="without Blind,"):
        env.as_policy(max)


def test_mistakes_are_named():
    env = dispatch_v0.env(ONE_CHOICE)
    with pytest.raises(mp.InputError, match="unknown train 'slo'; did you mean 'slow'"):
        env.as_policy({"slo": lambda *_: 0})
    with pytest.raises(mp.PolicyError, match=r"train 'slow' .* has no function for that train"):
        mp.simulate(ONE_CHOICE, env.as_policy({"urgent": lambda *_: 0}))
    env.reset(seed=0)
    with pytest.raises(mp.InputError, match="an action is a whole number"):
        env.step(None)
