"""How long the planning commands take, beside one day of the same railway on the agents.

python benchmarks/planning.py [insert] [upgrades] [publish]
"""

import argparse
import time
from collections.abc import Callable
from typing import TypeVar

import meetpass as mp

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def report(what: str, scenario: mp.Scenario, seconds: float, outcome: str) -> None:
    _, day_s = timed(lambda: mp.simulate(scenario, engine="agents"))
    print(f"{what}: {seconds:.2f} s, or {seconds / day_s:.1f} days on the agents; {outcome}")


def insert() -> None:
    scenario = mp.load("tehran-razi")
    like = max(scenario.itineraries, key=lambda train: len(scenario.itineraries[train]))
    for engine in ("auto", "agents"):
        result, seconds = timed(
            lambda engine=engine: mp.insert(scenario, like, ("8:00", "12:00"), engine=engine)
        )
        report(f"insert like {like}, {engine}", scenario, seconds, f"{len(result.paths)} paths")


def upgrades() -> None:
    scenario = mp.load("busy-line")
    result, seconds = timed(lambda: mp.upgrades(scenario))
    report(f"{len(result.upgrades)} upgrades", scenario, seconds, result.answer().headline)


def publish() -> None:
    for name in mp.example_names():
        scenario = mp.load(name)
        result, seconds = timed(lambda scenario=scenario: mp.publish(scenario))
        facts = result.summary()
        outcome = f"journeys {facts['mean_added_s'] / 60:.1f} min longer"
        report(
            f"publish {name}", scenario, seconds, f"{outcome}, same order: {facts['order_kept']}"
        )


if __name__ == "__main__":
    every = {work.__name__: work for work in (insert, upgrades, publish)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=list(every))
    for engine in ("agents", "compiled"):  # Imports and compiling are no part of the figures.
        mp.simulate(mp.load("corridor"), engine=engine)
    for command in parser.parse_args().commands:
        every[command]()
