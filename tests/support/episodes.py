"""Playing the environments for reinforcement learning."""

import pytest


def play(env, act, **reset):
    (observation, info), rewards, done = env.reset(**reset), [], False
    while not done:
        observation, reward, done, cut, info = env.step(act(observation, info["action_mask"]))
        rewards.append(reward)
        assert not cut
        assert len(rewards) < 100_000
    assert info["value"] == pytest.approx(-sum(rewards))
    return rewards
