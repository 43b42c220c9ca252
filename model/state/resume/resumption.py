"""A day that is already under way, as the tables from which the engines start.

Each train is taken through its journey so far by the same rules that move it in a simulation,
only without asking. So tracks, lines, turn-rounds and the deadlock guard's claims come out as if
the day had been run. What the walk adds to the day's totals is then wiped.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from ....agents.rules import journey
from ....agents.rules.deadlock.claims import count_spare, set_claim
from ....agents.rules.deadlock.clearing import find_sequence
from ....agents.rules.deadlock.guard import is_safe
from ....agents.rules.motion.cellular import cells
from ....agents.rules.state import codes
from ....agents.rules.state.codes import NEVER, NOBODY
from ....agents.rules.state.events import RELEASE, schedule
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import TrainState
from ....agents.rules.timekeeping import time_call, time_journey
from ....agents.rules.track.admission import exit_gap
from ....scenario import InputError
from ..layout import Layout
from ..tables import Snapshot


class NotClearableError(InputError):
    """The deadlock guard finds no way to empty the railway."""


@dataclass(frozen=True)
class Progress:
    """How far one train has got."""

    train: int
    phase: int  # EXPECTED, STANDING, RUNNING or GONE.
    #: At each station so far. A running train's last arrival, and an expected train's only one,
    #: are still to come.
    arrivals_s: Sequence[float]
    departures_s: Sequence[float] = ()
    ready_s: float = 0.0  # A standing train does not leave sooner.
    line: int = NOBODY  # The one that a running train is on.
    #: By prayer: the first day whose window the train may still owe, or None for no more.
    owes_from: Sequence[int | None] = ()


@dataclass(frozen=True)
class Resumption:
    """The railway at `now_s`. Pass it to a `Simulator` or a search as `resumption`.

    In `trains`, a train comes after those that bring its vehicle, and after any that is ahead of
    it on its line. `tracks` has the row of `Rail.tracks` for every call that holds one now.
    """

    now_s: float
    trains: Sequence[Progress]
    tracks: Mapping[int, int] = field(default_factory=dict)

    def __call__(self, layout: Layout) -> Snapshot:
        rail = layout.start.rail()
        day, settings = copy(rail.day), copy(rail.settings)
        rail.settings.guarded = rail.settings.cellular = False
        for progress in self.trains:
            if progress.phase != codes.EXPECTED:
                self._walk(rail, progress)
        for progress in self.trains:
            if progress.phase == codes.RUNNING:
                self._set_running(rail, progress)
        rail.settings = settings
        rail.day = replace(day, unfinished=rail.day.unfinished, entries=rail.day.entries)
        for waited in rail.waited:
            waited.value = 0.0
        rail.settings.planned_dwell_s = 0.0
        for progress in self.trains:
            self._carry_on(rail, progress)
        rail.day.now = self.now_s
        if settings.guarded and not _can_be_cleared(rail):
            raise NotClearableError(
                "found no way to clear the railway from this state, though there may be one; "
                "move a train on by hand, or cancel one, and ask again"
            )
        return Snapshot.of(rail)

    def _track(self, rail: Rail, at: int) -> int:
        """In the past any track will do, as it is given up again."""
        call = rail.calls[at]
        if call.turn != NOBODY and rail.turns[call.turn].track != NOBODY:
            return rail.turns[call.turn].track
        return self.tracks.get(at, call.station * codes.TRACK_TYPES)

    def _walk(self, rail: Rail, progress: Progress) -> None:
        """Bring a train to where it stands, or to the station that it last left."""
        train = rail.trains[progress.train]
        arrivals_s = progress.arrivals_s[: -1 if progress.phase == codes.RUNNING else None]
        rail.day.now = arrivals_s[0]
        journey.appear(rail, train)
        train.offered_track = self._track(rail, train.call)
        journey.enter_station(rail, train)
        for left_s, arrived_s in zip(progress.departures_s, arrivals_s[1:], strict=False):
            way = train.offered_way = rail.calls[train.call].way
            latest = copy(rail.ways[way])
            rail.day.now, train.offered_track = left_s, self._track(rail, train.call + 1)
            journey.depart(rail, train)
            rail.day.now = arrived_s
            journey.arrive(rail, train)
            # Trains are not walked in order of time, but only the last one matters to the next.
            if latest.left_s > arrived_s:
                rail.ways[way] = latest
            call = rail.calls[train.call]
            side = rail.sides[2 * call.station + call.side]
            if arrived_s > side.arrived_s:
                side.arrived_s, side.last_in = arrived_s, train.number
        if progress.phase == codes.GONE:
            rail.day.now = progress.departures_s[-1]
            journey.leave_railway(rail, train)

    def _set_running(self, rail: Rail, progress: Progress) -> None:
        train = rail.trains[progress.train]
        left_s, arrival_s = progress.departures_s[-1], progress.arrivals_s[-1]
        call = rail.calls[train.call]
        section, planned_s = rail.sections[call.section], call.run_s
        train.offered_way = 2 * progress.line + (call.way & 1)
        way = rail.ways[train.offered_way]
        train.offered_track = self.tracks.get(train.call + 1, NOBODY)
        entered_s, rail.day.now = way.entered_s, left_s
        call.run_s = train.run_s = arrival_s - left_s
        call.restart_s = 0.0
        journey.depart(rail, train)
        if train.wrong_line and train.track == NOBODY:
            # Only a train that is sure of a track may stand in the way of both directions.
            train.wrong_line, way.wrong_line = False, way.wrong_line - 1
        way.entered_s = max(entered_s, left_s)
        run = rail.passages[train.first_passage]
        run.start_s, run.run_s, run.end_s = left_s, call.run_s, arrival_s
        train.exit_s, train.run_s = arrival_s, min(planned_s, call.run_s)
        train.spaced_s = left_s + exit_gap(section, call.run_s)

    def _carry_on(self, rail: Rail, progress: Progress) -> None:
        """Give a train its next event, and count what it has cost so far."""
        train = rail.trains[progress.train]
        call, since_s = rail.calls[train.call], progress.arrivals_s[-1]
        for at in range(train.first_call, train.last_call + 1):
            rail.calls[at].first_published_meet = NOBODY  # The new plan decides the meets.
            if at < train.call or progress.phase == codes.GONE:
                rail.calls[at].track = NOBODY
            else:
                rail.settings.planned_dwell_s += rail.calls[at].dwell_s
        if progress.phase == codes.GONE:
            train.event_s = NEVER
            return
        if progress.phase == codes.RUNNING:
            schedule(rail, train, since_s, RELEASE)
            if rail.settings.cellular:
                _keep_out_of_the_automaton(rail, train, self.now_s)
        elif progress.phase == codes.EXPECTED:
            train.ready_s = since_s
            schedule(rail, train, since_s, since_s)
        else:
            train.exit_speed = 0
            train.ready_s = call.not_before_s = max(train.ready_s, progress.ready_s)
            finishing = train.phase == codes.FINISHING
            schedule(rail, train, train.ready_s, RELEASE if finishing else train.ready_s)
            if finishing:
                rail.day.now = since_s
                time_call(rail, train)
                time_journey(rail, train)
        _forecast(
            rail,
            train,
            train.ready_s if progress.phase == codes.STANDING else since_s + call.dwell_s,
        )
        for prayer, first_day in enumerate(progress.owes_from):
            duty = rail.duties[train.number * rail.settings.prayers + prayer]
            if first_day is None:
                duty.opens_s = duty.closes_s = NEVER
            else:
                duty.first_day = duty.next_day = first_day


def _forecast(rail: Rail, train: TrainState, leaves_s: float) -> None:
    """Let the dispatcher's estimates know of the delay. A connection's limit stays as planned."""
    here = rail.calls[train.call]
    for call in rail.calls[train.call : train.last_call + 1]:
        if not call.connections:
            call.planned_s = max(call.planned_s, leaves_s + call.offset_s - here.offset_s)


def _keep_out_of_the_automaton(rail: Rail, train: TrainState, now_s: float) -> None:
    """A state gives no cell or speed. So the train keeps its time, and followers keep back."""
    call = rail.calls[train.call - 1]
    section = rail.sections[call.section]
    for runner in rail.runners[2 * train.number : 2 * train.number + 2]:
        runner.cell, runner.speed = cells(rail.settings, section.length_m), call.top_speed
    rail.ways[call.line_way].origin_s = now_s
    runs_s = [rail.calls[other].run_s for other in rail.users[section.number]]
    behind_s = max(exit_gap(section, run_s) - run_s for run_s in runs_s)
    train.spaced_s = max(train.spaced_s, train.exit_s + behind_s)


def _can_be_cleared(rail: Rail) -> bool:
    if not rail.settings.ordinary:
        return find_sequence(rail, rail.trains[(rail.active or [0])[0]], NOBODY, NOBODY)
    return all(_could_have_come_last(rail, train) for train in rail.trains if train.claim != NOBODY)


def _could_have_come_last(rail: Rail, train: TrainState) -> bool:
    """The guard judges moves, so it is asked whether the train could enter where it is."""
    phase, track = train.phase, train.claim
    set_claim(rail, train, NOBODY)
    count_spare(rail, track, 1)
    train.phase = codes.QUEUED
    safe = is_safe(rail, train)
    train.phase = phase
    count_spare(rail, track, -1)
    set_claim(rail, train, track)
    return safe
