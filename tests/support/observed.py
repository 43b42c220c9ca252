"""Records of real running, typed by hand or made by our own simulation."""

import datetime

import numpy as np
import pandas as pd

from meetpass.model.engines.simulator import Simulator

from .railways import line, train

FIRST = datetime.date(2025, 3, 3)
HEADER = "date,train,station,planned_arrival,actual_arrival,planned_departure,actual_departure"
LATE_STARTS = {"entry_shift_s": {"dist": "exponential", "mean": 300}}


def table(*rows, header=HEADER):
    return pd.DataFrame([row.split(",") for row in rows], columns=header.split(","))


def journey(day, name, route, hour, late=0, stand=60):
    """Ten minutes to a section. `late` is one lateness in seconds, or one for each event."""
    rows, time_s = [], hour * 3600
    lates = iter([late] * 2 * len(route) if isinstance(late, int) else late)
    for at, station in enumerate(route):
        row = {"date": FIRST + datetime.timedelta(day), "train": name, "station": station}
        for event, is_there, then_s in (
            ("arrival", at, stand),
            ("departure", route[at + 1 :], 600),
        ):
            if is_there:
                row |= {f"planned_{event}_s": time_s, f"actual_{event}_s": time_s + next(lates)}
                time_s += then_s
        rows.append(row)
    return rows


def crossing(hours=(8,), **settings):
    """`east8` and `west8` leave A and C at 8:00, stand at B from 8:10 to 8:11, and end at 8:21."""
    trains, calls = [], []
    for hour in hours:
        for name, route in ((f"east{hour}", "AC"), (f"west{hour}", "CA")):
            trains.append(train(name, route, f"{hour}:00", stops=["B"]))
            times = {"arrive": f"{hour}:10", "depart": f"{hour}:11", "dwell_s": 60}
            calls.append({"train": name, "station": "B", **times})
            calls.append({"train": name, "station": route[1], "arrive": f"{hour}:21"})
    return line((2, 2, 2), trains, calls=calls, **settings)


def recorded(scenario, days=1, seed=99, first=FIRST):
    """The scenario's own days, to the second."""
    simulator = Simulator(scenario, engine="agents")
    layout, planned = simulator.layout, simulator.undisturbed().record()
    trains, stations = zip(*map(layout.call_names, range(len(layout.calls))), strict=True)
    starts, ends = np.zeros((2, len(trains)))
    starts[layout.trains["first_call"]] = ends[layout.trains["last_call"]] = np.nan
    frames = []
    for day in range(days):
        columns = {"date": first + datetime.timedelta(day), "train": trains, "station": stations}
        for side, times in (("planned", planned), ("actual", simulator.record(None, seed, day))):
            columns[f"{side}_arrival_s"] = times.arrival_s.round() + starts
            columns[f"{side}_departure_s"] = times.departure_s.round() + ends
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
