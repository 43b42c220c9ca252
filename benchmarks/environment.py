"""Steps a second through both environments, and random episodes under the checker.

    python benchmarks/environment.py [SCENARIO] [--episodes 200] [--check]

Each action is drawn evenly from the open ones. With `--check`, every episode is then replayed on
the agents, which must give the same value, and its timetable goes through the checker.
"""

import argparse
import math
import random
import time

import meetpass as mp

TARGET = 20_000


def multi_agent_rate(scenario: mp.Scenario, episodes: int) -> float:
    """The same episodes through PettingZoo's interface, counting only the steps that decide."""
    env, draws, steps = mp.MultiAgentDispatchEnv(scenario), random.Random(0), 0
    started = time.process_time()
    for episode in range(episodes):
        env.reset(seed=episode)
        for _ in env.agent_iter():
            seen, _, ended, _, _ = env.last()
            env.step(None if ended else draws.randrange(sum(seen["action_mask"].tolist())))
            steps += not ended
    return steps / (time.process_time() - started)


def main() -> None:
    """Print the rate, and what the checks found."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", default="busy-line")
    parser.add_argument("--episodes", type=int, default=200)
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    scenario = mp.load(arguments.scenario)
    env, draws = mp.DispatchEnv(scenario), random.Random(0)
    steps = conflicts = different = 0
    seconds = 0.0
    for episode in range(arguments.episodes):
        started = time.process_time()
        (_, info), total, done = env.reset(seed=episode), 0.0, False
        while not done:
            action = draws.randrange(sum(info["action_mask"].tolist()))
            _, reward, done, _, info = env.step(action)
            steps, total = steps + 1, total + reward
        seconds += time.process_time() - started
        if arguments.check:
            day = env.result()
            conflicts += len(mp.check(scenario, day.timetable))
            different += not math.isclose(-total, day.metrics["value"])
    print(f"{scenario.name}: {arguments.episodes:,} random episodes, {steps:,} steps")
    print(f"{steps / seconds:,.0f} steps a second of CPU time (target {TARGET:,})")
    rate = multi_agent_rate(scenario, arguments.episodes)
    print(f"{rate:,.0f} with each train an agent, or {rate * seconds / steps:.2f} of that")
    if arguments.check:
        print(f"{conflicts} conflicts; the agents gave another value in {different} episodes")


if __name__ == "__main__":
    main()
