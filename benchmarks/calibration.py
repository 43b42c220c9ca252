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
from meetpass.model.results.statistics import estimate, real_ci95
from meetpass.planning.upgrading.changes import Upgrade, built, candidates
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


def primary_s(scenario: Scenario) -> float:
    """The mean lateness that is the trains' own, over all their calls."""
    classes = mp.punctuality(scenario, days=DAYS, workers=1).punctuality.query("by == 'class'")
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


def lateness_s(scenario: Scenario, upgrades: list[Upgrade], days: int) -> np.ndarray:
    """On each day, run as `upgrades` runs it."""
    railway = built(scenario.replace(meets=()), upgrades)
    return (
        mp.simulate(railway, "least-delay", days=days, seed=5, workers=1).days["value"].to_numpy()
    )


def simulated(names: list[str], days: int, seed: int) -> None:
    print("| Line | Truth | Records | Primary delay: true, fitted | Loop: true gain, predicted |")
    for name in names:
        line = published(name)
        for words, settings in TRUTHS.items():
            truth = line.replace(**settings)
            loops = [upgrade for upgrade in candidates(truth) if upgrade.kind == "loop"]
            best = min(loops, key=lambda loop: lateness_s(truth, [loop], 200).mean())
            gain_s = (lateness_s(truth, [], DAYS) - lateness_s(truth, [best], DAYS)).mean()
            true_s = primary_s(truth)
            for records, step_s in (("seconds", 1), ("minutes", 60)):
                fitted = mp.calibrate(records_of(truth, days, seed, step_s), line).scenario
                # `upgrades` gives its interval from 200 days.
                predicted = estimate(lateness_s(fitted, [], 200) - lateness_s(fitted, [best], 200))
                print(
                    f"| {name} | {words} | {records} | {true_s:.0f} s, "
                    f"{primary_s(fitted):.0f} s | {gain_s:.0f} s, {predicted.mean:.0f} ± "
                    f"{predicted.ci95:.0f} s, or ± {real_ci95(predicted.ci95, 200, days):.0f} s |",
                    flush=True,
                )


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
    given = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    if given.part == "real":
        real(given.sources or ["maynooth-sligo"])
    elif given.part == "simulated":
        simulated(given.sources or ["maynooth-sligo", "busy-line"], given.days, given.seed)
    elif given.part == "speed":
        speed()
    else:
        example()
