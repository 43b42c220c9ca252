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
from pathlib import Path

import numpy as np
import pandas as pd

import meetpass as mp
from meetpass.formats.observed import read_observed
from meetpass.model import Simulator
from meetpass.model.results.statistics import estimate
from meetpass.planning.upgrading.changes import built, candidates
from meetpass.scenario import Disturbances, InputWarning, Scenario

DAYS = 2000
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


def real(paths: list[Path]) -> None:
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
            whole = mp.punctuality(result.scenario, days=DAYS).summary()["punctuality"]
            shares = ", ".join(
                f"{x:.1%}" for x in [*(side["punctuality"] for side in sides), whole]
            )
            means = ", ".join(f"{side['mean_lateness_s']:.0f} s" for side in sides)
            print(f"| {path.stem} | {name} | {shares} | {means} |", flush=True)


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


def primary_s(scenario: Scenario) -> float:
    """The mean lateness that is the trains' own, over all their calls."""
    classes = mp.punctuality(scenario, days=DAYS).punctuality.query("by == 'class'")
    return float(np.average(classes["primary_s"], weights=classes["calls"]))


def loop_gains(scenario: Scenario, like: Scenario, days: int) -> np.ndarray:
    """On each day, what the lateness falls by with the loop that does most for `like`."""

    def values(own: Scenario, *upgrades: object) -> np.ndarray:
        railway = built(own.replace(meets=()), upgrades)
        return (
            mp.simulate(railway, objective="lateness", days=days, seed=5).days["value"].to_numpy()
        )

    loops = [upgrade for upgrade in candidates(like) if upgrade.kind == "loop"]
    best = min(loops, key=lambda loop: values(like, loop).mean())
    return values(scenario) - values(scenario, best)


def simulated(days: int, seed: int) -> None:
    print("| Truth | Given | Primary delay: true, fitted | A loop's gain: true, predicted |")
    line = published()
    for name, settings in TRUTHS.items():
        truth = line.replace(**settings)
        true_s, gain = primary_s(truth), loop_gains(truth, truth, DAYS).mean()
        for given, own, step_s in (("the line", line, 1), ("the line, whole minutes", line, 60)):
            fitted = mp.calibrate(records_of(truth, days, seed, step_s), own).scenario
            # `upgrades` gives its interval from 200 days.
            predicted = estimate(loop_gains(fitted, truth, 200))
            print(
                f"| {name} | {given} | {true_s:.0f} s, {primary_s(fitted):.0f} s | "
                f"{gain:.0f} s, {predicted.mean:.0f} ± {predicted.ci95:.0f} s |",
                flush=True,
            )


def published() -> Scenario:
    return mp.publish(mp.load("hourly-service").replace(disturbances=Disturbances())).scenario


def speed() -> None:
    truth = published().replace(**TRUTHS["a table of delays"])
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
    parser.add_argument("records", nargs="*", type=Path)
    parser.add_argument("--days", type=int, default=60, help="of simulated records")
    parser.add_argument("--seed", type=int, default=1, help="of simulated records")
    given = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    if given.part == "real":
        real(given.records)
    elif given.part == "simulated":
        simulated(given.days, given.seed)
    elif given.part == "speed":
        speed()
    else:
        example()
