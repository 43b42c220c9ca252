"""One day's timetable from the planned times of many days.

Trains run on some days only, change their times and change their numbers. All of them together
would make a day that never was, so the timetable is that of a usual day.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...formats.inference.runs import DAY
from ...formats.inference.trips import Place, SourceTimetable, StopTime, Trip
from ...scenario.errors import InputError, first_few
from .track import with_hidden_waits

#: A train, or the end of its route, is usual if it is there on this share of the days.
_USUAL = 1 / 3
#: Two trains belong to different days if they ran together on under this share of their chances.
_APART = 0.25
#: A date has another timetable if this share of its calls have moved by over a minute.
_RETIMED = 0.1
#: A day's records are taken to cover this much before their first train and after their last.
_MARGIN_S = 1800


class _Planned(NamedTuple):
    station: str
    arrival: int
    departure: int


_Journey = tuple[_Planned, ...]


@dataclass
class _Path:
    """The trains that have the same times, whatever they are called."""

    names: list[str]
    class_: str | None
    journey: _Journey
    dates: set[object]


def usual_timetable(calls: pd.DataFrame) -> SourceTimetable:
    """The trains of a usual day."""
    calls = calls.assign(
        arrival=calls["planned_arrival_s"].fillna(calls["planned_departure_s"]).round(),
        departure=calls["planned_departure_s"].fillna(calls["planned_arrival_s"]).round(),
    ).dropna(subset="arrival")
    usual_date, retimed = _retimed_dates(calls)
    paths = _paths(calls, retimed)
    if not paths:
        raise InputError("the records have no train with planned times at two stations")
    hours = calls.groupby("date")["departure"].agg(["min", "max"])
    kept = _of_one_day(paths, hours)
    passing = _passing(calls)
    trips = [
        Trip(path.names[0], path.class_, tuple(_stops(path, passing)))
        for path in sorted(kept, key=lambda path: path.journey[0].departure)
    ]
    trips = with_hidden_waits(trips, calls)
    starts = [trip.stops[0].departure or 0 for trip in trips]
    timetable = SourceTimetable(trips, daily=max(starts) - min(starts) < DAY)
    timetable.places = {stop.station: Place() for trip in trips for stop in trip.stops}
    if others := [path.names[0] for path in paths if path not in kept]:
        timetable.problems.append(
            "The timetable is that of a usual day, so it lacks the trains that ran seldom or on "
            f"other kinds of day: {first_few(others)}."
        )
    if renamed := [" = ".join(path.names[:3]) for path in kept if len(path.names) > 1]:
        timetable.problems.append(
            f"Trains with the same times on different days count as one: {first_few(renamed)}."
        )
    if retimed:
        timetable.problems.append(
            f"The timetable is like that of {usual_date}. Many trains had other planned times on "
            f"{first_few(sorted(map(str, retimed)))}."
        )
    return timetable


def _retimed_dates(calls: pd.DataFrame) -> tuple[object, set[object]]:
    """The date with the commonest calls, and those that have another timetable than it has."""
    keys = ["train", "station"]
    seen = calls.groupby([*keys, "departure"])["date"].transform("size")
    usual = seen.groupby(calls["date"]).sum()[::-1].idxmax()
    own = calls.loc[calls["date"] == usual, [*keys, "departure"]].drop_duplicates(keys)
    both = calls.merge(own, on=keys, suffixes=("", "_usual"))
    moved = ((both["departure"] - both["departure_usual"]).abs() > 60).groupby(both["date"]).mean()
    return usual, set(moved.index[moved > _RETIMED])


def _paths(calls: pd.DataFrame, retimed: set[object]) -> list[_Path]:
    """The commonest first. Times from two timetables would clash, so `retimed` dates come last."""
    runs: dict[str, dict[object, list[_Planned]]] = defaultdict(lambda: defaultdict(list))
    columns = (
        calls[name].tolist() for name in ("train", "date", "station", "arrival", "departure")
    )
    for train, date, station, arrival, departure in zip(*columns, strict=True):
        runs[train][date].append(_Planned(station, int(arrival), int(max(arrival, departure))))
    classes: dict[str, str] = {}
    for train, class_ in calls[["train", "class"]].value_counts().index:
        classes.setdefault(train, class_)
    paths: list[_Path] = []
    calling: dict[_Planned, list[_Path]] = defaultdict(list)
    for train in sorted(runs, key=lambda train: (-len(runs[train]), train)):
        dates = set(runs[train])
        telling = dates - retimed or dates
        journey = _usual_journey([tuple(run) for on, run in runs[train].items() if on in telling])
        if len({call.station for call in journey}) < 2:
            continue
        alike = (path for call in journey for path in calling[call] if _is_same(path, journey))
        if path := next((path for path in alike if path.dates.isdisjoint(dates)), None):
            path.names.append(train)
            path.dates |= dates
            continue
        paths.append(_Path([train], classes.get(train) or None, journey, dates))
        for call in journey:
            calling[call].append(paths[-1])
    return sorted(paths, key=lambda path: (not path.dates - retimed, -len(path.dates)))


def _is_same(path: _Path, journey: _Journey) -> bool:
    shared = len(set(path.journey) & set(journey))
    return shared >= max(2, min(len(journey), len(path.journey)) / 2)


def _usual_journey(runs: Sequence[_Journey]) -> _Journey:
    """The commonest times, with the calls that only some days' records have."""
    distinct = Counter(runs)
    seen = Counter(call for run in runs for call in run)
    best = max(distinct, key=lambda run: (sum(seen[call] for call in run), run))
    journey = list(best)
    for run, _ in distinct.most_common():
        stations = {call.station for call in journey}
        new = [call for call in run if call not in journey]
        # The record of an end lacks one of the two times, where the train goes on on other days.
        ends = {run[0].station, run[-1].station, journey[0].station, journey[-1].station}
        if len(new) < len(run) and (stations - ends).isdisjoint(call.station for call in new):
            journey += [call for call in new if call.station not in stations]
            journey.sort(key=lambda call: call.departure)
    days = Counter(call.station for run in runs for call in run)
    least = _USUAL * max(days[call.station] for call in journey)
    usual = [at for at, call in enumerate(journey) if days[call.station] >= least]
    return tuple(journey[usual[0] : usual[-1] + 1] if len(usual) > 1 else journey)


