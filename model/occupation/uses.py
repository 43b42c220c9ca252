"""What the journeys of a day take and free, and when."""

from collections import defaultdict
from functools import cached_property
from heapq import heappop, heappush
from itertools import chain
from operator import attrgetter
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...agents.rules.motion.slowing import is_loop
from ...agents.rules.state import codes
from ...agents.rules.state.codes import NEVER, NOBODY
from ..state.layout import Layout
from ..state.stations import track_counts
from ..state.tables import Table
from .resources import is_backward, on_wrong_line, reserves_on_entry, suitable_tracks
from .separation import on_one_track
from .slow_runs import chooses_track

Times = NDArray[np.float64]
#: A train that waits outside a station for these has its track already.
_ADMITTED = (codes.ARRIVAL_GAP, codes.STOPPING_LOSS)


class DayRecord(Protocol):
    """The part of a `Recording` that says what was used. A time that is not known is infinite."""

    @property
    def arrival_s(self) -> Times: ...
    @property
    def departure_s(self) -> Times: ...
    @property
    def shift_s(self) -> Times: ...
    @property
    def track(self) -> NDArray[np.int64]: ...
    @property
    def line(self) -> NDArray[np.int64]: ...
    @property
    def log(self) -> Table: ...


class LineUse(NamedTuple):
    """The run from a call. `ENTRY` and `EXIT` index its two times."""

    entry_s: float
    exit_s: float
    call: int
    line: int
    backward: bool
    #: The least time that it needs, with the losses that it knows of as it enters.
    run_s: float
    #: Until it gets to the end of the section, where it may have to wait or to brake.
    moves_s: float
    #: When it expects to have left the line, which decides what a possession asks of it.
    clear_s: float
    wrong_line: bool
    #: Whether it ends in a stop that the train had not planned.
    brakes: bool


class TrackUse(NamedTuple):
    """A station track, from when it is set aside until it is left. A turn-round is one use."""

    taken_s: float
    arrival_s: float
    freed_s: float
    calls: tuple[int, ...]
    #: The groups of tracks that would do, as `suitable_tracks` gives them. Where a train chooses
    #: between main track and loop, only those of the kind that it took.
    suitable: tuple[int, ...]


