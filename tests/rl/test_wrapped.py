"""A policy sees in `simulate` what its agent saw through Gymnasium's wrappers."""

import copy
import threading
import zlib

import numpy as np
import pytest
from support.episodes import play

import meetpass as mp

gymnasium = pytest.importorskip("gymnasium")
wrappers = gymnasium.wrappers
LINE = mp.load("corridor-disturbed")


def fickle(observation, mask):
    """Any change to what it sees may change the day."""
    return zlib.crc32(np.asarray(observation).tobytes()) % mask.sum()


def made(**options):
    return gymnasium.make("meetpass/Dispatch-v0", scenario=LINE, **options)


def frozen(env):
    env = wrappers.NormalizeObservation(env)
    play(env, fickle, seed=9)
    env.update_running_mean = False
    return env


def with_the_mask(env):
    space = gymnasium.spaces.Box(-np.inf, np.inf, (4 * len(mp.DispatchEnv.fields) + 5,))
    return wrappers.TransformObservation(
        env, lambda seen: np.append(seen, env.unwrapped.action_masks()), space
    )


class Noisy(gymnasium.ObservationWrapper):
    def observation(self, observation):
        return observation + self.np_random.normal()


class LastReward(gymnasium.Wrapper):
    def step(self, action):
        observation, reward, *rest = self.env.step(action)
        return observation + reward, reward, *rest


STACKS = {
    "frozen": frozen,
    "learning": lambda env: wrappers.NormalizeObservation(wrappers.FlattenObservation(env)),
    "frames": lambda env: wrappers.FlattenObservation(
        wrappers.FrameStackObservation(frozen(wrappers.RecordEpisodeStatistics(env)), 3)
    ),
    "time": lambda env: wrappers.TimeAwareObservation(wrappers.TimeLimit(env, 999)),
    "delay": lambda env: wrappers.DelayObservation(wrappers.Autoreset(env), 2),
    "lambda": with_the_mask,
    "noise": Noisy,
}


@pytest.mark.parametrize("stack", STACKS)
def test_each_day_is_the_one_that_the_wrapped_environment_would_play_next(stack):
    def trained():
        play(env := STACKS[stack](made()), fickle, seed=1)
        return env

    env = trained()
    policy = env.unwrapped.as_policy(fickle, env=env)
    play(env, fickle, seed=2)  # Later training must not reach the policy.
    values = mp.simulate(LINE, policy, seed=4, days=2).days.value.tolist()
    episodes = [-sum(play(trained(), fickle, seed=4, options={"day": day})) for day in (0, 1)]
    assert values == pytest.approx(episodes)
    assert values[0] != mp.simulate(LINE, mp.DispatchEnv(LINE).as_policy(fickle), seed=4).value


def test_a_policy_that_is_fetched_through_the_wrappers_works_through_them():
    env = STACKS["frames"](made())
    policy = env.get_wrapper_attr("as_policy")(fickle, name="mine")
    table = mp.compare(LINE, ["fcfs", policy], seed=4, days=1)
    assert table.policy[1] == "mine"
    assert table.value[1] == pytest.approx(-sum(play(env, fickle, seed=4)))


def test_a_copy_of_a_running_model_has_wrappers_of_its_own():
    env = wrappers.NormalizeObservation(with_the_mask(made()))
    model = mp.Railway(LINE, env.unwrapped.as_policy(fickle, env=env), seed=4)
    while not model.chooser_memory:
        model.step()
    values = [one.run().metrics["value"] for one in (copy.deepcopy(model), model)]
    assert values == pytest.approx([-sum(play(env, fickle, seed=4))] * 2)


@pytest.mark.filterwarnings("error")
def test_forgetting_the_wrappers_gets_a_warning():
    env = made()
    env.reset(seed=0)
    env.unwrapped.as_policy(fickle)
    wrappers.FrameStackObservation(Noisy(env), 2).reset(seed=0)
    with pytest.warns(UserWarning, match="without FrameStackObservation and Noisy"):
        env.unwrapped.as_policy(fickle)
    env.unwrapped.as_policy(fickle, env=env.unwrapped)


@pytest.mark.parametrize(
    ("wrap", "words"),
    [
        (lambda env: wrappers.StickyAction(env, 0.5), "StickyAction, which changes actions"),
        (lambda env: wrappers.MaxAndSkipObservation(env, 2), "repeats or skips actions"),
        (LastReward, "none may observe the reward"),
        (lambda env: made(), "must be this environment in its wrappers"),
        (
            lambda env: wrappers.TransformReward(env, lambda r, lock=threading.Lock(): r),  # noqa: B008
            "cannot copy the wrappers",
        ),
    ],
)
def test_wrappers_that_cannot_be_followed_are_refused(wrap, words):
    env = made()
    with pytest.raises(mp.InputError, match=words):
        mp.simulate(LINE, env.unwrapped.as_policy(fickle, env=wrap(env)))
