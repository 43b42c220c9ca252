"""A day that is already under way, as the tables from which the engines start.

Each train is taken through its journey so far by the same rules that move it in a simulation,
only without asking. So tracks, lines, turn-rounds and the deadlock guard's claims come out as if
the day had been run. What the walk adds to the day's totals is then wiped.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Self

from ....agents.rules import journey
from ....agents.rules.deadlock.sequence import renew_sequence
from ....agents.rules.dispatch.records import DispatchTables
from ....agents.rules.motion.cellular import cells
from ....agents.rules.motion.slowing import restriction_loss_s
from ....agents.rules.state import codes
from ....agents.rules.state.codes import NEVER, NOBODY
from ....agents.rules.state.events import RELEASE, schedule
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import DayState, TrainState
from ....agents.rules.timekeeping import time_call, time_journey
from ....agents.rules.track.possessions import possession_end
from ....agents.rules.waiting.reasons import awaits_train, close_hold, wake
from ...occupation.resources import is_backward
from ...occupation.separation import on_one_track
from ..layout import Layout
from ..tables import Snapshot

_TOTALS = (
    *("travel_s", "lateness_s", "stop_lateness_s", "late_calls", "fixed_delay_s"),
    *("missed_prayers", "missed_connections", "connection_penalty_s", "meets_given_up"),
    "guard_gave_up",
)


@dataclass(frozen=True)
class Resumption:
    """The railway in mid-day. Pass it to a `Simulator` or a search as `resumption`."""

    snapshot: Snapshot

    @classmethod
    def of(cls, rail: Rail, now_s: float) -> Self:
        """From a railway on which all has happened that comes before a time. Costs count anew."""
        if rail.day.ends_on_order:  # The rest of the day will have another plan, and another order.
            renew_sequence(rail, len(rail.steps))
        rail.day.rehearsal_due = False
        rail.day = replace(rail.day, **{name: getattr(DayState(), name) for name in _TOTALS})
        for waited in rail.waited:
            waited.value = 0.0
        left = [train for train in rail.trains if train.phase != codes.GONE]
        ahead = (call for train in left for call in rail.calls[train.call : train.last_call + 1])
        rail.settings.planned_dwell_s = sum(call.dwell_s for call in ahead)
        for train in left:
            close_hold(train, now_s)
            train.since_s = now_s
            if train.phase == codes.FINISHING:
                rail.day.now = rail.calls[train.call].arrival_s
                time_call(rail, train)
                time_journey(rail, train)
        rail.day.now = now_s
        return cls(Snapshot.of(rail))

    def without_meets(self) -> Self:
        """The same, but no train waits for a published meet."""
        rail = self.snapshot.rail()
        for call in rail.calls:
            call.first_published_meet = NOBODY
        for train in filter(awaits_train, rail.trains):
            wake(rail, train)
        return type(self)(Snapshot.of(rail))

    def __call__(self, layout: Layout) -> Snapshot:
        """The layout keeps its own way of dispatching."""
        tables, own = dict(self.snapshot.tables), layout.start.tables
        tables |= {f.name: own[f.name] for f in fields(DispatchTables) if f.name in own}
        tables["sections"] = own["sections"]
        return replace(self.snapshot, tables=tables)


@dataclass(frozen=True)
class Progress:
    """How far one train has got."""

    train: int
    phase: int  # EXPECTED, STANDING, RUNNING or GONE.
    #: At each station so far. A running train's last arrival, and an expected train's only one,
    #: are still to come.
    arrivals_s: list[float]
    departures_s: list[float]
    lines: list[int]  # By which it left each station.
    ready_s: float = 0.0  # A standing train does not leave sooner.
    #: By prayer: the first day whose window the train may still owe, or None for no more.
    owes_from: Sequence[int | None] = ()


def walked(
    layout: Layout, now_s: float, trains: Sequence[Progress], tracks: Mapping[int, int]
) -> Rail:
    """The railway with the trains where they have got to.

    A train comes after those that bring its vehicle, and after any that is ahead of it on its line.
    `tracks` has the row of `Rail.tracks` for every call that has taken a track that is still held.
    """
    rail = layout.start.rail()
    settings = copy(rail.settings)
    rail.settings.guarded = rail.settings.cellular = rail.settings.slowed = False
    for progress in trains:
        if progress.phase != codes.EXPECTED:
            _walk(rail, progress, tracks)
    for progress in trains:
        if progress.phase == codes.RUNNING:
            _set_running(rail, progress, tracks)
    rail.settings = settings
    rail.trail.clear()  # The walk is no search, and must not be undone.
    for progress in trains:
        _carry_on(rail, progress, now_s)
    return rail


def _walk(rail: Rail, progress: Progress, tracks: Mapping[int, int]) -> None:
    """Bring a train to where it stands, or to the station that it last left."""

    def offer_track(at: int) -> None:
        # In the past any track will do, as it is given up again.
        train.offered_track = tracks.get(at, rail.calls[at].station * codes.TRACK_TYPES)

    train = rail.trains[progress.train]
    arrivals_s = progress.arrivals_s[: -1 if progress.phase == codes.RUNNING else None]
    rail.day.now = arrivals_s[0]
    journey.appear(rail, train)
    offer_track(train.call)
    journey.enter_station(rail, train)
    runs = zip(progress.departures_s, arrivals_s[1:], progress.lines, strict=False)
    for left_s, arrived_s, line in runs:
        way = train.offered_way = 2 * line + is_backward(rail.calls[train.call])
        latest, rail.day.now = copy(rail.ways[way]), left_s
        offer_track(train.call + 1)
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
    for at in range(train.first_call, train.call + (progress.phase != codes.STANDING)):
        rail.calls[at].track = tracks.get(at, NOBODY)


def _set_running(rail: Rail, progress: Progress, tracks: Mapping[int, int]) -> None:
    train = rail.trains[progress.train]
    left_s, arrival_s, line = progress.departures_s[-1], progress.arrivals_s[-1], progress.lines[-1]
    call, there = rail.calls[train.call : train.call + 2]
    section = rail.sections[call.section]
    planned_s = call.run_s + restriction_loss_s(rail, train.call, left_s, 0.0)
    train.offered_way = 2 * line + is_backward(call)
    way, ahead = rail.ways[train.offered_way], rail.inside[train.offered_way][-1:]
    train.offered_track = tracks.get(train.call + 1, NOBODY)
    entered_s, rail.day.now = way.entered_s, left_s
    call.run_s = train.run_s = arrival_s - left_s
    call.restart_s, there.arrive_s = 0.0, min(there.arrive_s, arrival_s)
    there.pace_s = min(there.pace_s, arrival_s)
    journey.depart(rail, train)
    if train.wrong_line and train.track == NOBODY:
        # Only a train that is sure of a track may stand in the way of both directions. So if this
        # one must have met the closure, the other direction waits for that to end, not for it.
        train.wrong_line, way.wrong_line = False, way.wrong_line - 1
        clear_s = min(left_s + planned_s, arrival_s)
        closed_s = possession_end(rail, rail.lines[line], True, left_s, clear_s)
        way.wrong_line_left_s = max(way.wrong_line_left_s, closed_s)
    way.entered_s = max(entered_s, left_s)
    run = rail.passages[train.first_passage]
    run.start_s, run.run_s, run.end_s = left_s, call.run_s, arrival_s
    train.exit_s, train.run_s = arrival_s, min(planned_s, call.run_s)
    entries, *_ = on_one_track(section, True, max(planned_s, call.run_s), 0.0)
    train.spaced_s = max([left_s + entries.seconds, *(rail.trains[n].spaced_s for n in ahead)])


def _carry_on(rail: Rail, progress: Progress, now_s: float) -> None:
    """Give a train its next event. One that was ready before now keeps its place in the queue."""
    train = rail.trains[progress.train]
    call, since_s = rail.calls[train.call], progress.arrivals_s[-1]
    if progress.phase == codes.GONE:
        train.event_s = NEVER
        return
    if progress.phase == codes.RUNNING:
        schedule(rail, train, since_s, RELEASE)
        if rail.settings.cellular:
            _keep_out_of_the_automaton(rail, train, now_s)
    elif progress.phase == codes.EXPECTED:
        train.ready_s = since_s
        schedule(rail, train, max(since_s, now_s), since_s)
    else:
        train.exit_speed, train.ready_s = 0, max(train.ready_s, progress.ready_s)
        call.not_before_s = max(train.ready_s, now_s)
        finishing = train.phase == codes.FINISHING
        schedule(rail, train, call.not_before_s, RELEASE if finishing else train.ready_s)
    _forecast(rail, train, train.event_s + call.dwell_s * (progress.phase != codes.STANDING))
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
    behind_s = max(on_one_track(section, True, 0.0, s)[-1].seconds - s for s in runs_s)
    train.spaced_s = max(train.spaced_s, train.exit_s + behind_s)
