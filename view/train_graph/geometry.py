"""A train graph as plain coordinates, for the figures, the report and the browser app alike.

Across is time in seconds, and down is the `y` of a `StationAxis`. Nothing here draws.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...model import Day
from ...model.checker import Conflict
from ...model.checker.journeys import COLUMNS
from ...scenario import InputError, Scenario
from ...scenario.checks.limits import HORIZON_S
from ...scenario.notation.clock import DAY_S
from .positions import StationAxis

Point = tuple[float, float]
#: The station behind a train, the one ahead, and the share of the way that it has come.
Leg = tuple[str, str, float]


class TrainPath(NamedTuple):
    """An unbroken stretch of one train's line, as (time, y). It breaks between strips."""

    train: str
    points: list[Point]


class Mark(NamedTuple):
    """Something that lasts: the corners of an area, or the ends of a stretch of a train's line."""

    kind: str  # A key of `palette.MARKS`.
    start_s: float
    end_s: float
    start_y: float
    end_y: float
    detail: str = ""
    train: str = ""


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Some columns of a frame as plain tuples; much quicker than its own iterators."""
    return zip(*(frame[column].tolist() for column in columns), strict=True)


def in_running_order(scenario: Scenario, timetable: pd.DataFrame) -> pd.DataFrame:
    """Anybody's timetable as `train_runs` needs it. A call that has no row has no times."""
    for column in COLUMNS:
        if list(timetable.columns).count(column) != 1:
            raise InputError(f"the timetable needs one column {column!r}")
    keys, times = list(COLUMNS[:2]), list(COLUMNS[2:])
    given = timetable[keys].astype(str).reset_index(drop=True)
    for column in times:
        seconds = pd.to_numeric(timetable[column], errors="coerce").astype(float)
        given[column] = seconds.where(seconds.abs() <= 2 * HORIZON_S).to_numpy()
    calls = [(name, v.station) for name, visits in scenario.itineraries.items() for v in visits]
    return pd.DataFrame(calls, columns=keys).merge(given.drop_duplicates(keys), "left", keys)


def train_runs(
    axis: StationAxis, timetable: pd.DataFrame, waits: pd.DataFrame | None = None
) -> list[TrainPath]:
    """Each train's line, as far as its times are known. `waits` adds its stands in sections."""
    stands = defaultdict(list)
    if waits is not None:
        inside = waits[waits["place"] > 0]
        for train, station, *stand in rows(inside, "train", "station", "start_s", "end_s", "place"):
            stands[train, station].append(stand)
    runs: list[TrainPath] = []
    unbroken_at = None
    calls = rows(timetable, "train", "station", "arrival_s", "departure_s")
    for (train, here, *times_here), (same, there, *times_there) in pairwise(calls):
        ends = axis.ends.get((here, there)) if train == same else None
        if ends is None:
            unbroken_at = None
            continue
        top, bottom = ends
        if unbroken_at != top:
            runs.append(TrainPath(train, [(time, top) for time in times_here]))
        points, unbroken_at = runs[-1].points, bottom
        for start_s, end_s, share in stands.get((train, here), ()):
            points += [(time, top + share * (bottom - top)) for time in (start_s, end_s)]
        points += [(time, bottom) for time in times_there]
    known = (
        TrainPath(train, list(dict.fromkeys(point for point in points if math.isfinite(point[0]))))
        for train, points in runs
    )
    return [run for run in known if run.points]


def carry_on(
    axis: StationAxis, runs: list[TrainPath], legs: Mapping[str, Leg], now_s: float
) -> None:
    """A timetable ends at each train's last event, so carry its line on to where it is now."""
    latest = {run.train: run for run in runs}
    for train, leg in legs.items():
        if (y := axis.place(*leg)) is not None and train in latest:
            latest[train].points.append((now_s, y))


def day_marks(axis: StationAxis, day: Day) -> list[Mark]:
    """What happened on the day: failures, turn-rounds, waits and prayer stops."""
    return [
        *_failures(axis, day),
        *_turn_rounds(axis, day),
        *_waits(axis, day),
        *_prayer_stops(axis, day),
    ]


