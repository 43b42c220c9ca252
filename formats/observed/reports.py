"""From cells to reports: each row's date, names and times, in the order of its train's journey.

Nothing here depends on another row's actual time, so a forecast can cut the reports at any moment.
"""

import datetime
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...scenario.errors import InputError, refuse
from ...scenario.notation.clock import DAY_S
from ...scenario.notation.text import folded
from ..cells.numbers import NumberStyle
from .cells import Time, TimeReader, is_day_first, read_each, read_name
from .columns import RawColumns
from .midnight import days_set_out

EVENTS = ("arrival", "departure")
PLANNED = ["planned_arrival_s", "planned_departure_s"]
ACTUAL = ["actual_arrival_s", "actual_departure_s"]
#: Where only timestamps give the date, a train that makes no call for so long has ended its run.
_NEW_RUN_S = 6 * 3600.0
_LONGEST_RUN_S = 14 * DAY_S

Floats = NDArray[np.float64]


def left_out(rows: pd.DataFrame, reason: str, column: str | None = None) -> pd.DataFrame:
    """The entries that say why some rows, or one column of them, are not used."""
    return rows[["row", "date", "train", "station"]].assign(column=column, reason=reason)


def read_reports(raw: RawColumns) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that can be used, numbered by `run`, and the rows and cells that cannot."""
    cells = _Cells(raw)
    rows = pd.DataFrame({"row": raw.rows} | {n: cells.names(n) for n in ("train", "station")})
    rows["class"] = cells.names("class")
    planned = [cells.times(f"planned_{event}") for event in EVENTS]
    day = _service_days(cells, rows["train"], planned)
    comes_s, leaves_s = (np.where(np.isnan(time.day), time.seconds, np.nan) for time in planned)
    day = days_set_out(rows, day, np.where(np.isnan(comes_s), leaves_s, comes_s))
    ordinals, places = np.unique(np.nan_to_num(day).astype(int), return_inverse=True)
    dates = [datetime.date.fromordinal(ordinal) if ordinal else None for ordinal in ordinals]
    rows["date"] = np.array(dates, dtype=object)[places]
    rows["run"] = rows.groupby([day, "train"], dropna=False).ngroup()
    rows[PLANNED] = _planned_s(planned, day, rows["run"])
    for event, due in zip(EVENTS, planned, strict=True):
        due_s = rows[f"planned_{event}_s"].to_numpy()
        near_s = np.where(np.isnan(due_s), rows[PLANNED].max(axis=1), due_s)
        rows[f"actual_{event}_s"] = _actual_s(cells, event, due, due_s, near_s, day)
    rows["utc_offset_s"] = cells.utc_offset_s
    unusable = {
        "the row has more cells than there are headings": rows["row"].isin(raw.overflowing),
        "the row names no train or no station": rows["train"].isna() | rows["station"].isna(),
        "the row has no date such as 2025-10-08": rows["date"].isna(),
        "the row has no planned time that can be read": rows[PLANNED].isna().all(axis=1),
    }
    kept, dropped = np.ones(len(rows), dtype=bool), []
    for reason, found in unusable.items():
        dropped.append(left_out(rows[kept & found], reason))
        kept = kept & ~found.to_numpy()
    for column, failed in cells.failed.items():
        dropped.append(left_out(rows[kept & failed], "the time cannot be read", column))
    faults = pd.concat(dropped, ignore_index=True)
    if not kept.any():
        cause = f"; in row {faults['row'][0]}, {faults['reason'][0]}" if len(faults) else ""
        refuse([raw.fault(f"there are no records that can be used{cause}")])
    rows = rows[kept]
    due = rows[PLANNED]
    order = np.lexsort((rows["row"], due.max(axis=1), due.min(axis=1), rows["run"]))
    return rows.iloc[order].reset_index(drop=True), faults


class _Cells:
    """Reads whole columns, and remembers which times could not be read."""

    def __init__(self, raw: RawColumns) -> None:
        self.raw = raw
        self.failed: dict[str, NDArray[np.bool_]] = {}
        #: Of each row's first time that has one. The planned times are read first.
        self.utc_offset_s = np.full(len(raw.rows), np.nan)
        dated = (cells for name, cells in raw.cells.items() if name.startswith(("date", "planned")))
        try:
            day_first = is_day_first(
                set(chain.from_iterable(c.astype(str).unique() for c in dated))
            )
        except InputError as error:
            refuse([raw.fault(str(error))])
        self.reader = TimeReader(day_first, NumberStyle(raw.separator))

    def _read(
        self, name: str, read: Callable[[Any], Any], blank: Any
    ) -> tuple[list[Any], NDArray[np.intp], NDArray[np.bool_]]:
        absent = pd.Series(np.full(len(self.raw.rows), np.nan))
        return read_each(self.raw.cells.get(name, absent), read, blank)

    def names(self, name: str) -> NDArray[np.object_]:
        """Spellings that differ in letter case or spaces become the commonest of them."""
        values, codes, _ = self._read(name, read_name, None)
        counts: Counter[str] = Counter()
        for at, count in enumerate(np.bincount(codes[codes >= 0])):
            counts[values[at]] += count
        usual = {folded(text): text for text, _ in reversed(counts.most_common()) if text}
        return np.array([text and usual[folded(text)] for text in values], dtype=object).take(codes)

    def days(self) -> Floats:
        """The ordinals in the column `date`."""
        values, codes, _ = self._read("date", self.reader.day, np.nan)
        return np.array(values, dtype=float).take(codes)

    def times(self, stem: str) -> Any:
        """A `Time` of arrays, from whichever spellings of the column there are."""
        found = np.full((len(self.raw.rows), len(Time._fields)), np.nan)
        for name in (stem, f"{stem}_s", f"{stem}_min"):
            if name not in self.raw.cells:
                continue
            unit = "s" if name.endswith("_s") else "min"
            values, codes, failed = self._read(name, partial(self.reader.time, unit=unit), Time())
            read: Floats = np.array(values, dtype=float)[codes]
            read[:, -1] *= 1 if unit == "s" else 60
            if "delay" in stem:  # 00:03:00 is a delay too.
                failed |= ~np.isnan(read[:, 1])
                read[:, -1] = np.fmax(read[:, 0], read[:, -1])
            elif name != stem:
                read[:, 0], read[:, -1] = np.fmax(read[:, 0], read[:, -1]), np.nan
            elif stem.startswith("planned"):  # 720 could be 7:20 or noon.
                failed |= ~np.isnan(read[:, -1])
            if stem.startswith("planned"):
                failed |= np.isnan(read[:, 1]) & (np.abs(read[:, 0]) > _LONGEST_RUN_S)
            read[failed], self.failed[name] = np.nan, failed
            found = np.where(np.isnan(found).all(axis=1, keepdims=True), read, found)
        time: Any = Time(*found.T)
        np.copyto(self.utc_offset_s, time.utc_offset_s, where=np.isnan(self.utc_offset_s))
        return time


def _service_days(cells: _Cells, trains: "pd.Series[Any]", planned: list[Any]) -> Floats:
    """The date on which each row's train set out."""
    day = cells.days()
    stamp_s = np.fmin(*(time.day * DAY_S + time.seconds for time in planned))
    stamped = ~np.isnan(stamp_s)
    if "date" not in cells.raw.cells and len(day) and not stamped.any():
        refuse([cells.raw.fault("the column date is missing, and the times have no dates")])
    given = stamped & ~np.isnan(day)
    if not np.any([time.day == day for time in planned], axis=0)[given].all():
        return np.where(np.isnan(day), stamp_s // DAY_S, day)
    # The dates only repeat the timestamps, so they change at midnight in the middle of a run.
    calls = pd.DataFrame({"train": trains, "at_s": stamp_s, "day": np.fmin(day, stamp_s // DAY_S)})
    calls = calls[stamped].sort_values(["train", "at_s"])
    starts = ~(calls.groupby("train")["at_s"].diff() < _NEW_RUN_S)
    runs = calls.groupby(starts.cumsum())
    is_one_run = runs["at_s"].transform("max") - runs["at_s"].transform("min") < DAY_S
    day[calls.index] = runs["day"].transform("first").where(is_one_run, calls["day"])
    return day


def _planned_s(planned: list[Any], day: Floats, run: "pd.Series[Any]") -> Floats:
    """Where a run's clock times pass midnight, it began after the longest gap between them."""
    seconds = np.column_stack([t.seconds + np.nan_to_num(t.day - day) * DAY_S for t in planned])
    seconds[np.abs(seconds) > _LONGEST_RUN_S] = np.nan
    is_clock = np.isnan(np.column_stack([time.day for time in planned]))
    times = pd.DataFrame({"run": np.repeat(run.to_numpy(), 2), "s": seconds.ravel()})
    times = times[is_clock.ravel()].dropna().sort_values(["run", "s"])
    runs = times.groupby("run")["s"]
    gap_s = runs.diff()
    longest_s = gap_s.groupby(times["run"]).transform("max")
    last_s = runs.transform("max")
    wraps = (last_s <= DAY_S) & (longest_s > DAY_S - last_s + runs.transform("min"))
    start_s = times["s"].where(wraps & (gap_s == longest_s)).groupby(times["run"]).transform("max")
    seconds.flat[times.index[times["s"] < start_s].to_numpy()] += DAY_S
    return seconds


def _actual_s(
    cells: _Cells, event: str, due: Any, due_s: Floats, near_s: Floats, day: Floats
) -> Floats:
    """A clock time lies on the day that brings it nearest to the planned time."""
    time = cells.times(f"actual_{event}")
    stamp_s = time.seconds + (time.day - day) * DAY_S
    stamp_s += np.nan_to_num(due.utc_offset_s - time.utc_offset_s)
    days_off = np.where(time.seconds < DAY_S, np.round((near_s - time.seconds) / DAY_S), 0)
    found: Floats = np.where(np.isnan(stamp_s), time.seconds + days_off * DAY_S, stamp_s)
    for delay_s in (time.number, cells.times(f"{event}_delay").number, cells.times("delay").number):
        found = np.where(np.isnan(found), due_s + delay_s, found)
    return found
