"""The Gymnasium environment, against the engines and the checker."""

import copy
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from support.episodes import play
from support.railways import line, train
from support.real_railways import real_railway

import meetpass as mp

gymnasium = pytest.importorskip("gymnasium")
BUSY = mp.load("busy-line")


def go(observation, mask):
    return 0


def wait_for_the_last(observation, mask):
    return mask.sum() - 1


@pytest.mark.filterwarnings("error")
def test_gymnasiums_own_check_passes():
    from gymnasium.utils.env_checker import check_env

    check_env(gymnasium.make("meetpass/Dispatch-v0").unwrapped)


@pytest.mark.parametrize("objective", mp.scenario.OBJECTIVES)
def test_always_going_gives_the_days_of_fcfs(objective):
    scenario = mp.load("corridor-disturbed")
    env = mp.DispatchEnv(scenario, objective=objective)
    values = mp.simulate(scenario, "fcfs", seed=5, days=3, objective=objective).days.value
    resets = [{"seed": 5}, {}, {"seed": 5, "options": {"day": 2}}]
    assert [-sum(play(env, go, **reset)) for reset in resets] == pytest.approx(values.tolist())


def test_one_choice_by_hand():
    trains = [train("slow", "AB"), train("urgent", "BA", depart=60, weight=20)]
    env = mp.DispatchEnv(line((2, 2), trains), objective="lateness")
    observation, info = env.reset(seed=0)
    seen = dict(zip(env.fields, observation[0].tolist(), strict=True))
    assert info["action_mask"].tolist() == [1, 1, 0, 0, 0]
    assert (seen["other.eta_s"], seen["other.weight"], seen["train.weight"]) == (60, 20, 1)
    assert not observation[1:].any()
    assert play(env, go) == play(env, lambda *_: 4) == [-20 * 540]
    assert (
        sum(
            play(
                env, lambda observation, mask: observation[0, env.fields.index("other.weight")] > 1
            )
        )
        == -660
    )
    assert env.result().waits[["train", "reason", "caused_by"]].values.tolist()[0] == [
        "slow",
        "held for a meet",
        "urgent",
    ]


def test_a_day_without_a_choice_is_one_step():
    env = mp.DispatchEnv(line((2, 2), [train("alone", "AB")]))
    assert play(env, go) == [-600]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


@pytest.mark.parametrize("objective", ["lateness", "travel_time"])
def test_rewards_arrive_through_the_day(objective):
    rewards = np.array(play(mp.DispatchEnv(BUSY, objective=objective), go, seed=0))
    assert rewards.min() > 0.2 * rewards.sum()
    assert 0.2 < rewards[: len(rewards) // 2].sum() / rewards.sum() < 0.8


@pytest.mark.parametrize("name", ["busy-line", "corridor-disturbed", *range(12)])
def test_stubborn_and_random_agents_end_without_conflict_and_as_on_the_agents(name):
    scenario = mp.load(name) if isinstance(name, str) else real_railway(name)
    draws = np.random.default_rng(0)
    env = mp.DispatchEnv(scenario)
    for act in (wait_for_the_last, lambda observation, mask: draws.integers(mask.sum())):
        total, day = sum(play(env, act, seed=1)), env.result()
        assert -total == pytest.approx(day.metrics["value"])
        assert [
            c for c in mp.check(scenario, day.timetable) if c.kind not in ("prayer", "connection")
        ] == []


def test_a_wrapped_agent_sees_what_it_saw_in_training():
    env, seen = mp.DispatchEnv(BUSY, rule="weight", reach=2), []

    def trained(observation, mask):
        seen.append((observation.tolist(), mask.tolist()))
        return np.array([len(seen) % 7 == 0], int)

    total, in_training = sum(play(env, trained, seed=2)), seen.copy()
    seen.clear()
    result = mp.simulate(BUSY, env.as_policy(trained), seed=2, engine="compiled")
    assert seen[: len(in_training)] == in_training
    assert result.summary()["value"] == pytest.approx(-total)
    assert result.summary()["policy"] == "trained"
    with pytest.raises(mp.PolicyError, match="answered 9, not an action"):
        mp.simulate(BUSY, env.as_policy(lambda *_: 9))


@pytest.mark.parametrize("clone", [copy.copy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_goes_on_alike(clone):
    env = mp.DispatchEnv(BUSY)
    env.reset(seed=3)
    for action in (1, 0, 1):
        env.step(action)
    other = clone(env)
    assert [env.step(1)[1] for _ in range(40)] == [other.step(1)[1] for _ in range(40)]


@pytest.mark.parametrize("action", [-1, 5, 0.5, None, np.zeros(2, int)])
def test_what_is_no_action_is_refused(action):
    env = mp.DispatchEnv(BUSY)
    env.reset(seed=0)
    with pytest.raises(mp.InputError, match="an action is a whole number from 0 to 4"):
        env.step(action)


def test_the_example_learns_to_beat_fcfs_on_fresh_days():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "learn_dispatching.py"))
    act, play_day = example["agent_with"](example["learn"](6, 20, 1)), example["play"]
    gains = [play_day(act, seed) - play_day(go, seed) for seed in range(1000, 1020)]
    assert np.mean(gains) > 2 * np.std(gains) / np.sqrt(len(gains))


def test_with_numba_switched_off_an_episode_is_the_same(monkeypatch, caplog):
    scenario = mp.load("corridor-disturbed")
    plan = mp.search(scenario, days=1, max_evaluations=30, validation_days=0).plan

    def episode():
        seen = []

        def act(observation, mask):
            seen.append((observation.tolist(), mask.tolist()))
            return len(seen) % 3

        return play(mp.DispatchEnv(scenario, plan=plan), act, seed=4), seen

    compiled = episode()
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    assert episode() == compiled and len(compiled[1]) > 3
    assert "Running the environment in Python: NUMBA_DISABLE_JIT is set." in caplog.messages


def test_the_action_space_samples_with_each_mask():
    env, chosen = mp.DispatchEnv(BUSY), set()
    env.action_space.seed(0)

    def act(observation, mask):
        assert mask.dtype == env.action_masks().dtype == np.int8
        chosen.add(action := int(env.action_space.sample(mask=mask)))
        assert env.action_masks()[action] == 1
        return action

    play(env, act, seed=0)
    assert chosen == {0, 1, 2, 3, 4}