def planned_marks(
    axis: StationAxis, scenario: Scenario, start_s: float, end_s: float
) -> Iterator[Mark]:
    """The possessions, restrictions and prayer windows in a span, the daily ones day by day."""
    once = [*_possessions(axis, scenario, daily=False), *_restrictions(axis, scenario, daily=False)]
    once = [m._replace(start_s=start_s, end_s=end_s) if m.end_s == math.inf else m for m in once]
    daily = _daily_marks(axis, scenario)
    yield from (mark for mark in once if mark.end_s > start_s and mark.start_s < end_s)
    # Yesterday's may last past midnight.
    for day in range(int(start_s // DAY_S) - 1, int(end_s // DAY_S) + 1) if daily else ():
        for mark in daily:
            opens_s = mark.start_s % DAY_S + day * DAY_S
            closes_s = opens_s + mark.end_s - mark.start_s
            if closes_s > start_s and opens_s < end_s:
                yield mark._replace(start_s=opens_s, end_s=closes_s)


def conflict_marks(
    axis: StationAxis, runs: Iterable[TrainPath], conflicts: Iterable[Conflict]
) -> Iterator[Mark]:
    """Each conflict as a point on its trains' lines. Those off the axis are left out."""
    at_station = {(stop.station,): (stop.y, stop.y) for stop in reversed(axis.stops)}
    places: dict[Any, tuple[float, float]] = {**at_station, **axis.ends}
    lines = defaultdict(list)
    for train, points in runs:
        lines[train].append(np.array(points).T)
    for conflict in conflicts:
        if ends := places.get(conflict.stations):
            top, bottom = sorted(ends)
            times = np.linspace(conflict.start_s, conflict.end_s, 65)
            ys = [
                np.interp(times, *line).clip(top, bottom)
                for train in conflict.trains[:2]
                for line in lines[train]
                if top < bottom and line[1].min() <= top and bottom <= line[1].max()
            ]
            nearest = np.abs(ys[0] - ys[1]).argmin() if len(ys) > 1 else len(times) // 2
            time_s, y = float(times[nearest]), float(ys[0][nearest]) if ys else (top + bottom) / 2
            yield Mark("conflict", time_s, time_s, y, y, str(conflict))


def _failures(axis: StationAxis, day: Day) -> Iterator[Mark]:
    columns = "from", "to", "start_s", "end_s", "part_start", "part_end"
    for from_, to, start_s, end_s, *shares in rows(day.failures, *columns):
        top, bottom = (axis.place(from_, to, share) for share in shares)
        if top is not None and bottom is not None:
            yield Mark("failure", start_s, end_s, top, bottom)


def _turn_rounds(axis: StationAxis, day: Day) -> Iterator[Mark]:
    """From one train's arrival to the departure of the next that its vehicle runs."""
    later = [train for train in day.scenario.trains if train.after]
    ends = rows(day.trains, "train", "departure_s", "arrival_s") if later else ()
    times = {train: at for train, *at in ends}
    for train in later:
        y = axis.place(train.from_, day.scenario.itineraries[train.id][1].station, 0)
        for earlier in train.after:
            start_s, end_s = times[earlier][1], times[train.id][0]
            if y is not None and start_s <= end_s:
                yield Mark("turn-round", start_s, end_s, y, y, f"from {earlier}", train.id)


def _waits(axis: StationAxis, day: Day) -> Iterator[Mark]:
    waits = day.waits[~day.waits["reason"].isin(("prayer", "speed restriction"))]  # Marked apart.
    times = day.timetable[["train", "station", "departure_s"]].assign(
        next_arrival_s=day.timetable["arrival_s"].shift(-1)
    )
    waits = waits.merge(times, on=["train", "station"])
    columns = "train", "station", "next_station", "start_s", "end_s", "place", "reason", "caused_by"
    for row in rows(waits, *columns, "departure_s", "next_arrival_s"):
        train, here, there, start_s, end_s, place, reason, other, left_s, arrived_s = row
        shares = [place, place]
        if math.isnan(place):  # It ran slowly, so the mark follows its line.
            shares = [(time - left_s) / (arrived_s - left_s) for time in (start_s, end_s)]
        top, bottom = (axis.place(here, there, share) for share in shares)
        if top is not None and bottom is not None and not math.isnan(top):
            detail = f"{reason} ({other})" if other else reason
            yield Mark("wait", start_s, end_s, top, bottom, detail, train)


def _prayer_stops(axis: StationAxis, day: Day) -> Iterator[Mark]:
    columns = "train", "station", "prayer", "start_s", "end_s"
    for train, station, prayer, start_s, end_s in rows(day.prayers, *columns):
        route = [visit.station for visit in day.scenario.itineraries[train]]
        at = route.index(station)
        sides = {axis.place(station, other, 0) for other in route[max(at - 1, 0) : at + 2]}
        for y in sorted(y for y in sides if y is not None):
            yield Mark("prayer stop", start_s, end_s, y, y, prayer, train)


def _daily_marks(axis: StationAxis, scenario: Scenario) -> list[Mark]:
    return [
        *_prayer_windows(axis, scenario),
        *_possessions(axis, scenario, daily=True),
        *_restrictions(axis, scenario, daily=True),
    ]


def _prayer_windows(axis: StationAxis, scenario: Scenario) -> Iterator[Mark]:
    """A station's window reaches half-way to its neighbours, so that the windows form bands."""
    windows = defaultdict(list)
    for window in scenario.prayer_windows:
        windows[window.station].append(window)
    for strip in axis.strips:
        borders = [strip[0].y, *((a.y + b.y) / 2 for a, b in pairwise(strip)), strip[-1].y]
        for stop, (top, bottom) in zip(strip, pairwise(borders), strict=True):
            for window in windows[stop.station]:
                yield Mark("prayer window", window.opens, window.closes, top, bottom, window.prayer)


def _possessions(axis: StationAxis, scenario: Scenario, daily: bool) -> Iterator[Mark]:
    network = scenario.network
    for row in scenario.maintenance:
        for number in network.sections_along(row.from_, row.to) if row.daily == daily else ():
            section = network.sections[number]
            if ends := axis.ends.get((section.from_, section.to)):
                partly = (row.tracks_closed or section.tracks) < section.tracks
                kind = "one track closed" if partly else "possession"
                yield Mark(kind, row.start, row.start + row.duration_s, *ends)


def _restrictions(axis: StationAxis, scenario: Scenario, daily: bool) -> Iterator[Mark]:
    """One that always holds has no end, and does not count as daily."""
    network = scenario.network
    for row in scenario.restrictions:
        start_s, limit = row.start or 0.0, f"{row.max_speed_kmh:g} km/h"
        is_wanted = (row.daily and row.start is not None) == daily
        for number in network.sections_along(row.from_, row.to) if is_wanted else ():
            if ends := axis.ends.get((network.sections[number].from_, network.sections[number].to)):
                yield Mark("speed restriction", start_s, start_s + row.duration_s, *ends, limit)
