"""Which of a scenario's trains and stations the records speak of."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formats.observed import Observed
from ..scenario import InputError, Scenario
from ..scenario.notation.text import folded, squashed
from ..scenario.routes.itinerary import planned_times
from ..scenario.routes.network import Network

#: A run's stations, as the scenario's ids, each with a planned time.
Timings = tuple[tuple[str, float], ...]
_SAME_TIME_S = 30.0


@dataclass(frozen=True)
class Matched:
    """The records beside a scenario."""

    #: `Observed.calls`, and the scenario's `train_id` and `station_id`, or None where it has none.
    #: `visit` is the call's place in that train's itinerary, or -1. `renumbered` says that the
    #: train was found by its times.
    calls: pd.DataFrame

    @cached_property
    def running(self) -> dict[datetime.date, frozenset[str]]:
        """The scenario's trains that ran on each date."""
        runs = self.calls[["date", "train_id"]].dropna().drop_duplicates()
        return {date: frozenset(ids) for date, ids in runs.groupby("date")["train_id"]}  # type: ignore[misc]

    @property
    def unknown_trains(self) -> list[str]:
        """The recorded trains that the scenario lacks, on some days at least."""
        return list(self.calls.loc[self.calls["train_id"].isna(), "train"].unique())

    @property
    def unknown_stations(self) -> list[str]:
        """The recorded stations that the scenario lacks."""
        return list(self.calls.loc[self.calls["station_id"].isna(), "station"].unique())


def match(scenario: Scenario, observed: Observed) -> Matched:
    """Stations are found by id or name, and trains by id, number or service.

    Of several trains with one number, a run is the one whose planned times are nearest. A run
    with an unknown number is the train that has its times, unless that one ran too.
    """
    calls = observed.calls
    ids = station_ids(scenario.network, calls["station"].unique())
    stations = [ids[name] for name in calls["station"].tolist()]
    due_s = calls["planned_departure_s"].fillna(calls["planned_arrival_s"]).tolist()
    trains, visits = np.full(len(calls), None), np.full(len(calls), -1)
    timetable = _Timetable(scenario)
    nearest, with_times = cache(timetable.nearest), cache(timetable.with_times)
    dates, renumbered = calls["date"].tolist(), np.zeros(len(calls), dtype=bool)
    ran, unknown = set(), []

    def take(train: str, rows: range) -> None:
        ran.add((dates[rows.start], train))
        trains[rows], place = train, timetable.places(train)
        visits[rows] = [place.get(stations[row] or "", -1) for row in rows]

    for name, rows in runs_of(calls):
        timings = tuple((station, due_s[row]) for row in rows if (station := stations[row]))
        if train := nearest(name, timings):
            take(train, rows)
        else:
            unknown.append((timings, rows))
    for timings, rows in unknown:
        idle = (train for train in with_times(timings) if (dates[rows.start], train) not in ran)
        if train := next(idle, None):
            take(train, rows)
            renumbered[rows] = True
    found = {"train_id": trains, "station_id": stations}
    columns = {name: pd.Series(values, dtype=object) for name, values in found.items()}
    return Matched(calls.assign(**columns, visit=visits, renumbered=renumbered))


