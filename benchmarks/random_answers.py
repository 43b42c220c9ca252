"""The tools' answers on many random railways with every feature. The tests run a few of them.

    ./run python benchmarks/random_answers.py 5000
    ./run python benchmarks/random_answers.py 100 --first 900 --tools publish insert

Each railway on which anything is wrong is printed with its seed.
"""

import argparse
import logging
import sys
import warnings
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.answers import description_faults, insert_faults, publish_faults, rounded_search_faults
from support.exact import exact_faults
from support.rescheduling import reschedule_faults

TOOLS = {
    "description": partial(description_faults, engine="compiled"),
    "publish": partial(publish_faults, engine="compiled"),
    "rounded-search": partial(rounded_search_faults, engine="compiled"),
    "insert": partial(insert_faults, engine="compiled"),
    "reschedule": reschedule_faults,
    "exact": exact_faults,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("railways", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.filterwarnings("error", ".*fault in Meetpass")
    for tool in arguments.tools:
        faulty = 0
        for seed in range(arguments.first, arguments.first + arguments.railways):
            try:
                faults = TOOLS[tool](seed)
            except Exception as error:
                faults = [repr(error)]
            if faults:
                faulty += 1
                print(f"{tool}, seed {seed}: {faults[0]}", flush=True)
        print(f"{tool}: {faulty} of {arguments.railways:,} railways", flush=True)


if __name__ == "__main__":
    main()
