"""Forecasts against persistence and history, on days that were not fitted.

    python benchmarks/forecasts.py RECORDS.csv... [--swap] [--keep DIR]

Every other day is fitted. The rest are forecast each hour from 7:00 to 21:00, each from its own
records alone, and judged on the arrivals due 15 to 90 minutes after a train's last report.
Persistence carries the last lateness on. History adds that train's median change between the same
two calls.
"""

import argparse
import datetime
import time
from pathlib import Path

import numpy as np
import pandas as pd

import meetpass as mp
from meetpass.formats.observed import read_observed

HOURS, AHEAD_S = range(7, 22), (15 * 60, 90 * 60)


def reports(calls):
    """A row for each reported arrival and departure, in the order of the journeys."""
    parts = [
        calls[["date", "train", "station"]].assign(
            event=event, planned_s=calls[f"planned_{event}_s"], at_s=calls[f"actual_{event}_s"]
        )
        for event in ("arrival", "departure")
    ]
    found = pd.concat(parts).sort_index(kind="stable").dropna().reset_index(drop=True)
    return found.assign(late_s=found["at_s"] - found["planned_s"])


def baselines(day, past, now_s):
    """The arrivals to come of the trains that have been reported, with both simple forecasts."""
    for train, own in day.groupby("train"):
        if (seen := own[own["at_s"] <= now_s]).empty:
            continue
        last = seen.iloc[-1]
        ahead = own[(own.index > last.name) & (own["at_s"] > now_s) & (own["event"] == "arrival")]
        for call in ahead[(ahead["planned_s"] - last["planned_s"]).between(*AHEAD_S)].itertuples():
            ends = (train, call.station, "arrival"), (train, last["station"], last["event"])
            changes = (
                (past[ends[0]] - past[ends[1]]).dropna() if all(e in past for e in ends) else []
            )
            carried_s = call.planned_s + last["late_s"]
            usual_s = np.median(changes) if len(changes) else 0.0
            yield train, call.station, call.at_s, carried_s, carried_s + usual_s


def judge(scenario, observed, fitted):
    """The judged arrivals, all that were forecast, and the processor time of each forecast."""
    every = reports(observed.calls)
    past = every[every["date"].isin(fitted)].pivot_table(
        "late_s", "date", ["train", "station", "event"]
    )
    judged, others, times = [], [], []
    for date, day in every[~every["date"].isin(fitted)].groupby("date"):
        records, came = observed.on([date]), day[day["event"] == "arrival"]
        for hour in HOURS:
            now = datetime.datetime.combine(date, datetime.time(hour))
            columns = ["train", "station", "at_s", "persistence", "history"]
            if (rows := pd.DataFrame(baselines(day, past, hour * 3600), columns=columns)).empty:
                continue
            started = time.process_time()
            arrivals = mp.forecast(scenario, records, now).arrivals
            times.append(time.process_time() - started)
            judged.append(rows.merge(arrivals, "left").assign(date=date))
            others.append(came[came["at_s"] > hour * 3600][columns[:3]].merge(arrivals))
    return pd.concat(judged), pd.concat(others), times


def report(name, judged, others, times):
    errors = judged[["persistence", "history", "arrival_s"]].sub(judged["at_s"], axis=0).abs()
    gains = (errors["history"] - errors["arrival_s"]).groupby(judged["date"].to_numpy())
    gain = gains.sum().sum() / len(judged)
    interval = 1.96 * np.sqrt(((gains.sum() - gain * gains.size()) ** 2).sum()) / len(judged)
    inside = [
        rows["at_s"].between(rows["low_s"], rows["high_s"]).mean() for rows in (judged, others)
    ]
    print(
        f"{name}: {len(judged):,} arrivals, {judged['arrival_s'].isna().sum()} without a forecast"
    )
    print("  persistence {:.0f} s, history {:.0f} s, forecast {:.0f} s".format(*errors.mean()))
    print(f"  gain over history {gain:.0f} ± {interval:.0f} s")
    print("  in the band: {:.1%} of these, {:.1%} of all the arrivals to come".format(*inside))
    print(f"  one forecast: median {np.median(times):.2f} s, longest {max(times[1:]):.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("records", nargs="+", type=Path)
    parser.add_argument("--swap", action="store_true", help="Fit the other half of the days.")
    parser.add_argument("--keep", type=Path, help="Keep the calibrated scenarios here, to reuse.")
    given = parser.parse_args()
    for path in given.records:
        observed = read_observed(path)
        fitted = observed.dates[given.swap :: 2]
        kept = given.keep and given.keep / f"{path.stem}-{int(given.swap)}.json"
        if kept and kept.exists():
            scenario = mp.load(kept)
        else:
            scenario = mp.calibrate(observed.on(fitted)).scenario
            if kept:
                mp.save(scenario, kept)
        report(path.stem, *judge(scenario, observed, fitted))


if __name__ == "__main__":
    main()