def check_scenario(scenario: object) -> None:
    """Refuse a path, or records given first."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not {type(scenario).__name__}; `load` reads one")


def runs_of(calls: pd.DataFrame) -> list[tuple[str, range]]:
    """The name and the rows of each train on each date."""
    dates, trains = calls["date"].to_numpy(), calls["train"].to_numpy()
    starts = np.flatnonzero((dates[1:] != dates[:-1]) | (trains[1:] != trains[:-1])) + 1
    bounds = zip([0, *starts], [*starts, len(calls)], strict=True)
    return [(trains[start], range(start, end)) for start, end in bounds if end > start]


def station_ids(network: Network, names: Iterable[str]) -> dict[str, str | None]:
    """The id for each name, however it is spelt, unless two stations could be meant."""
    spellings: dict[tuple[int, str], set[str]] = defaultdict(set)
    ways = [(column, spell) for spell in (str, folded, squashed) for column in ("id", "name")]
    for station in network.stations.values():
        for way, (column, spell) in enumerate(ways):
            spellings[way, spell(getattr(station, column) or "")].add(station.id)

    def find(name: str) -> str | None:
        found = (
            spellings.get((way, spell(name) or name), ()) for way, (_, spell) in enumerate(ways)
        )
        return next((min(ids) for ids in found if len(ids) == 1), None)

    return {name: find(name) for name in names}


class _Timetable:
    """A scenario's trains, by every name that records may give them."""

    def __init__(self, scenario: Scenario) -> None:
        self._itineraries, self._named = scenario.itineraries, defaultdict(list)
        self._trains = {train.id: train for train in scenario.trains}
        for train in scenario.trains:
            for name in {folded(name) for name in (train.id, train.number, train.service) if name}:
                self._named[name].append(train.id)
        self.places, self._times = cache(self._places), cache(self._planned)

    def _places(self, train: str) -> dict[str, int]:
        return {visit.station: place for place, visit in enumerate(self._itineraries[train])}

    def _planned(self, train: str) -> Sequence[float]:
        return [
            time.depart_s for time in planned_times(self._trains[train], self._itineraries[train])
        ]

    def nearest(self, name: str, timings: Timings) -> str | None:
        """Of the trains of that name that go the same way, the nearest in time."""
        choices = []
        for train in self._named.get(folded(name), ()):
            place, times_s = self.places(train), self._times(train)
            shared = [(place[station], due_s) for station, due_s in timings if station in place]
            if shared and shared[0][0] <= shared[-1][0]:
                off_s = np.mean([abs(times_s[at] - due_s) for at, due_s in shared])
                choices.append((-len(shared), off_s, train != name, train))
        return min(choices)[-1] if choices else None

    @cached_property
    def _calling(self) -> dict[str, tuple[list[str], NDArray[np.float64]]]:
        """By station, the trains and their planned arrivals and departures."""
        found: dict[str, dict[str, Any]] = defaultdict(dict)
        for id_, visits in self._itineraries.items():
            for visit, times in zip(visits, planned_times(self._trains[id_], visits), strict=True):
                found[visit.station][id_] = times
        return {at: (list(own), np.array(list(own.values()))) for at, own in found.items()}

    def with_times(self, timings: Timings) -> list[str]:
        """The trains that share two calls and half the shorter journey, the most alike first."""
        shared: Counter[str] = Counter()
        for station, due_s in timings:
            if station in self._calling:
                trains, times_s = self._calling[station]
                is_then = (np.abs(times_s - due_s) <= _SAME_TIME_S).any(axis=1)
                shared.update(trains[at] for at in np.flatnonzero(is_then))
        return [
            train
            for train, count in shared.most_common()
            if count >= max(2, min(len(timings), len(self._itineraries[train])) / 2)
        ]


def with_only(scenario: Scenario, trains: Collection[str]) -> Scenario:
    """The scenario on a day when only these trains run. Each meets the same draws as before."""
    if len(trains) == len(scenario.trains):
        return scenario
    return for_trains(
        scenario,
        trains=[
            row.model_copy(update={"after": tuple(id_ for id_ in row.after if id_ in trains)})
            for row in scenario.trains
            if row.id in trains
        ],
        calls=[row for row in scenario.calls if row.train in trains],
        connections=[
            row for row in scenario.connections if row.from_ in trains and row.to in trains
        ],
        meets=[row for row in scenario.meets if row.train in trains and row.after in trains],
        draws=[row for row in scenario.draws if row.train in trains],
    )


def for_trains(scenario: Scenario, **traffic: Any) -> Scenario:
    """The same railway with other actual trains. A table of traffic that is not given is empty."""
    worked_out = dict.fromkeys(("after", "every_s", "until"))
    classes = [row.model_copy(update=worked_out) for row in scenario.classes]
    empty = dict.fromkeys(("calls", "connections", "meets", "draws"), ())
    return scenario.replace(classes=classes, **empty | traffic)


def report_step_s(calls: pd.DataFrame) -> float:
    """The step in which lateness is reported: 60 for whole minutes, or 0 if it is exact.

    Round simulated lateness to it before comparing: a train reported 5 minutes late may be 5:29.
    """
    actual_s = calls[["actual_arrival_s", "actual_departure_s"]].to_numpy()
    late_s = actual_s - calls[["planned_arrival_s", "planned_departure_s"]].to_numpy()
    # A train that is exactly on time says nothing, as many simulated ones are.
    telling = np.abs(late_s) > 0.5
    for step_s in (60.0, 30.0) if telling.any() else ():
        if any(np.mean(times_s[telling] % step_s == 0) > 0.8 for times_s in (actual_s, late_s)):
            return step_s
    return 0.0
