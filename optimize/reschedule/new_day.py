"""A run of the remainder, told in terms of the whole day."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from functools import cached_property

import pandas as pd

from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import LogEntry
from ...model.results.day import Day, Recording
from ...model.state.layout import Layout
from ...model.state.setup import Setup
from ...scenario import Maintenance
from ...scenario.state import CANCELLED, PAST
from .positions import Position
from .remainder import Remainder


class NewDay(Day):
    """Past times are blank unless the state gives them. Figures cover the trains still to run."""

    def __init__(
        self, layout: Layout, recording: Recording, tracks: list[int], statuses: list[str]
    ) -> None:
        super().__init__(layout, recording)
        self._tracks_given, self._statuses = tracks, statuses

    @cached_property
    def timetable(self) -> pd.DataFrame:
        """The usual columns, and a `status` for the rows that are "past" or "cancelled"."""
        return super().timetable.assign(track=self._tracks_given, status=self._statuses)


class Narrator:
    """Turns days of the remainder, whose layout is `part`, into days of the whole scenario."""

    def __init__(
        self, setup: Setup, remainder: Remainder, part: Layout, blockages: Sequence[Maintenance]
    ) -> None:
        self._setup, self._remainder, self._part = setup, remainder, part
        self._calls: list[int] = remainder.calls.tolist()
        self._reopenings = {
            (section, row.end)
            for row in blockages
            for section in setup.scenario.network.sections_along(row.from_, row.to)
        }

    def day(self, run: Recording) -> NewDay:
        """The whole day, of which `run` is the rest."""
        rail = self._setup.layout.start.rail()
        self._write_times(rail, run)
        log = [
            *self._obstructed(rail),
            *(self._entry(rail, LogEntry(*row)) for row in run.log.tolist()),
        ]
        self._add_up(rail, log)
        recording = Recording.of(rail, [astuple(entry) for entry in log])
        tracks = dict(zip(self._calls, Day(self._part, run).timetable["track"], strict=True))
        return NewDay(
            self._setup.layout,
            recording,
            [tracks.get(call, 0) for call in range(len(rail.calls))],
            [status for position in self._remainder.everyone for status in _statuses(position)],
        )

    def _write_times(self, rail: Rail, run: Recording) -> None:
        now_s = self._remainder.now_s
        rows = zip(self._calls, run.arrival_s.tolist(), run.departure_s.tolist(), strict=True)
        for number, arrival_s, departure_s in rows:
            if number >= 0:
                call = rail.calls[number]
                call.arrival_s, call.departure_s = max(arrival_s, now_s), departure_s
        for position in self._remainder.positions:
            if position.holds_track:
                rail.calls[position.call].arrival_s = position.arrival_s
            if position.status == "running":
                rail.calls[position.call - 1].departure_s = position.left_s

    def _obstructed(self, rail: Rail) -> Iterator[LogEntry]:
        """The remainder has these waits as not-before times, and so keeps no record of them."""
        for position in self._remainder.positions:
            for number in range(position.call, position.train.last_call):
                if obstruction := self._remainder.obstructions.get(number):
                    call, (until_s, reason, blocker) = rail.calls[number], obstruction
                    ready_s = max(
                        call.arrival_s + call.dwell_s, call.not_before_s, position.ready_s
                    )
                    if ready_s < until_s:
                        yield LogEntry(reason, number, blocker, ready_s, until_s)

    def _entry(self, rail: Rail, entry: LogEntry) -> LogEntry:
        entry = replace(entry, subject=self._calls[entry.subject])
        call = rail.calls[entry.subject]
        if entry.kind in (codes.PRAYED, codes.MISSED_PRAYER):
            entry.other = self._setup.layout.prayer_names.index(
                self._part.prayer_names[entry.other]
            )
        elif entry.other != codes.NOBODY:
            entry.other = self._remainder.positions[entry.other].train.number
        if entry.kind == codes.MISSED_PRAYER:
            duty = rail.duties[call.train * rail.settings.prayers + entry.other]
            entry.start_s = entry.end_s - duty.closes_s + duty.opens_s
        if entry.kind == codes.MAINTENANCE and (call.section, entry.end_s) in self._reopenings:
            entry.kind = codes.FAILURE
        return entry

    def _add_up(self, rail: Rail, log: Sequence[LogEntry]) -> None:
        day, trains = rail.day, [position.train for position in self._remainder.positions]
        for entry in log:
            if entry.kind < len(rail.waited):
                rail.waited[entry.kind].value += entry.end_s - entry.start_s
        day.missed_prayers = sum(entry.kind == codes.MISSED_PRAYER for entry in log)
        for train in trains:
            last = rail.calls[train.last_call]
            day.travel_s += last.departure_s - train.appear_s
            day.lateness_s += train.weight * max(last.arrival_s - train.due_s, 0.0)
        rail.settings.trains = len(trains)
        rail.settings.planned_dwell_s = sum(rail.calls[c].dwell_s for c in self._calls if c >= 0)


def _statuses(position: Position) -> Iterator[str]:
    for call in range(position.train.first_call, position.train.last_call + 1):
        if position.status == "cancelled":
            yield CANCELLED
        else:
            yield PAST if position.is_over or call < position.call else ""
