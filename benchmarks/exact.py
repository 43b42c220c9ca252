"""What `exact` proves on DISPLIB problems.

python benchmarks/exact.py FOLDER [NAME ...] [--time-limit 60]

The folder holds the problems, and `best-known.csv` with the columns `case` and `best_known`.
"""

import argparse
import csv
from pathlib import Path

from meetpass import search
from meetpass.formats.displib import import_displib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    with (given.folder / "best-known.csv").open() as file:
        known = {row["case"]: float(row["best_known"]) for row in csv.DictReader(file)}
    names, valid, proven = given.names or list(known), 0, 0
    print(f"{'problem':16} {'known':>7} {'bound':>7} {'best':>9} {'seconds':>8}")
    for name in names:
        scenario = import_displib(given.folder / f"{name}.json")
        result = search(scenario, "exact", time_limit_s=given.time_limit, workers=given.workers)
        seconds, summary = result.elapsed_s, result.summary()
        valid += summary["lower_bound"] <= known[name] + 0.01
        proven += summary["proven"]
        print(
            f"{name:16} {known[name]:7.0f} {summary['lower_bound']:7.0f} {result.best:9.1f} "
            f"{seconds:8.1f} {'proven' * summary['proven']}",
            flush=True,
        )
    print(f"Of {len(names)}, {valid} have a bound at or below the best known; {proven} are proven.")


if __name__ == "__main__":
    main()
