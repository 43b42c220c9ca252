"""What a trained `NeuralHold` gains against `least-delay`, and what its days cost.

python benchmarks/neural.py                    120 s on two cores for each line
python benchmarks/neural.py --generations 40   a fixed effort, for a machine that is busy
python benchmarks/neural.py --generated 0      the busy line alone

Each network is judged on days of another seed. The busy line's is also tried on each other line.
"""

import argparse
import time

import numpy as np
from holding import change, timed

import meetpass as mp

DAYS, FIRST_LINE = 2000, 100


def trained(line, options):
    """The network, and the seconds of processor time that it took."""
    limit = {"generations": options.generations} if options.generations else {"time_limit_s": 120}
    started = time.process_time()
    settings = {"workers": options.workers, "seed": options.seed, "validation_days": 0, **limit}
    result = mp.search(line, "cma", vary="policy", policy=mp.NeuralHold(), **settings)
    return result.policy, time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--generations", type=int)
    parser.add_argument("--generated", type=int, default=5, help="how many generated lines")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(FIRST_LINE, FIRST_LINE + options.generated)
    lines = [mp.load("busy-line"), *(mp.generate_line(seed=seed) for seed in seeds)]
    timed(lines[0], "fcfs", 1)  # Compiles the engine, if need be.
    headings = ("untrained", "trained here", "on the busy line")
    print(f"{'against least-delay':20}", *(f"{one:17}" for one in headings), "training, a day")
    first = None
    for line in lines:
        network, seconds = trained(line, options)
        first = first or network
        baseline = timed(line, "least-delay", DAYS)[0]
        tried = (mp.NeuralHold(), network, first)
        cells = [f"{change(timed(line, one, DAYS)[0], baseline):17}" for one in tried]
        paces = [[timed(line, one, 200)[1] for one in ("least-delay", network)] for _ in range(3)]
        theirs, own = np.min(paces, axis=0)
        print(f"{line.name:20}", *cells, f"{seconds:.0f} s of one core, {own / theirs:.2f} times")


if __name__ == "__main__":
    main()