def _of_one_day(paths: Sequence[_Path], hours: pd.DataFrame) -> list[_Path]:
    """The usual trains, without those that stand in for a commoner one."""
    starts, ends = (np.array([[path.journey[at].departure] for path in paths]) for at in (0, -1))
    ran = np.array([hours.index.isin(path.dates) for path in paths])
    # A train that is missing from a day recorded in part may still have run.
    first, last = hours["min"].to_numpy() - _MARGIN_S, hours["max"].to_numpy() + _MARGIN_S
    covered = ran | ((first <= ends) & (starts <= last))
    share = ran.sum(axis=1) / covered.sum(axis=1)
    kept: list[int] = []
    for number in np.flatnonzero(share >= _USUAL * share.max()).tolist():
        together = (ran[kept] & ran[number]).sum(axis=1)
        chances = np.minimum(
            (covered[kept] & ran[number]).sum(axis=1), (ran[kept] & covered[number]).sum(axis=1)
        )
        if (together >= _APART * chances).all():
            kept.append(number)
    return [paths[number] for number in kept]


def _passing(calls: pd.DataFrame) -> set[tuple[str, str]]:
    """Where a train has no stop. Whole minutes cannot tell that from a short one."""
    stood_s = calls["actual_departure_s"] - calls["actual_arrival_s"]
    if not (calls["actual_arrival_s"].dropna() % 30 != 0).any():
        return set()
    timed = stood_s.notna() & (calls["arrival"] == calls["departure"])
    passed = (stood_s[timed] < 1).groupby([calls["train"], calls["station"]]).mean()
    # Records that copy one time into both columns say nothing of stops.
    return set(passed.index[passed > 0.5]) if (stood_s > 0).mean() > 0.01 else set()


def _stops(path: _Path, passing: set[tuple[str, str]]) -> Iterator[StopTime]:
    left = -1
    for at, (station, arrival, departure) in enumerate(path.journey):
        arrival = max(arrival, left + 1)
        left = max(departure, arrival)
        serves = at in (0, len(path.journey) - 1) or (path.names[0], station) not in passing
        yield StopTime(station, arrival, left, pickup=serves, drop_off=serves)
