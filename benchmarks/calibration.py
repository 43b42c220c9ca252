"""How well calibration predicts days that it never saw, and how long it takes.

./run python benchmarks/calibration.py real RECORDS.csv...   # fitted and judged on halves
./run python benchmarks/calibration.py simulated             # against a known truth
./run python benchmarks/calibration.py speed
./run python benchmarks/calibration.py example               # writes the bundled one anew
"""

import argparse
import datetime
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import meetpass as mp
from meetpass.formats.observed import read_observed
from meetpass.model import Simulator
from meetpass.model.results.statistics import estimate, real_ci95
from meetpass.planning.upgrading.changes import Upgrade, built, candidates
from meetpass.scenario import Disturbances, InputWarning, Scenario

DAYS = 2000
LINES = ["maynooth-sligo", "busy-line", "hourly-service", "corridor"]
EVERYDAY = {"chance": 0.4, "mean_s": 60, "incident_chance": 0.003, "incident_s": 600}
#: Truths of the older kind, which the fitted table can only approximate, and of its own.
TRUTHS: dict[str, dict[str, object]] = {
    "exponential entries and dwells": {
        "disturbances": {
            "entry_shift_s": {"dist": "exponential", "mean": 180},
            "extra_dwell_s": {"dist": "exponential", "mean": 30},
        }
    },
    "lognormal entries, uniform speeds": {
        "disturbances": {
            "entry_shift_s": {"dist": "lognormal", "mean": 150, "sd": 250},
            "speed_factor": {"dist": "uniform", "low": 0.85, "high": 1.05},
        }
    },
    "a table of delays": {
        "disturbances": {"day_spread": 0.3},
        "delays": [
            {"kind": "entry", **EVERYDAY, "mean_s": 300},
            {"kind": "run", **EVERYDAY, "recovery": 0.02},
            {"kind": "dwell", **EVERYDAY},
        ],
    },
}


def real(paths: list[str]) -> None:
    print("| Line | Fitted on | On time: fitted, others, model, `punctuality` | Mean lateness |")
    for path in paths:
        observed = read_observed(path)
        dates, half = observed.dates, len(observed.dates) // 2
        splits = {"odd days": dates[::2], "even days": dates[1::2]}
        splits |= {"first half": dates[:half], "second half": dates[half:]}
        for name, fitted in splits.items():
            result = mp.calibrate(observed.on(fitted))
            unseen = mp.validate(result.scenario, observed.on(set(dates) - set(fitted)), days=DAYS)
            sides = [
                result.summary()["observed"],
                *map(unseen.summary().get, ("observed", "simulated")),
            ]
            whole = mp.punctuality(result.scenario, days=DAYS, workers=1).summary()["punctuality"]
            shares = ", ".join(
                f"{x:.1%}" for x in [*(side["punctuality"] for side in sides), whole]
            )
            means = ", ".join(f"{side['mean_lateness_s']:.0f} s" for side in sides)
            print(f"| {Path(path).stem} | {name} | {shares} | {means} |", flush=True)


def records_of(scenario: Scenario, days: int, seed: int, step_s: float = 1.0) -> pd.DataFrame:
    simulator = Simulator(scenario)
    simulator.prepare(days)
    layout, planned = simulator.layout, simulator.undisturbed().record()
    trains, stations = zip(*map(layout.call_names, range(len(layout.calls))), strict=True)
    classes = {train.id: train.class_ for train in scenario.trains}
    columns = {"train": trains, "class": list(map(classes.get, trains)), "station": stations}
    frames = []
    for day in range(days):
        times = {
            f"{side}_{event}_s": (getattr(own, f"{event}_s") / step_s).round() * step_s
            for side, own in (("planned", planned), ("actual", simulator.record(None, seed, day)))
            for event in ("arrival", "departure")
        }
        date = datetime.date(2025, 1, 1) + datetime.timedelta(day)
        frames.append(pd.DataFrame({"date": date, **columns, **times}))
    return pd.concat(frames, ignore_index=True)


