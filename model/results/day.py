"""What happened on one day, as the engines record it and as DataFrames."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import LogEntry
from ...scenario.notation.clock import format_clock
from ...scenario.notation.notebook import outline_html
from ..occupation.uses import Uses, track_numbers
from ..state.layout import Layout
from ..state.tables import Table, dtype_of, table_of
from .objectives import Metrics, measure


class Recording(NamedTuple):
    """Times by call (infinite if still to come), shifts by train, the log and the `Metrics`."""

    arrival_s: NDArray[np.float64]
    departure_s: NDArray[np.float64]
    track: NDArray[np.int64]  # A row of the table `tracks`.
    shift_s: NDArray[np.float64]
    log: Table
    metrics: np.void
    line: NDArray[np.int64]  # The row of the table `lines` by which it left.
    own_reasons: tuple[str, ...] = ()  # For the log's kinds from `OWN_REASON` on.
    track_number: NDArray[np.int64] | None = None  # Only where stations choose their tracks.

    @classmethod
    def of(cls, rail: Rail, log: list[tuple[Any, ...]]) -> "Recording":
        """From a railway of Python records or agents."""
        metrics = Metrics()
        measure(rail, metrics)
        return cls(
            np.array([call.arrival_s for call in rail.calls]),
            np.array([call.departure_s for call in rail.calls]),
            np.array([call.track for call in rail.calls]),
            np.array([train.shift_s for train in rail.trains]),
            np.array(log, dtype_of(LogEntry)),
            table_of(Metrics, [metrics])[0],
            np.array([call.line_way >> 1 for call in rail.calls]),
        )


class Day:
    """One simulated day. Every time is in seconds from the first midnight."""

    def __init__(self, layout: Layout, recording: Recording) -> None:
        self.scenario = layout.scenario
        self.layout, self.recording = layout, recording
        own = enumerate(recording.own_reasons, codes.OWN_REASON)
        self._reasons = dict(enumerate(codes.REASONS[1:], 1)) | dict(own)
        #: The objective's `value`, the totals that built-in objectives are made of, and a model's.
        self.metrics: dict[str, float] = dict(
            zip(recording.metrics.dtype.names or (), recording.metrics.item(), strict=True)
        )

    def __repr__(self) -> str:
        return f"<Day on {self.scenario.name!r}: value {self.metrics['value']:,.1f}>"

    def _repr_html_(self) -> str:
        shown = ["train", "station", "arrival", "departure", "wait_s", "reason", "caused_by"]
        rows = self.timetable[shown].to_dict("records")
        return outline_html(f"A day on {self.scenario.name}", {**self.metrics, "timetable": rows})

    @cached_property
    def timetable(self) -> pd.DataFrame:
        """One row for each train and station. A wait in a section counts at the station before."""
        recording = self.recording
        frame = self._calls(np.arange(len(self.layout.calls)))
        frame["arrival_s"] = _known(recording.arrival_s)
        frame["departure_s"] = _known(recording.departure_s)
        for column in ("arrival", "departure"):
            frame[column] = [
                format_clock(s) if s == s else "" for s in frame[f"{column}_s"].tolist()
            ]
        log = self._entries(*self._reasons)
        durations = log["end_s"] - log["start_s"]
        frame["wait_s"] = np.bincount(log["subject"], durations, len(frame)).astype(float)
        frame["reason"] = _by_call(len(frame), log["subject"], self.waits["reason"].tolist())
        frame["caused_by"] = _by_call(len(frame), log["subject"], self.waits["caused_by"].tolist())
        frame["track"] = track_numbers(self.layout, recording)
        prayed = self._entries(codes.PRAYED)
        frame["prayer"] = _by_call(len(frame), prayed["subject"], self.prayers["prayer"].tolist())
        starts = np.full(len(frame), np.nan)
        np.fmin.at(starts, prayed["subject"], prayed["start_s"])
        frame["prayer_start_s"] = starts
        return frame

    @cached_property
    def waits(self) -> pd.DataFrame:
        """Every wait, with its reason and the train that caused it ("" if none did).

        `place` is 0 at the station, else the share of the way to `next_station` at which the
        train stood, or NaN if it lost the time by running slowly.
        """
        log = self._entries(*self._reasons)
        frame = self._calls(log["subject"], with_next=True)
        frame["start_s"], frame["end_s"] = log["start_s"], log["end_s"]
        frame["wait_s"] = log["end_s"] - log["start_s"]
        frame["reason"] = np.array([self._reasons[kind] for kind in log["kind"].tolist()], object)
        frame["caused_by"] = _names((*self.layout.train_ids, ""), log["other"])
        frame["place"] = log["place"]
        return frame

    @cached_property
    def trains(self) -> pd.DataFrame:
        """One row for each train. `shift_s` is how far the plan and the day moved it."""
        trains, recording = self.layout.trains, self.recording
        shift_s, last = recording.shift_s, trains["last_call"]
        arrival_s = _known(recording.arrival_s[last])
        waited = self.waits.groupby("train")["wait_s"].sum()
        return pd.DataFrame(
            {
                "train": self.layout.train_ids,
                "shift_s": shift_s,
                "departure_s": _known(recording.departure_s[trains["first_call"]]),
                "arrival_s": arrival_s,
                "due_s": trains["due_s"] + shift_s,
                "travel_time_s": _known(recording.departure_s[last]) - trains["appear_s"] - shift_s,
                "lateness_s": np.maximum(arrival_s - trains["due_s"] - shift_s, 0),
                "wait_s": waited.reindex(self.layout.train_ids, fill_value=0.0).to_numpy(),
                "weight": trains["weight"],
            }
        )

    @cached_property
    def prayers(self) -> pd.DataFrame:
        """The prayers that were made."""
        log = self._entries(codes.PRAYED)
        frame = self._calls(log["subject"])
        frame["prayer"] = _names(self.layout.prayer_names, log["other"])
        frame["start_s"], frame["end_s"] = log["start_s"], log["end_s"]
        return frame

    @cached_property
    def missed_prayers(self) -> pd.DataFrame:
        """The prayers that were owed and not made, and why."""
        log = self._entries(codes.MISSED_PRAYER)
        frame = self._calls(log["subject"])[["train"]]
        frame["prayer"] = _names(self.layout.prayer_names, log["other"])
        frame["opens_s"], frame["closes_s"] = log["start_s"], log["end_s"]
        frame["reason"] = [why_missed(self.layout, self.recording, entry) for entry in log]
        return frame

    @cached_property
    def connections(self) -> pd.DataFrame:
        """Every connection, with the time that its passengers had and whether it was `missed`."""
        rows, recording = self.layout.start.tables["connections"], self.recording
        arrival_s, departure_s = (
            recording.arrival_s[rows["feeder"]],
            recording.departure_s[rows["onward"]],
        )
        frame = self._calls(rows["onward"]).rename(columns={"train": "to"})
        frame.insert(0, "from", self._calls(rows["feeder"])["train"])
        frame["arrival_s"], frame["departure_s"] = _known(arrival_s), _known(departure_s)
        frame["transfer_s"] = rows["transfer_s"]
        frame["missed"] = arrival_s + rows["transfer_s"] > departure_s + codes.ROUNDING_S
        return frame

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Track failures. The failed part lies between two shares of the way from `from`."""
        log, layout = self._entries(codes.FAILED_PART), self.layout
        log = log[np.lexsort((log["subject"], log["start_s"]))]
        sections = [self.scenario.network.sections[number] for number in log["subject"]]
        first = layout.sections["first_part"][log["subject"]] + log["other"]
        shares = layout.start.tables["boundaries"]["share"]
        return pd.DataFrame(
            {
                "from": [section.from_ for section in sections],
                "to": [section.to for section in sections],
                "start_s": log["start_s"],
                "end_s": log["end_s"],
                "part_start": shares[first],
                "part_end": shares[first + 1],
            }
        )

    @cached_property
    def speeds(self) -> pd.DataFrame:
        """Under cellular motion, if asked for: each stretch at one speed, and its last `place`."""
        log = self._entries(codes.SPEED)
        frame = self._calls(log["subject"], with_next=True)
        for column in ("start_s", "end_s", "place", "speed_kmh"):
            frame[column] = log[column]
        return frame

    @cached_property
    def uses(self) -> Uses:
        """What each train took of the railway, for the tools that plan."""
        return Uses(self.layout, self.recording)

    def _entries(self, *kinds: int) -> Table:
        log = self.recording.log
        log = log[np.isin(log["kind"], kinds)]
        return log[np.lexsort((log["start_s"], log["subject"]))]

    def _calls(self, numbers: NDArray[Any], with_next: bool = False) -> pd.DataFrame:
        layout, stations = self.layout, self.layout.calls["station"]
        columns = {
            "train": _names(layout.train_ids, layout.calls["train"][numbers]),
            "station": _names(layout.station_ids, stations[numbers]),
        }
        if with_next:
            columns["next_station"] = _names(layout.station_ids, stations[numbers + 1])
        return pd.DataFrame(columns)


