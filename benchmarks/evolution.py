"""What tuning and evolving gain on the busy line, on days and lines that no search saw.

    python benchmarks/evolution.py [--seconds 120] [--seed 0] [--only tuning|evolving]

Exits with status 1 if tuning ends over 2% from the best of a grid, or if the evolved rule is not 8%
below the five-line rule, and 40% below first come, first served on other busy lines.
"""

import argparse
import sys

import numpy as np
from holding import cheaper_to_wait

import meetpass as mp
from meetpass.model.results.statistics import estimate

UNSEEN_SEED, DAYS = 987_654, 1000
CLASSES = [("express", 130, 6), ("regional", 100, 2), ("freight", 60, 1)]


def another_busy_line(number):
    """As much traffic as `busy-line`, with other distances, loops and departures."""
    draw = np.random.default_rng(number)
    count = int(draw.integers(14, 19))
    posts = np.cumsum([0, *draw.uniform(6, 13.5, count - 1)]).round(1)
    tracks = ["unlimited", *draw.choice([2, 3], count - 2, p=[0.9, 0.1]).tolist(), "unlimited"]
    stations = [{"id": f"S{n}", "km": float(posts[n]), "tracks": tracks[n]} for n in range(count)]
    trains = []
    for n in range(30):
        kind, speed_kmh, weight = CLASSES[n // 2 % 3]
        ends = ("S0", f"S{count - 1}")[:: 1 if n % 2 else -1]
        depart = 60 * round(390 + 56 * (n // 2) + draw.uniform(-20, 20))
        row = {"id": f"T{n}", "from": ends[0], "to": ends[1], "depart": depart, "class": kind}
        trains.append(row | {"speed_kmh": speed_kmh, "weight": weight})
    return mp.load("busy-line").replace(name=f"Line {number}", stations=stations, trains=trains)


def values(line, policy, days=DAYS):
    return mp.simulate(line, policy, days=days, seed=UNSEEN_SEED).days["value"].to_numpy()


def report(words, found, baseline):
    """Prints and returns the change as a share, with its paired 95% interval."""
    change, scale = estimate(found - baseline), baseline.mean()
    print(f"{words}: {found.mean():,.0f} s, {change.mean / scale:+.1%} ± {change.ci95 / scale:.1%}")
    return change.mean / scale


def tuning(line, seed):
    timid = cheaper_to_wait.with_values(caution=10)
    result = mp.search(line, vary="policy", policy=timid, time_limit_s=10, seed=seed)
    grid = {c: values(line, timid.with_values(caution=c)) for c in np.geomspace(0.4, 2.5, 9)}
    best = min(grid, key=lambda caution: grid[caution].mean())
    words = f"Tuned to {result.plan.parameters}, against the grid's best at {best:.2f}"
    return report(words, values(line, result.policy), grid[best]) <= 0.02


def evolving(line, seed, seconds):
    result = mp.search(line, "gp", time_limit_s=seconds, seed=seed)
    print(result.policy_source)
    print(f"{result.summary()['generations']} generations, {result.evaluations:,} rules")
    evolved = values(line, result.policy)
    is_met = report("Against the five-line rule", evolved, values(line, cheaper_to_wait)) <= -0.08
    report("Against least-delay", evolved, values(line, "least-delay"))
    for other in map(another_busy_line, range(3)):
        found, plain = values(other, result.policy, 300), values(other, "fcfs", 300)
        is_met &= report(f"{other.name}, against fcfs", found, plain) <= -0.4
    return is_met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=["tuning", "evolving"])
    given, line = parser.parse_args(), mp.load("busy-line")
    met = [
        given.only == "evolving" or tuning(line, given.seed),
        given.only == "tuning" or evolving(line, given.seed, given.seconds),
    ]
    sys.exit(int(not all(met)))


if __name__ == "__main__":
    main()
