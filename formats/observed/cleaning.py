"""Leaving out the reports that cannot be true, and those that are given twice."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .reports import ACTUAL, PLANNED, left_out

EARLIEST_S = 30 * 60.0
LATEST_S = 6 * 3600.0
#: Rounding, and clocks that differ, can put a report this much before the one that it follows.
_OUT_OF_ORDER_S = 120.0
#: So many wrong reports in a row can be told from the right ones around them.
_LOOK_BACK = 50
#: So few trains may all be early.
_FEW_RUNS = 3


def cleaned(reports: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each call, and what was left out."""
    calls, dropped = reports.copy(), []

    def drop(wrong: NDArray[np.bool_], reason: str) -> None:
        for column, found in zip(ACTUAL, wrong.T, strict=True):
            if found.any():
                dropped.append(left_out(calls[found], reason, column.removesuffix("_s")))
                calls.loc[found, column] = np.nan

    late_s = _lateness_s(calls)
    is_wrong = (late_s < -EARLIEST_S) & ~_runs_early(calls, late_s)
    drop(is_wrong, f"the time is over {EARLIEST_S / 60:g} minutes early")
    drop(late_s > LATEST_S, f"the time is over {LATEST_S / 3600:g} hours late")
    run, station = calls["run"].to_numpy(), calls["station"].to_numpy()
    repeats = np.zeros(len(calls), dtype=bool)
    repeats[1:] = (run[1:] == run[:-1]) & (station[1:] == station[:-1])
    if repeats.any():
        calls, twice = _merged(calls, np.cumsum(~repeats))
        dropped.append(left_out(twice, "the call is given again in a later row"))
    drop(_out_of_order(calls), "the time is out of order with the train's other reports")
    return calls, pd.concat(dropped) if dropped else left_out(calls[:0], "")


def _lateness_s(calls: pd.DataFrame) -> NDArray[np.float64]:
    planned = calls[PLANNED].to_numpy()
    late_s: NDArray[np.float64] = calls[ACTUAL].to_numpy() - np.where(
        np.isnan(planned), planned[:, ::-1], planned
    )
    return late_s


def _runs_early(calls: pd.DataFrame, late_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Reports that one from the next or the last station bears out, as a freight train's can be."""
    rows, events = np.nonzero(np.abs(late_s) <= LATEST_S)
    known_s, found = late_s[rows, events], np.zeros(late_s.shape, dtype=bool)
    if np.mean(np.r_[known_s < -EARLIEST_S, False]) > 0.5 and calls["run"].nunique() > _FEW_RUNS:
        return found  # The clocks are in different zones.
    run, station = calls["run"].to_numpy()[rows], calls["station"].to_numpy()[rows]
    for step in (1, 2):
        agree = (run[step:] == run[:-step]) & (station[step:] != station[:-step])
        agree &= np.abs(known_s[step:] - known_s[:-step]) < EARLIEST_S / 2
        for at in (np.flatnonzero(agree), np.flatnonzero(agree) + step):
            found[rows[at], events[at]] = True
    return found


def _merged(calls: pd.DataFrame, call: NDArray[np.int64]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last value of each column counts. An arrival and its departure may have a row each."""
    calls = calls.assign(call=call).sort_values(["call", "row"])
    given = calls[PLANNED].notna()
    later = given[::-1].groupby(calls["call"]).cumsum()[::-1] > 1
    return calls.groupby("call").last().reset_index(drop=True), calls[(given & later).any(axis=1)]


def _out_of_order(calls: pd.DataFrame) -> NDArray[np.bool_]:
    """The fewest reports without which each train's times rise."""
    times, late_s = calls[ACTUAL].to_numpy().ravel(), _lateness_s(calls).ravel()
    known = np.flatnonzero(~np.isnan(times))
    run = np.repeat(calls["run"].to_numpy(), 2)[known]
    falls = (np.diff(times[known]) < -_OUT_OF_ORDER_S) & (np.diff(run) == 0)
    wrong = np.zeros(len(times), dtype=bool)
    for number in np.unique(run[1:][falls]):
        places = known[np.searchsorted(run, number) : np.searchsorted(run, number, "right")]
        wrong[places] = True
        wrong[places[_rising(times[places].tolist(), late_s[places].tolist())]] = False
    return wrong.reshape(-1, 2)


def _rising(times: list[float], late_s: list[float]) -> list[int]:
    """The longest rising series and, of several, the one whose lateness changes least."""
    best: list[tuple[int, float, int]] = []  # Its length, minus its changes, and the report before.
    for at, time in enumerate(times):
        ways = [
            (best[k][0] + 1, best[k][1] - abs(late_s[at] - late_s[k]), k)
            for k in range(max(at - _LOOK_BACK, 0), at)
            if times[k] <= time + _OUT_OF_ORDER_S
        ]
        best.append(max([(1, -abs(late_s[at]), -1), *ways]))
    series = [max(range(len(best)), key=best.__getitem__)]
    while (before := best[series[-1]][2]) >= 0:
        series.append(before)
    return series
