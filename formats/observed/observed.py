"""Records of real running, read and cleaned."""

import datetime
import math
from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from ...scenario.errors import InputError
from ...scenario.examples import example_records
from ...scenario.garbage import without_cycle_collection
from ...scenario.notation.clock import DAY_S
from .cleaning import cleaned
from .columns import raw_columns
from .reports import ACTUAL, PLANNED, read_reports

_COLUMNS = ["date", "train", "class", "station"]
_COLUMNS += ["planned_arrival_s", "actual_arrival_s", "planned_departure_s", "actual_departure_s"]


class Observed:
    """What `read_observed` returns."""

    def __init__(self, reports: pd.DataFrame, unread: pd.DataFrame) -> None:
        self._reports, self._unread = reports, unread

    @cached_property
    def _cleaned(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return cleaned(self._reports)

    @cached_property
    def calls(self) -> pd.DataFrame:
        """A row for each call, by date and train, in the order of the journey.

        `date` is a `datetime.date`. Times are seconds from its midnight, and NaN where missing.
        """
        return self._cleaned[0][_COLUMNS].reset_index(drop=True)

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The `row`, `date`, `train`, `station`, `column` and `reason` of all that is not used.

        The column is blank where the whole row was left out.
        """
        found = pd.concat([self._unread, self._cleaned[1]])
        return found.sort_values("row", kind="stable", ignore_index=True)

    @property
    def left_out_counts(self) -> dict[str, int]:
        """How many rows or times were left out for each reason."""
        return {str(why): int(n) for why, n in self.left_out["reason"].value_counts().items()}

    @cached_property
    def dates(self) -> tuple[datetime.date, ...]:
        """The days that have records, in order."""
        return tuple(self._reports["date"].unique())

    def on(self, dates: Iterable[datetime.date]) -> "Observed":
        """The records of some days alone."""
        wanted = set(dates)
        reports, unread = (t[t["date"].isin(wanted)] for t in (self._reports, self._unread))
        return Observed(reports, unread)

    def on_own_clock(self, moment: datetime.datetime, utc_offset_s: float) -> datetime.datetime:
        """A moment of some zone, in that of the nearest record. Without zones it stays as it is."""
        rows = self._reports[self._reports["utc_offset_s"].notna()]
        if rows.empty or math.isnan(utc_offset_s):
            return moment
        shifts = pd.to_timedelta(rows["utc_offset_s"] - utc_offset_s, unit="s")
        due = pd.to_datetime(rows["date"]) + pd.to_timedelta(rows[PLANNED].max(axis=1), unit="s")
        shift: pd.Timedelta = shifts.iloc[(due - shifts - moment).abs().argmin()]
        return moment + shift.to_pytimedelta()

    def as_of(self, now: datetime.datetime) -> "Observed":
        """The records as they stood at a moment. No later time has any part in their cleaning."""
        midnight = datetime.datetime.combine(now.date(), datetime.time())
        clock_s = (now - midnight).total_seconds()
        now_s = {date: (now.date() - date).days * DAY_S + clock_s for date in self.dates}
        reports = self._reports.copy()
        is_past = reports[ACTUAL].le(reports["date"].map(now_s).astype(float), axis=0)
        reports[ACTUAL] = reports[ACTUAL].where(is_past)
        return Observed(reports, self._unread)

    def __repr__(self) -> str:
        return f"<Observed: {len(self.calls):,} calls on {len(self.dates):,} days>"


ObservedSource = str | Path | pd.DataFrame | Observed


@without_cycle_collection()
def read_observed(source: ObservedSource) -> Observed:
    """Records from a CSV file, a workbook, a DataFrame or a bundled example's name.

    What cannot be used is in `left_out`.
    """
    if isinstance(source, Observed):
        return source
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise InputError(f"observed must be a path or a DataFrame, not {type(source).__name__}")
    if not isinstance(source, pd.DataFrame) and (bundled := example_records(str(source))):
        source = source if Path(source).is_file() else bundled
    return Observed(*read_reports(raw_columns(source)))