def why_missed(layout: Layout, recording: Recording, entry: np.void) -> str:
    """The reason for a `MISSED_PRAYER` entry, in words."""
    train, prayer = layout.trains[layout.calls["train"][entry["subject"]]], entry["other"]
    duty = layout.start.tables["duties"][train["number"] * len(layout.prayer_names) + prayer]
    calls = np.arange(train["first_call"] + 1, train["last_call"])
    stations = layout.calls["station"][calls]
    windows = layout.start.tables["windows"][stations * len(layout.prayer_names) + prayer]
    latest_s = windows["closes_s"] - layout.scenario.prayer.stop_s
    usable = layout.stations["mosque"][stations] & (windows["opens_s"] <= latest_s)
    if not usable.any():
        return "no station on its way has a mosque and a window long enough"
    in_time = usable & (recording.arrival_s[calls] <= latest_s + entry["start_s"] - duty["opens_s"])
    if not in_time.any():
        return "it reached no mosque before the window was too near its close"
    last = layout.scenario.network.label(layout.station_ids[stations[in_time][-1]])
    return f"it left {last}, the last mosque that it reached in time, without stopping for it"


def _known(times: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.isfinite(times), times, np.nan)


def _names(names: tuple[str, ...], numbers: NDArray[Any]) -> NDArray[np.object_]:
    return np.array(names, object).take(numbers)


def _by_call(rows: int, calls: NDArray[Any], words: list[str]) -> list[str]:
    """The different words that each call has, in one cell."""
    found: dict[int, dict[str, None]] = {}
    for call, word in zip(calls.tolist(), words, strict=True):
        if word:
            found.setdefault(call, {})[word] = None
    return ["; ".join(found.get(call, ())) for call in range(rows)]
