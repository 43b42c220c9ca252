"""How late each train was at each call on other days."""

import datetime
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...scenario import Scenario
from ...scenario.records.calibration import MISSING, PastCall
from ..matching import runs_of
from .runs import RecordedRun, Seconds

#: Older days say less about today, and would only slow a forecast down.
MOST_DAYS = 90
#: So many runs of other trains stand in for a train's own.
_MOST_OTHERS = 80
_UNREPORTED = math.nan, math.nan

#: The lateness of one run's arrival and departure at each station, in the order of the journey.
PastRun = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class RunningHistory:
    """Runs by the train's name in the records, and by date."""

    trains: dict[str, dict[Hashable, PastRun]] = field(default_factory=dict)
    _same_way: dict[tuple[str, ...], list[tuple[str, Hashable]]] = field(default_factory=dict)

    @classmethod
    def of_calls(cls, calls: pd.DataFrame) -> "RunningHistory":
        """From `Observed.calls`."""
        actual_s = calls[["actual_arrival_s", "actual_departure_s"]].to_numpy()
        late_s = actual_s - calls[["planned_arrival_s", "planned_departure_s"]].to_numpy()
        reports = list(zip(calls["station"].tolist(), map(tuple, late_s.tolist()), strict=True))
        dates, history = calls["date"].tolist(), cls()
        for name, rows in runs_of(calls):
            history._add(name, dates[rows.start], dict(reports[rows.start : rows.stop]))
        return history

    @classmethod
    def of_scenario(cls, scenario: Scenario) -> "RunningHistory":
        """From the table `past_calls`. Days beyond the list of dates are told apart by number."""
        found: dict[tuple[str, Hashable], PastRun] = defaultdict(dict)
        dates, history = dict(enumerate(scenario.calibration.dates[::-1])), cls()
        for row in scenario.past_calls:
            days = zip(row.arrival_lateness_s[::-1], row.departure_lateness_s[::-1], strict=True)
            for back, (arrival_s, departure_s) in enumerate(days):
                if arrival_s != MISSING or departure_s != MISSING:
                    found[row.recorded_train, dates.get(back, back)][row.recorded_station] = (
                        math.nan if isinstance(arrival_s, str) else arrival_s,
                        math.nan if isinstance(departure_s, str) else departure_s,
                    )
        for (name, date), run in found.items():
            history._add(name, date, run)
        return history

    def _add(self, name: str, date: Hashable, run: PastRun) -> None:
        if reported := {at: late for at, late in run.items() if not all(map(math.isnan, late))}:
            self.trains.setdefault(name, {})[date] = reported

    def rows(self, dates: tuple[datetime.date, ...]) -> Iterator[PastCall]:
        """The table `past_calls` for these dates."""
        for name, runs in self.trains.items():
            for station in _in_order(list(runs.values())):
                days = [runs.get(date, {}).get(station, _UNREPORTED) for date in dates]
                arrivals, departures = (
                    tuple(MISSING if math.isnan(s) else round(s) for s in column)
                    for column in zip(*days, strict=True)
                )
                yield PastCall(
                    recorded_train=name,
                    recorded_station=station,
                    arrival_lateness_s=arrivals,
                    departure_lateness_s=departures,
                )

    def joined(self, other: "RunningHistory") -> "RunningHistory":
        """The days of both, each once."""
        names = self.trains | other.trains
        return RunningHistory(
            {name: self.trains.get(name, {}) | other.trains.get(name, {}) for name in names}
        )

    def like(self, run: RecordedRun) -> tuple[Seconds, Seconds]:
        """The lateness at a run's events (columns) of the same train, and of others going its way.

        The run's own date is left out, since it would tell the future.
        """
        names = run.train_id or run.name, run.name  # It may be running under another number.
        runs = self.trains.get(names[0], {}) | self.trains.get(names[1], {})
        own = [runs[date] for date in sorted(runs, key=str) if date != run.date][-MOST_DAYS:]
        if run.stations not in self._same_way:
            self._same_way[run.stations] = self._going_through(run.stations)
        alike = self._same_way[run.stations]
        others = [
            self.trains[name][date]
            for name, date in alike
            if name not in names and date != run.date
        ]
        return _by_event(own, run), _by_event(others, run)

    def _going_through(self, stations: tuple[str, ...]) -> list[tuple[str, Hashable]]:
        """An even sample of the runs that pass some of these stations in this order."""
        place, found = {station: at for at, station in enumerate(stations)}, []
        for name, runs in sorted(self.trains.items()):
            way = [place[station] for station in max(runs.values(), key=len) if station in place]
            if way and way[0] < way[-1]:
                found += [(name, date) for date in sorted(runs, key=str)]
        return found[:: max(math.ceil(len(found) / _MOST_OTHERS), 1)]


def _by_event(days: list[PastRun], run: RecordedRun) -> Seconds:
    late_s = [[day.get(station, _UNREPORTED) for station in run.stations] for day in days]
    return np.array(late_s, dtype=float).reshape(len(days), len(run.planned_s))


def _in_order(runs: list[PastRun]) -> list[str]:
    """The stations of the longest run, with those of the others fitted in."""
    order: list[str] = []
    for stations in sorted({tuple(run) for run in runs}, key=lambda run: (-len(run), run)):
        at = next((order.index(station) for station in stations if station in order), len(order))
        for station in stations:
            if station not in order:
                order.insert(at, station)
            at = order.index(station) + 1
    return order
