"""How late the trains are, how much of that other trains cause, and who causes it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ..state.layout import Layout
from ..state.tables import Table
from .day import Recording

Seconds = NDArray[np.float64]
Numbers = NDArray[np.int64]

COLUMNS = (
    "by",
    "name",
    "calls",
    "on_time",
    "mean_lateness_s",
    "p90_lateness_s",
    "primary_s",
    "knock_on_s",
    "passed_on_s",
)
_ROUNDING_S = 1e-6


def punctuality_table(layout: Layout, days: Sequence[Recording]) -> pd.DataFrame:
    """A row for each class, station and train, as `by` and `name` say.

    `on_time` is the share of its `calls` that are within the train's `on_time_s`. The mean lateness
    is the sum of `primary_s` and `knock_on_s`. `passed_on_s` is the waiting in a day that its
    trains cause for others or, for a station, that trains cause each other there.
    """
    # Lateness counts at the timing points: the stops with a published time, and the destinations.
    scenario, points = layout.scenario, np.flatnonzero(np.isfinite(layout.calls["due_s"]))
    trains, stations = (layout.calls[name][points] for name in ("train", "station"))
    late_s = np.array([_lateness(layout.calls, points, day) for day in days])
    by_train, by_station = np.zeros(len(layout.trains)), np.zeros(len(layout.stations))
    waited_s = np.zeros_like(late_s)
    for row, day in zip(waited_s, days, strict=True):
        waits = waits_for_trains(day)
        lasted_s, blamed = waits["end_s"] - waits["start_s"], waits["other"] != codes.NOBODY
        row[:] = _waited_before(layout, points, waits, lasted_s)
        np.add.at(by_train, waits["other"][blamed], lasted_s[blamed] / len(days))
        np.add.at(by_station, layout.calls["station"][waits["subject"]], lasted_s / len(days))
    knock_on_s = _knock_on(late_s, waited_s, trains)
    limits_s = np.array([train.on_time_s for train in scenario.trains])[trains]
    on_time = late_s <= limits_s + _ROUNDING_S
    classes, names = pd.factorize(pd.Series([row.class_ or "other" for row in scenario.trains]))
    groupings = (
        ("class", list(names), classes[trains], np.bincount(classes, by_train)),
        ("station", layout.station_ids, stations, by_station),
        ("train", layout.train_ids, trains, by_train),
    )
    rows = []
    for by, labels, group_of, passed_on_s in groupings:
        members = pd.Series(group_of).groupby(group_of).indices
        for group, label in enumerate(labels):
            own = members.get(group, np.zeros(0, int))
            known = np.isfinite(late_s[:, own])  # The past of a rescheduled day has no times.
            figures = _figures(*(of[:, own][known] for of in (on_time, late_s, knock_on_s)))
            if len(own) or passed_on_s[group]:
                rows.append((by, label, len(own), *figures, passed_on_s[group]))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _figures(on_time: NDArray[np.bool_], late_s: Seconds, knock_on_s: Seconds) -> list[float]:
    if not len(late_s):
        return [np.nan] * 5
    mean_s, others_s = late_s.mean(), knock_on_s.mean()
    return [on_time.mean(), mean_s, np.quantile(late_s, 0.9), max(mean_s - others_s, 0), others_s]


def _lateness(calls: Table, points: Numbers, day: Recording) -> Seconds:
    at_s = np.where(calls["due_to_depart"], day.departure_s, day.arrival_s)[points]
    late_s = at_s - calls["due_s"][points] - day.shift_s[calls["train"][points]]
    return np.where(np.isfinite(late_s), np.where(late_s > _ROUNDING_S, late_s, 0.0), np.nan)


def waits_for_trains(day: Recording) -> NDArray[np.void]:
    """Possessions, failures, prayers and holds until a set time are no other train's doing."""
    kind, other = day.log["kind"], day.log["other"]
    own = np.isin(kind, (codes.MAINTENANCE, codes.FAILURE, codes.PRAYER))
    own |= ((kind == codes.HELD) | (kind >= codes.OWN_REASON)) & (other == codes.NOBODY)
    is_wait = (kind < len(codes.REASONS)) | (kind >= codes.OWN_REASON)
    waits: NDArray[np.void] = day.log[(kind > codes.GO) & is_wait & ~own]
    return waits


def _waited_before(layout: Layout, points: Numbers, waits: Table, lasted_s: Seconds) -> Seconds:
    """Each train's waiting for others, from its origin to each of its timing points."""
    calls = len(layout.calls)
    before_s = np.cumsum(np.bincount(waits["subject"] + 1, lasted_s, calls + 1))
    standing_s = np.bincount(waits["subject"], lasted_s * (waits["place"] == 0), calls)
    origins = layout.trains["first_call"][layout.calls["train"][points]]
    here_s = standing_s[points] * layout.calls["due_to_depart"][points]
    return np.asarray(before_s[points] - before_s[origins] + here_s)


def _knock_on(late_s: Seconds, waited_s: Seconds, trains: Numbers) -> Seconds:
    """Lateness that waiting does not explain is primary. Time made up shrinks both parts alike."""
    late_s, knock_on_s = np.nan_to_num(late_s), np.zeros_like(late_s)
    position = np.arange(len(trains)) - np.searchsorted(trains, trains)
    for nth in range(position.max() + 1):
        at = np.flatnonzero(position == nth)
        was_late_s, was_knock_on_s, had_waited_s = (
            of[:, at - 1] * (nth > 0) for of in (late_s, knock_on_s, waited_s)
        )
        new_s = waited_s[:, at] - had_waited_s
        gathered_s = np.maximum(was_late_s + new_s, late_s[:, at])
        share = (was_knock_on_s + new_s) / np.maximum(gathered_s, _ROUNDING_S)
        knock_on_s[:, at] = share.clip(0, 1) * late_s[:, at]
    return knock_on_s
