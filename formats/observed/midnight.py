"""Dates that change at midnight in the middle of a run, where the times are clock times."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...scenario.errors import first_few
from ...scenario.notation.clock import DAY_S
from ..sheets.sources import warn

Floats = NDArray[np.float64]


def days_set_out(rows: pd.DataFrame, day: Floats, clock_s: Floats) -> Floats:
    """The ordinals of the dates, less one for the calls that were dated after their train set out.

    That shows where mornings follow evenings by a day, as at the ends of the records. If every date
    has both, only the order of the rows hints at it, which is too little to go by.
    """
    calls = rows[["train", "station"]].assign(day=day, s=clock_s)[clock_s < DAY_S].dropna()
    calls = _over_midnight(calls.assign(early=calls["s"] < DAY_S / 2))
    if calls.empty:
        return day
    mornings, evenings = (
        set(zip(part["train"], part["day"], strict=True))
        for part in (calls[calls["early"]], calls[~calls["early"]])
    )
    lone = len(mornings - evenings)
    lone_if_moved = len({(train, date - 1) for train, date in mornings} - evenings)
    trains = calls.groupby("train")
    steps = trains["day"].diff()[calls["early"] & trains["early"].shift().eq(False)]
    if 2 * lone_if_moved < lone and 2 * (steps == 0).sum() <= len(steps):
        return day - rows.index.isin(calls.index[calls["early"]])
    if 2 * (steps == 1).sum() > len(steps):
        names = calls["train"].unique().tolist()
        warn(
            f"The date seems to change at midnight in the runs of {first_few(names)}."
            " If so, give each call the date on which its train set out, or use full timestamps."
        )
    return day


def _over_midnight(calls: pd.DataFrame) -> pd.DataFrame:
    """The calls of the trains that are at some stations before midnight and at others after it."""
    early_s, late_s = (
        calls["s"].where(part).groupby(calls["train"]) for part in (calls["early"], ~calls["early"])
    )
    over_noon_s = late_s.transform("min") - early_s.transform("max")
    calls = calls[early_s.transform("min") + DAY_S - late_s.transform("max") < over_noon_s]
    is_on_both_sides = calls.groupby(["train", "station"])["early"].transform("nunique") > 1
    return calls[~is_on_both_sides.groupby(calls["train"]).transform("any").astype(bool)]
