"""The moment of a forecast, and the trains that run on its day."""

import datetime
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...formats.observed import Observed
from ...formats.observed.cells import TimeReader, is_day_first
from ...scenario import InputError, Scenario
from ...scenario.routes.itinerary import planned_times
from ..matching import match
from .reconciling import Note, note
from .runs import RecordedRun, recorded_runs

#: A train that set out so many days ago may still be running.
_LONGEST_RUN = datetime.timedelta(days=3)
_FRESH_S = 3600.0


def moment(now: Any, observed: Observed) -> datetime.datetime:
    """`now` on the records' own clock. A time alone is on their last date."""
    date, seconds, offset_s = observed.dates[-1], np.nan, np.nan
    if now is None:
        calls = observed.calls
        times_s = calls[["actual_arrival_s", "actual_departure_s"]].max(axis=1)
        latest = (pd.to_datetime(calls["date"]) + pd.to_timedelta(times_s, unit="s")).max()
        if pd.isna(latest):
            raise InputError("the records have no actual time, so give now")
        now = latest
    with suppress(ValueError, TypeError):
        given = pd.Timestamp(now) if isinstance(now, np.datetime64) else now
        if time := TimeReader(is_day_first([given])).time(given):
            seconds, offset_s = time.seconds, time.utc_offset_s
            date = date if np.isnan(time.day) else datetime.date.fromordinal(int(time.day))
    with suppress(ValueError, OverflowError):
        midnight = datetime.datetime.combine(date, datetime.time())
        return observed.on_own_clock(midnight + datetime.timedelta(seconds=seconds), offset_s)
    raise InputError(f'now must be a date and a time, such as "2025-10-08 12:00", not {now!r}')


def todays_runs(
    scenario: Scenario, known: Observed, today: datetime.date, now_s: float
) -> tuple[list[RecordedRun], list[Note]]:
    """The runs of the day and those that reach into it. `known` has no time after now."""
    recent = known.on(date for date in known.dates if today - _LONGEST_RUN <= date <= today)
    runs = [
        run
        for run in recorded_runs(match(scenario, recent).calls, today)
        if run.date == today or run.planned_s[-1] + run.late_s > 0
    ]
    if today not in known.dates:
        message = (
            f"The records have no train on {today}, so those of the scenario are taken to run."
        )
    elif _ends_at_now(scenario, runs, now_s):
        message = "The records have no call to come, so the scenario's timetable gives the rest."
    else:
        return runs, []
    return _completed(scenario, runs, today, now_s), [note("timetable", None, None, message)]


def _ends_at_now(scenario: Scenario, runs: list[RecordedRun], now_s: float) -> bool:
    """Whether the records only get a row once the train has called, as some feeds do."""
    if any(run.planned_s[event] > now_s for run in runs for event in run.to_come):
        return False
    return any(
        run.actual_s[run.last] > now_s - _FRESH_S
        and not len(run.to_come)
        and run.station_ids[-1] in [v.station for v in scenario.itineraries[run.train_id][:-1]]
        for run in runs
        if run.train_id
    )


def _completed(
    scenario: Scenario, runs: list[RecordedRun], today: datetime.date, now_s: float
) -> list[RecordedRun]:
    """The runs with the rest of their stops, and the scenario's trains that are yet to start."""
    found = [run for run in runs if run.date != today or run.train_id is None]
    recorded = {run.train_id: run for run in runs if run not in found}
    for train in scenario.trains:
        visits, none = scenario.itineraries[train.id], np.zeros(0)
        run = recorded.get(train.id)
        # Where others are reported, a train that should have left and has no row does not run.
        if run is None and train.depart < now_s and recorded:
            continue
        run = run or RecordedRun(
            train.id, today, train.class_, train.id, (), (), none, none, none > 0
        )
        reached = max(
            (at for at, v in enumerate(visits) if v.station in run.station_ids), default=-1
        )
        calls = [
            (visit.station, times)
            for at, (visit, times) in enumerate(
                zip(visits, planned_times(train, visits), strict=True)
            )
            if at > reached
            and (visit.stops or visit.arrive is not None or at in (0, len(visits) - 1))
        ]
        ids, planned_s = tuple(id_ for id_, _ in calls), np.ravel([times for _, times in calls])
        exists = np.r_[run.exists, np.ones(len(planned_s), dtype=bool)]
        exists[0], exists[-1] = exists[0] and reached >= 0, False
        if not recorded:  # Nothing reports today, so silence does not make a train overdue.
            exists &= planned_s >= now_s
        found.append(
            RecordedRun(
                *(run.name, today, run.class_, train.id, run.stations + ids, run.station_ids + ids),
                np.r_[run.planned_s, planned_s],
                np.r_[run.actual_s, np.full(len(planned_s), np.nan)],
                exists,
            )
        )
    return found
