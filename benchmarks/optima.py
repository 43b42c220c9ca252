"""How near look-ahead, `auto` and `exact` come to the best plans, as one Markdown table.

python benchmarks/optima.py [--norway FOLDER] [--only PART ...] [--seconds S] [--days N]

The Norwegian cases are not part of Meetpass: FOLDER holds them as JSON, with their `optima.csv`.
"""

import argparse
import platform
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

import meetpass as mp
from meetpass.model import Simulator
from meetpass.model.engines.workers import available_cores
from meetpass.model.results.statistics import estimate
from meetpass.optimize import SearchResult
from meetpass.optimize.control.validation import FIRST_FRESH_DAY
from meetpass.scenario import State

Rows = Iterator[tuple[str, str]]
IRANIAN = ("tehran-mashhad", "mixed-speed-21", "tehran-razi")
PUBLISHED = ("ga", "ga-b", "ga-fs", "ga-bw", "rank-ga", "dds", "path-relinking")
SEEDS = range(5)


def checked(scenario: mp.Scenario, method: str, vary: str, **options: Any) -> SearchResult:
    """A search whose timetable has passed the checker."""
    result = mp.search(scenario, method, vary, **options)
    if conflicts := mp.check(scenario, result.timetable, plan=result.plan):
        raise SystemExit(f"{method} on {scenario.name}: {conflicts[0].message}")
    return result


def found_s(result: SearchResult) -> float:
    """The end of the generation that found the best value."""
    history = result.history
    return float(history["elapsed_s"][history["best"] <= result.best + 1e-6].min())


def proof(result: SearchResult) -> str:
    details = result.details
    return "proven" if details["proven"] else f"lower bound {details['lower_bound']:,.1f} s"


def corridor(_: argparse.Namespace) -> Rows:
    line = mp.load("corridor")
    for policy in ("fcfs", "look-ahead"):
        yield f"Corridor, `{policy}`", f"{mp.simulate(line, policy).value:,.1f} s"
    result = checked(line, "auto", "meets", time_limit_s=10)
    yield "Corridor, `auto`, meets, 10 s", f"{result.best:,.1f} s, after {found_s(result):.1f} s"
    result = checked(line, "exact", "meets", time_limit_s=60)
    yield "Corridor, `exact`", f"{result.best:,.1f} s, {proof(result)} in {result.elapsed_s:.1f} s"
    result = checked(line, "auto", "departures,meets", tolerance_s=1800, time_limit_s=30)
    what = "Corridor, `auto`, departures ±30 min and meets, 30 s"
    yield what, f"{result.best:,.1f} s, after {found_s(result):.1f} s"


def norway(options: argparse.Namespace) -> Rows:
    if options.norway is None:
        return
    gaps, below = [], 0
    for case in pd.read_csv(options.norway / "optima.csv").itertuples():
        line, optimum = mp.load(options.norway / f"{case.case}.json"), case.proven_optimum_s
        auto = checked(line, "auto", "meets", time_limit_s=10)
        exact = checked(line, "exact", "meets", time_limit_s=4)
        gaps.append((auto.best - optimum) / optimum)
        below += exact.best < optimum - 0.5
        yield (
            f"Norway {case.case}: optimum {optimum:,} s, FCFS {auto.baseline:,.0f} s",
            f"`auto` {auto.best:,.0f} s, after {found_s(auto):.1f} s; "
            f"`exact` {exact.best:,.0f} s, {proof(exact)}",
        )
    equal = sum(abs(gap) < 1e-9 for gap in gaps)
    yield "Norway, `auto`, 10 s", f"{equal} of {len(gaps)} optimal; at worst {max(gaps):.2%} above"
    yield "Norway, `exact`, 4 s", f"{below} below a published optimum"


def disturbed(options: argparse.Namespace) -> Rows:
    line = mp.load("corridor-disturbed")
    days = range(FIRST_FRESH_DAY, FIRST_FRESH_DAY + options.days)
    fcfs, look_ahead = Simulator(line), Simulator(line, "look-ahead")
    baseline = fcfs.evaluate([None], 0, days)[0]["value"]

    def gain(simulator: Simulator, plan: mp.Plan | None, count: int) -> str:
        values = simulator.evaluate([plan], 0, days[:count])[0]["value"]
        mean, ci95 = estimate(baseline[:count] - values)
        share = mean / baseline[:count].mean()
        return f"gains {mean:,.0f} ± {ci95:,.0f} s ({share:.2%}) on {count:,} fresh days"

    yield "Disturbed corridor, `fcfs`", f"{baseline.mean():,.0f} s"
    look_ahead.prepare()
    started = time.process_time()
    figure = gain(look_ahead, None, len(days))
    day_s = (time.process_time() - started) / len(days)
    yield "Disturbed corridor, `look-ahead`", f"{figure}; {day_s:.2f} s of one core a day"
    plan = mp.search(line, "auto", "departures", tolerance_s=1800, time_limit_s=15).plan
    yield "Disturbed corridor, departures ±30 min by `auto` in 15 s", gain(fcfs, plan, len(days))
    yield "Those departures with `look-ahead`", gain(look_ahead, plan, len(days) // 2)


def iran(options: argparse.Namespace) -> Rows:
    limit = {"time_limit_s": options.seconds}
    for name in IRANIAN:
        line, means = mp.load(name), {}
        for method in ("auto", *PUBLISHED):
            results = [
                mp.search(line, method, "departures,prayers", seed=s, **limit) for s in SEEDS
            ]
            means[method] = fmean(result.best for result in results)
        yield (
            f"`{name}` from {results[0].baseline:,.0f} s: departures and prayers, "
            f"{options.seconds:g} s, mean of {len(SEEDS)} seeds",
            "; ".join(
                f"`{method}` {means[method]:,.0f}" for method in sorted(means, key=means.get)
            ),
        )


def reschedule(_: argparse.Namespace) -> Rows:
    line = mp.load("corridor")
    trains = [
        dict(train) | {"id": f"{train.id[:2]}{number + 1}", "depart": train.depart + 4800 * number}
        for number in range(15)
        for train in line.trains[:2]
    ]
    line = line.replace(trains=trains)
    state = State(
        now="05:00",
        trains=[{"train": "WB3", "delay_min": 25}],
        blocked=[{"from": "S5", "to": "S6", "until": "06:00"}],
    )
    started = time.perf_counter()
    result = mp.reschedule(line, state)
    seconds = time.perf_counter() - started
    times = ["arrival_s", "departure_s"]
    new, planned = result.timetable[times], mp.simulate(line).timetable[times]
    changed = ((new < state.now) & ((new - planned).abs() > 1e-3)).to_numpy().sum()
    conflicts = mp.check(result.simulation.scenario, result.timetable)
    yield (
        f"`reschedule`, {len(trains)} trains, a delay and a blocked section",
        f"{result.baseline:,.0f} s to {result.best:,.0f} s in {seconds:.1f} s; "
        f"{changed} past times changed, {len(conflicts)} conflicts",
    )


PARTS = {part.__name__: part for part in (corridor, norway, disturbed, iran, reschedule)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--norway", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seconds", type=float, default=3.0, help="for each Iranian search")
    parser.add_argument("--days", type=int, default=1000, help="fresh disturbed days")
    chosen = parser.parse_args()
    Simulator(mp.load("corridor"), engine="compiled").prepare()
    print(f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}\n")
    print("| What | Measured |\n|---|---|")
    for name in chosen.only:
        for what, measured in PARTS[name](chosen):
            print(f"| {what} | {measured} |", flush=True)
