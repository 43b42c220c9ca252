"""Timetables written by hand, for the checker."""

import pandas as pd

from meetpass.model.checker import check
from meetpass.scenario import Scenario

HOUR, DAY = 3600, 86_400
COLUMNS = ["train", "station", "arrival_s", "departure_s"]


class Run:
    """A train and its times: one instant, or arrival and departure, at each station."""

    def __init__(self, route, *times, **train):
        self.route, self.train = route, train
        self.times = [time if isinstance(time, tuple) else (time, time) for time in times]


def railway(*runs, section=None, b=None, **settings):
    """The line A–B–C, 100 s a section, and the timetable of trains T1, T2, ... on it."""
    trains, rows = [], []
    for number, run in enumerate(runs, 1):
        ends = {"from": run.route[0], "to": run.route[-1]}
        trains.append({"id": f"T{number}", "depart": 0, "speed_kmh": 36} | ends | run.train)
        rows += [(f"T{number}", s, *t) for s, t in zip(run.route, run.times, strict=True)]
    scenario = Scenario(
        stations=[{"id": "A", "tracks": 9}, {"id": "B"} | (b or {}), {"id": "C", "tracks": 9}],
        sections=[{"from": x, "to": y, "length_km": 1} | (section or {}) for x, y in ("AB", "BC")],
        trains=trains,
        **settings,
    )
    return scenario, pd.DataFrame(rows, columns=COLUMNS)


def kinds(case, **options):
    return [conflict.kind for conflict in check(*case, **options)]


def fires_past(kind, case, **options):
    """`case(0)` is on the boundary; `case(x)` is x seconds past it."""
    assert kinds(case(0), **options) == []
    assert kinds(case(0.0005), **options) == []
    assert kinds(case(0.01), **options) == [kind]
    assert kinds(case(2), slack_s=2, **options) == []
    assert kinds(case(2.01), slack_s=2, **options) == [kind]


FIRST = Run("AB", 0, 100)


def at(route, entry, run_s=100, **train):
    return Run(route, entry, entry + run_s, **train)