def primary_s(scenario: Scenario, days: int = DAYS // 2, seed: int = 0) -> float:
    """The mean lateness that is the trains' own, over all their calls."""
    table = mp.punctuality(scenario, days=days, seed=seed, workers=1).punctuality
    classes = table.query("by == 'class'")
    return float(np.average(classes["primary_s"], weights=classes["calls"]))


def at_stops_of(scenario: Scenario, line: Scenario) -> Scenario:
    """With lateness counted on arrival at the line's stops, so that two scenarios compare.

    `publish` also times each start, and records cannot tell a wait for a meet from a stop.
    """
    origins = {train.id: train.from_ for train in scenario.trains}
    stops = {(id_, at.station) for id_, own in line.itineraries.items() for at in own if at.stops}
    calls = [
        call.model_copy(
            update=dict.fromkeys(("pickup", "drop_off"), (call.train, call.station) in stops)
            | ({"depart": None} if call.station == origins[call.train] else {})
        )
        for call in scenario.calls
    ]
    return scenario.replace(calls=calls)


def gains_s(scenario: Scenario, loop: Upgrade, days: int, seed: int = 0) -> np.ndarray:
    """What a loop saves on each day, run as `upgrades` runs it."""
    before, after = (
        mp.simulate(
            built(scenario.replace(meets=()), own), "least-delay", days=days, seed=seed, workers=1
        ).days["value"]
        for own in ([], [loop])
    )
    return (before - after).to_numpy()


def simulated(names: list[str], days: int, seed: int, *, has_line: bool) -> None:
    """Each case has records of its own, so that no two share their luck."""
    print(
        "| Line | Truth | Records | Primary delay at stops: true, recorded days, fitted "
        "| At all timed calls: true, fitted "
        "| Loop: true gain, recorded days, fitted | Share of intervals that hold it: usual, real |"
    )
    for number, (name, words) in enumerate(product(names, TRUTHS)):
        line, own_seed = published(name), 100 * seed + number
        truth, step_s = line.replace(**TRUTHS[words]), (1, 60)[number % 2]
        records = records_of(truth, days, own_seed, step_s)
        fitted = mp.calibrate(records, line if has_line else None).scenario
        true, found = (at_stops_of(own, line) for own in (truth, fitted))
        primaries_s = primary_s(true), primary_s(true, days, own_seed), primary_s(found)
        cells = [name, words, f"to {step_s} s", ", ".join(f"{x:.0f} s" for x in primaries_s)]
        if has_line:
            cells.append(", ".join(f"{primary_s(own):.0f} s" for own in (truth, fitted)))
            cells += loop_cells(truth, fitted, days, own_seed)
        print("|", " | ".join(cells), "|", flush=True)


def loop_cells(truth: Scenario, fitted: Scenario, days: int, seed: int) -> list[str]:
    """The best loop's gain, and how often an interval from the 200 days of `upgrades` holds it."""
    loops = [upgrade for upgrade in candidates(truth) if upgrade.kind == "loop"]
    best = max(loops, key=lambda loop: gains_s(truth, loop, 100).mean())
    true_s, predicted_s = (gains_s(own, best, 2 * DAYS, seed) for own in (truth, fitted))
    samples = [estimate(own) for own in predicted_s.reshape(-1, 200)]
    off = np.array([abs(sample.mean - true_s.mean()) / sample.ci95 for sample in samples])
    return [
        ", ".join(f"{own.mean():.0f} s" for own in (true_s, true_s[:days], predicted_s)),
        ", ".join(f"{(off <= width).mean():.0%}" for width in (1, real_ci95(1, 200, days))),
    ]


def published(name: str) -> Scenario:
    plain = mp.load(name).replace(disturbances=Disturbances(), delays=())
    if plain.calls:
        return plain
    return mp.publish(plain.replace(supplement=0.05), policy="least-delay").scenario


def speed() -> None:
    truth = published("hourly-service").replace(**TRUTHS["a table of delays"])
    for days in (30, 300):
        records, started_s = records_of(truth, days, 1), time.process_time()
        mp.calibrate(records)
        print(f"| {len(records):,} records | {time.process_time() - started_s:.0f} s of CPU |")


def example() -> None:
    records = Path(__file__).parents[1] / "scenario" / "examples" / "maynooth-sligo.csv"
    notes = (
        "Calibrated to Irish Rail's live train reports of 18 September to 15 October 2025, as "
        "collected in benfoxall/irish-rail-data (MIT licence). Planned times were rebuilt from the "
        "reports. The track is inferred, its lengths are guesses, and it lacks Kilcock and "
        "Collooney, which have no reports."
    )
    scenario = mp.calibrate(records).scenario.replace(name="Maynooth–Sligo", notes=notes)
    mp.save(scenario, records.with_suffix(".json"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["real", "simulated", "speed", "example"])
    parser.add_argument("sources", nargs="*", help="files of records, or names of examples")
    parser.add_argument("--days", type=int, default=60, help="of simulated records")
    parser.add_argument("--seed", type=int, default=1, help="of simulated records")
    parser.add_argument("--no-line", action="store_true", help="infer the simulated track")
    given = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    if given.part == "real":
        real(given.sources or ["maynooth-sligo"])
    elif given.part == "simulated":
        simulated(given.sources or LINES, given.days, given.seed, has_line=not given.no_line)
    elif given.part == "speed":
        speed()
    else:
        example()
