"""The delay–volume curve against queueing theory: one block section is the queue M/D/1.

    ./run python benchmarks/delay_volume.py 40

For so many seeds, it prints the mean of the estimates beside the exact value, and how often the
95% interval holds that value.
"""

import sys

import numpy as np

import meetpass as mp

SERVICE_S, LIMIT, DELAY_S = 600, 144, 1200
VOLUMES = np.array([36, 72, 108, 126, 135])


def main(seeds: int) -> None:
    block = mp.Scenario(
        stations=[
            {"id": name, "km": km, "tracks": "unlimited"} for name, km in (("A", 0), ("B", 10))
        ],
        trains=[{"id": "t", "from": "A", "to": "B", "depart": "6:00", "speed_kmh": 60}],
    )
    curves = [
        mp.capacity(block, volumes=VOLUMES, delay_s=DELAY_S, seed=seed, workers=1).curve
        for seed in range(seeds)
    ]
    print("trains a day   exact s   estimate s   95% ± s   covered   with a mean")
    for row, volume in enumerate(VOLUMES):
        exact_s = SERVICE_S * volume / (2 * (LIMIT - volume))
        found = np.array([one.points.loc[row, ["mean_delay_s", "ci95_s"]] for one in curves], float)
        mean_s, ci95_s = found[~np.isnan(found[:, 0])].T
        covered = (abs(mean_s - exact_s) <= ci95_s).mean()
        figures = f"{exact_s:9.0f} {mean_s.mean():12.0f} {ci95_s.mean():9.0f} {covered:9.0%}"
        print(f"{volume:12} {figures} {len(mean_s):13}")
    exact = LIMIT * 2 * DELAY_S / (SERVICE_S + 2 * DELAY_S)
    volumes, low, high = np.array([one.at_delay[2:] for one in curves], float).T
    covered = ((low <= exact) & (exact <= high)).mean()
    print(f"{DELAY_S} s is reached at {exact:.1f}: {volumes.mean():.1f}, covered {covered:.0%}")
    limits = [one.most_trains_a_day for one in curves]
    print(f"It saturates at {LIMIT}: {min(limits):.1f} to {max(limits):.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