class Uses:
    """A day's uses of each resource, in the order in which they begin, if they have ended."""

    def __init__(self, layout: Layout, day: DayRecord) -> None:
        self.layout, self.rail, self._day = layout, layout.railway, day
        self._arrival_s, self._departure_s = day.arrival_s.tolist(), day.departure_s.tolist()

    @cached_property
    def lines(self) -> list[list[LineUse]]:
        """By section."""
        day, rail, found = self._day, self.rail, []
        reached_s, braked = (day.arrival_s - self._outside_s()).tolist(), self._braked()
        lines, shifts = day.line.tolist(), day.shift_s.tolist()
        slowed_s = self.lost_s(codes.LOOP_LOSS, codes.RESTRICTED).tolist()
        for section, users in zip(rail.sections, rail.users, strict=True):
            times = ((self._departure_s[at], self._arrival_s[at + 1], at) for at in users)
            own: list[LineUse] = []
            ahead_s: dict[tuple[int, bool], float] = defaultdict(lambda: -NEVER)
            for entry_s, exit_s, at in sorted(run for run in times if max(run[:2]) < NEVER):
                call, there = rail.calls[at], rail.calls[at + 1]
                line, backward = lines[at], is_backward(call)
                run_s = call.run_s + call.restart_s * (self._arrival_s[at] < entry_s or braked[at])
                run_s += slowed_s[at]
                clear_s = max(entry_s + run_s, there.pace_s + shifts[call.train])
                if not section.block:
                    _, exits = on_one_track(section, True, call.run_s, call.run_s)
                    clear_s = max(clear_s, ahead_s[line, backward] + exits.seconds)
                clear_s = ahead_s[line, backward] = clear_s + there.brake_s
                wrong_line = on_wrong_line(rail, line, backward, entry_s, clear_s)
                moves_s = reached_s[at + 1] - entry_s
                if there.pace_s < there.arrive_s:  # A planned wait outside is not logged.
                    moves_s = min(moves_s, clear_s - there.brake_s - entry_s)
                facts = run_s, moves_s, clear_s, wrong_line, braked[at + 1]
                own.append(LineUse(entry_s, exit_s, at, line, backward, *facts))
            found.append(own)
        return found

    @cached_property
    def tracks(self) -> list[list[TrackUse]]:
        """By station."""
        rail, day = self.rail, self._day
        taken_s = day.arrival_s - self._outside_s(*_ADMITTED)
        for section, runs in enumerate(self.lines):
            for run in runs:
                if reserves_on_entry(rail, section, run.wrong_line):
                    taken_s[run.call + 1] = run.entry_s
        sharing = defaultdict(list)
        for at, holder in enumerate(_holders(self.layout.calls, taken_s).tolist()):
            if max(self._arrival_s[at], self._departure_s[at]) < NEVER:
                sharing[holder].append(at)
        found: list[list[TrackUse]] = [[] for _ in rail.stations]
        for calls in sharing.values():
            calls.sort(key=self._arrival_s.__getitem__)
            first, first_s = rail.calls[calls[0]], float(min(map(taken_s.item, calls)))
            times = self._arrival_s[calls[0]], max(self._departure_s[at] for at in calls)
            groups = suitable_tracks(rail, first)
            if chooses_track(rail, calls[0]):
                groups = tuple(
                    row for row in groups if is_loop(row) == is_loop(day.track[calls[0]])
                )
            found[first.station].append(TrackUse(first_s, *times, tuple(calls), groups))
        return [sorted(own) for own in found]

    @cached_property
    def arrivals(self) -> list[list[LineUse]]:
        """By station: the runs that end there, in the order of their ends."""
        found: list[list[LineUse]] = [[] for _ in self.rail.stations]
        for run in sorted(chain.from_iterable(self.lines), key=attrgetter("exit_s")):
            found[self.rail.calls[run.call + 1].station].append(run)
        return found

    def runs_through(self, call: int) -> bool:
        """Whether a train passes a station at speed, so that a refusal there would stop it."""
        passes = self._arrival_s[call] == self._departure_s[call]
        return passes and self.rail.calls[call].brake_s > 0

    def train_of(self, call: int) -> str:
        """The id of a call's train."""
        return self.layout.train_ids[self.rail.calls[call].train]

    def lost_s(self, *reasons: int) -> Times:
        """By call: the time lost for some reasons there, and on the run from there."""
        log = self._day.log[np.isin(self._day.log["kind"], reasons)]
        waits_s = log["end_s"] - log["start_s"]
        return np.bincount(log["subject"], waits_s, len(self._arrival_s)).astype(float)

    def _braked(self) -> list[bool]:
        """By call. A train that stood outside loses as much, but has nothing to lose in leaving."""
        calls, log = self.layout.calls, self._day.log
        restarts = log["subject"][(log["kind"] == codes.STOPPING_LOSS) & np.isnan(log["place"])]
        started = (calls["restart_s"] == 0) | np.isin(range(len(calls)), restarts)
        lost = self._outside_s(codes.STOPPING_LOSS) > calls["brake_s"] - codes.ROUNDING_S
        return list((calls["brake_s"] > 0) & lost & started)

    def _outside_s(self, *reasons: int) -> Times:
        """By call: the wait at the end of the section before it, for some reasons or for any."""
        log = self._day.log
        is_wait = (log["kind"] < codes.PRAYED) | (log["kind"] >= codes.OWN_REASON)
        log = log[(np.isin(log["kind"], reasons) if reasons else is_wait) & (log["place"] == 1)]
        waits_s = log["end_s"] - log["start_s"]
        return np.bincount(log["subject"] + 1, waits_s, len(self._arrival_s)).astype(float)


def _holders(calls: Table, taken_s: Times) -> NDArray[np.int64]:
    """By call, the one that takes its track: itself, or the first of its turn-round."""
    holders, first = np.arange(len(calls)), dict[int, int]()
    for call in sorted(np.flatnonzero(calls["turn"] >= 0).tolist(), key=taken_s.item):
        holders[call] = first.setdefault(calls["turn"][call], call)
    return holders


def track_numbers(layout: Layout, day: DayRecord) -> NDArray[np.int64]:
    """By call: the number of its track, which the engines only count; 0 if it has none yet."""
    calls = layout.calls
    if (chosen := getattr(day, "track_number", None)) is not None:  # The stations chose them.
        return np.where(day.track == NOBODY, 0, chosen)
    reserved = ~np.append(layout.sections["reserves_on_arrival"], True)[
        np.roll(calls["section"], 1)
    ]
    taken_s = np.where(reserved, np.roll(day.departure_s, 1), day.arrival_s)
    holder, freed_s = _holders(calls, taken_s), day.departure_s.copy()
    np.maximum.at(freed_s, holder, day.departure_s)
    first_number = {
        row: 1 + sum(count for _, count in own[:place])
        for own in track_counts(layout.scenario)
        for place, (row, _) in enumerate(own)
    }
    numbers, rows = np.zeros(len(calls), np.int64), day.track.tolist()
    held: dict[int, list[tuple[float, int]]] = {}
    for call in np.lexsort((freed_s, taken_s)).tolist():
        if (row := rows[call]) != NOBODY and holder[call] == call:
            tracks = held.setdefault(row, [])
            if tracks and tracks[0][0] <= taken_s[call]:
                numbers[call] = heappop(tracks)[1]
            else:
                numbers[call] = first_number[row] + len(tracks)
            heappush(tracks, (freed_s[call], numbers[call]))
    return np.where(day.track == NOBODY, 0, numbers[holder])
