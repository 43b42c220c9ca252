"""When will the trains come?"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...formats.observed import ObservedSource, read_observed
from ...formats.sheets.sources import warn
from ...model.engines.effort import whole_job
from ...model.results.simulation import check_days
from ...model.state.setup import check_seed
from ...planning.progress import progress_of
from ...scenario import Scenario
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult, records
from ..matching import check_scenario
from .history import MOST_DAYS, RunningHistory
from .journeys import at_stops, route_of
from .outlooks import TrainOutlook, blended, outlooks
from .reconciling import Note, lacking, note, reconciled
from .rest_of_day import RestOfDay
from .runs import RecordedRun, Seconds
from .today import moment, todays_runs

_COLUMNS = {
    **dict.fromkeys(("train", "station"), str),
    **dict.fromkeys(("arrival_s", "low_s", "high_s", "planned_s", "lateness_s", "to_come"), float),
}


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(PlanningResult):
    """The rest of one day. Times are seconds from the midnight before `now`."""

    scenario: Scenario
    now: datetime.datetime
    now_s: float
    #: A row for each call after a train's last report, by the names in the records. `low_s` and
    #: `high_s` hold 80% of arrivals. `to_come` is the chance that it has not passed unreported.
    arrivals: pd.DataFrame
    #: What was reconciled or assumed: the `kind`, `train`, `station` and `message` of each.
    reconciled: tuple[Note, ...]
    days: int
    seed: int
    #: What is not used of the day's records.
    left_out: pd.DataFrame
    #: Each run's reports and forecast, by level and event.
    _times_s: dict[RecordedRun, Seconds]

    @property
    def notes(self) -> list[str]:
        """What was reconciled or assumed, in words."""
        return [str(one["message"]) for one in self.reconciled]

    @property
    def classes(self) -> dict[str, str | None]:
        """The class of each of the day's trains."""
        own = {train.id: train.class_ for train in self.scenario.trains}
        return {run.name: own.get(run.train_id or "", run.class_) for run in self._times_s}

    @cached_property
    def timetables(self) -> dict[str, pd.DataFrame]:
        """The whole day at every station passed: `planned`, `low`, `likely` and `high`."""
        rows: dict[str, list[Any]] = {name: [] for name in ("planned", "low", "likely", "high")}
        for run, levels_s in self._times_s.items():
            stops = route_of(self.scenario, run)
            for found, times_s in zip(rows.values(), (run.planned_s, *levels_s), strict=True):
                pairs = zip(stops, at_stops(times_s, stops), strict=True)
                found += [(run.name, stop.station, *pair) for stop, pair in pairs]
        columns = ["train", "station", "arrival_s", "departure_s"]
        return {name: pd.DataFrame(found, columns=columns) for name, found in rows.items()}

    def summary(self) -> dict[str, Any]:
        """The arrivals and what was reconciled, as plain data."""
        return {
            "scenario": self.scenario.name,
            "now": self.now.isoformat(" "),
            "now_s": self.now_s,
            "days": self.days,
            "seed": self.seed,
            "reconciled": list(self.reconciled),
            "left_out": self.left_out["reason"].value_counts().to_dict(),
            "arrivals": records(self.arrivals),
        }

    def __repr__(self) -> str:
        return f"<Forecast of {self.scenario.name!r} at {self.now}: {len(self.arrivals)} arrivals>"


@checks_options("engine")
def forecast(
    scenario: Scenario,
    observed: ObservedSource,
    now: str | datetime.datetime | None = None,
    *,
    policy: Any = None,
    days: int = 200,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Forecast:
    """Forecast every call to come from the records as they stand at `now`, or at their last report.

    The rest of the day is simulated `days` times, and blended with what each train did on other
    days: those that the scenario was calibrated on, and any earlier ones in the records.
    """
    check_scenario(scenario)
    rest = RestOfDay(scenario, check_days(days), check_seed(seed), {"policy": policy, **options})
    with progress_of("forecast", progress) as tell, whole_job(2):
        tell(0.0, "reading the records")
        read = read_observed(observed)
        at = moment(now, read)
        today = at.date()
        now_s = (at - datetime.datetime.combine(today, datetime.time())).total_seconds()
        known = read.on([date for date in read.dates if date <= today][-MOST_DAYS:]).as_of(at)
        runs, notes = todays_runs(scenario, known, today, now_s)
        earlier = RunningHistory.of_calls(known.calls[known.calls["date"] != today])
        tell(0.3, "running the rest of the day")
        found, clashes = outlooks(
            runs, RunningHistory.of_scenario(scenario).joined(earlier), rest, now_s
        )
    if today in scenario.calibration.dates:
        message = f"The scenario was fitted to {today}, so this is no fair test of its forecasts."
        notes.append(note("fitted day", None, None, message))
        warn(message)
    levels_s = {outlook.run: _levels(scenario, outlook, now_s) for outlook in found}
    rows = [row for outlook in found for row in _rows(outlook, levels_s[outlook.run])]
    return Forecast(
        scenario,
        at,
        now_s,
        pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        (*notes, *reconciled(scenario, found, clashes, now_s), *lacking(runs, found)),
        days,
        seed,
        known.left_out[known.left_out["date"].isna() | (known.left_out["date"] == today)],
        _whole_runs(runs, found, levels_s, now_s),
    )


def _levels(scenario: Scenario, outlook: TrainOutlook, now_s: float) -> Seconds:
    """No call comes before now, or after the one that follows it."""
    run = outlook.run
    blend = getattr(scenario.calibration, run.state)
    levels_s = np.maximum(blended(*outlook.sources_s, blend), now_s)
    arrivals = run.to_come[~np.isnan(levels_s[1, run.to_come])][::-1]
    levels_s[1, arrivals] = np.minimum.accumulate(levels_s[1, arrivals])
    levels_s[0] = np.minimum(levels_s[0], levels_s[1])
    return levels_s


def _rows(outlook: TrainOutlook, levels_s: Seconds) -> Iterator[tuple[Any, ...]]:
    run = outlook.run
    for event in run.to_come[~np.isnan(levels_s[1, run.to_come])]:
        low_s, arrival_s, high_s = levels_s[:, event]
        times_s = arrival_s, low_s, high_s, run.planned_s[event], arrival_s - run.planned_s[event]
        yield run.name, run.stations[event // 2], *times_s, round(outlook.past.to_come[event], 3)


def _whole_runs(
    runs: list[RecordedRun],
    found: list[TrainOutlook],
    levels_s: dict[RecordedRun, Seconds],
    now_s: float,
) -> dict[RecordedRun, Seconds]:
    """Where a report is missing, the lateness around it stands in."""
    whole, likely_s = {}, {outlook.run: outlook.past.likely_s for outlook in found}
    for run in runs:
        events, late_s = np.arange(len(run.planned_s)), run.actual_s - run.planned_s
        known = ~np.isnan(late_s)
        if known.any() or run in levels_s:
            past_s = np.interp(events, events[known], late_s[known]) if known.any() else 0.0
            times_s = np.tile(run.planned_s + past_s, (3, 1))
            if run in levels_s:
                ahead_s = np.where(likely_s[run] > now_s, levels_s[run], likely_s[run])
                times_s = np.where(events > run.last, ahead_s, times_s)
            times_s[:, 0] = times_s[:, 0 if run.exists[0] else 1]
            times_s[:, -1] = times_s[:, -1 if run.exists[-1] else -2]
            whole[run] = np.fmax.accumulate(times_s, axis=1)
    return whole
