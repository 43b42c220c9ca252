"""Each train's run as it stands at one moment: its planned times, and the reports so far."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...scenario.notation.clock import DAY_S
from ..matching import runs_of

Seconds = NDArray[np.float64]

#: A train that leaves a station earlier than this does not wait for its time at the next ones.
EARLY_S = 300.0


@dataclass(frozen=True, eq=False)
class RecordedRun:
    """Its *events* are the arrival and the departure at each call in turn: 0 and 1, 2 and 3..."""

    name: str
    date: datetime.date
    class_: str | None
    train_id: str | None
    stations: tuple[str, ...]
    station_ids: tuple[str | None, ...]
    #: By event. A call with one planned time has it for both.
    planned_s: Seconds
    actual_s: Seconds
    #: The events that may be reported. An origin has no arrival, and a terminus no departure.
    exists: NDArray[np.bool_]

    @cached_property
    def last(self) -> int:
        """The last event that has a report, or -1."""
        return int(max(np.flatnonzero(~np.isnan(self.actual_s)), default=-1))

    @cached_property
    def late_s(self) -> float:
        """Its lateness at that report."""
        return float((self.actual_s - self.planned_s)[self.last]) if self.last >= 0 else 0.0

    @cached_property
    def early_s(self) -> float:
        """How early it last left a station, if it is one that does not wait for its time."""
        early_s = (self.planned_s - self.actual_s)[1::2]
        last_s = float(np.r_[0.0, early_s[~np.isnan(early_s)]][-1])
        return last_s if last_s > EARLY_S else 0.0

    @property
    def state(self) -> str:
        """Which of a calibration's blends is for it."""
        return "not_started" if self.last < 0 else "late" if self.late_s >= 60 else "on_time"

    @cached_property
    def to_come(self) -> NDArray[np.intp]:
        """The arrivals after that report."""
        return self.awaited.compress(self.awaited % 2 == 0)

    @cached_property
    def awaited(self) -> NDArray[np.intp]:
        """The arrivals and the departures after it."""
        return np.flatnonzero(self.exists[self.last + 1 :]) + self.last + 1


def recorded_runs(calls: pd.DataFrame, today: datetime.date) -> list[RecordedRun]:
    """The runs of matched calls, with their times counted from today's midnight."""
    planned = calls[["planned_arrival_s", "planned_departure_s"]].to_numpy()
    actual = calls[["actual_arrival_s", "actual_departure_s"]].to_numpy()
    exists = ~np.isnan(planned)
    planned = np.where(exists, planned, planned[:, ::-1])
    columns = "date", "class", "train_id", "station", "station_id"
    dates, classes, trains, stations, ids = (calls[name].tolist() for name in columns)
    found = []
    for name, rows in runs_of(calls):
        first, own = rows.start, slice(rows.start, rows.stop)
        shift_s, events = (dates[first] - today).days * DAY_S, exists[own].flatten()
        events[2::2] = True
        class_ = next((name for name in classes[own] if isinstance(name, str)), None)
        found.append(
            RecordedRun(
                *(name, dates[first], class_, trains[first], tuple(stations[own]), tuple(ids[own])),
                *(planned[own].ravel() + shift_s, actual[own].ravel() + shift_s, events),
            )
        )
    return found
