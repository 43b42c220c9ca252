"""Random railways with every rule, under random plans and holds, against the checker.

Each must finish and have no conflict. On a sample, the agents must give the same timetable.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.real_railways import faults_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--sample", type=int, default=50, help="one in so many runs on both engines"
    )
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds, tally = range(options.first, options.first + options.count), Counter[str]()
    with ProcessPoolExecutor(options.workers) as pool:
        found = pool.map(partial(faults_of, sample=options.sample), seeds, chunksize=50)
        for seed, faults in zip(seeds, found, strict=True):
            tally["faulty" if faults else "clean"] += 1
            if faults:
                print(f"seed {seed}: {faults[0]}", flush=True)
    print(f"{tally['clean']:,} clean, {tally['faulty']:,} faulty")
    sys.exit(bool(tally["faulty"]))


if __name__ == "__main__":
    main()
