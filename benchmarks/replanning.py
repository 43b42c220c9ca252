"""`replan` between `look-ahead` and `hindsight`, on the busy line and three kinds of day.

python benchmarks/replanning.py [DAYS]

Its settings were chosen on the days of seed 1. These are other days.
"""

import sys

from holding import SEED, change, timed

import meetpass as mp

MILD = {
    "entry_shift_s": {"dist": "exponential", "mean": 120},
    "speed_factor": {"dist": "uniform", "low": 0.98, "high": 1.0},
}


def main(days=60):
    busy = mp.load("busy-line")
    lines = {"as bundled": busy, "mild": busy.replace(disturbances=MILD)}
    calm = lines["undisturbed"] = busy.replace(disturbances={})
    timed(calm, "replan", 1)  # Compiles, if need be.
    for name, line in lines.items():
        count = days if line.is_disturbed else 1
        found = {
            policy: timed(line, policy, count)
            for policy in ("least-delay", "look-ahead", "replan", "hindsight")
        }
        print(f"{name}, {count} days")
        for policy, (values, seconds) in found.items():
            against = (f"{change(values, found[one][0]):16}" for one in ("look-ahead", "hindsight"))
            print(
                f"  {policy:12} {values.mean():8,.0f} s", *against, f"{seconds:.2f} s of one core"
            )
    best = mp.search(calm, vary="meets", time_limit_s=60, seed=SEED).best
    print(f"undisturbed, auto for up to 60 s: {best:,.0f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
