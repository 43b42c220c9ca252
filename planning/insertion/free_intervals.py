"""What a timetable leaves free along the route of one more train."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby, product
from typing import NamedTuple

from ...agents.rules.motion.slowing import is_loop
from ...agents.rules.state.codes import NOBODY, TRACK_TYPES
from ...agents.rules.state.records import CallState
from ...model import Day
from ...model.occupation.resources import (
    closures,
    is_backward,
    lines_of,
    reserves_on_entry,
    suitable_tracks,
)
from ...model.occupation.separation import between_arrivals
from ...model.occupation.slow_runs import loop_loss_s, most_loss_s, spells
from ...model.occupation.uses import TrackUse
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ..extra_train import ExtraTrain
from ..ranges import ALWAYS, Range, outside, overlap
from .links import Link
from .section_gaps import TIE_S, NewRun, section_gaps
from .station_gaps import StationGap, in_turn_round, station_gaps


class Opening(NamedTuple):
    """A way over one section and onto a track beyond it: when to enter, arrive, and leave again."""

    entry: Range
    arrival: Range
    leave: Range
    #: The last time to run through. Before a possession, a train allows for having to stop.
    through_s: float
    line: int
    #: Whether the track beyond is that of a train which sets off towards it as the way opens.
    swaps: bool
    #: Whether that track is a slow loop, and the most that the run loses to restrictions.
    loop: bool = False
    restricted_s: float = 0.0


class FreeIntervals:
    """Stations are named by their position on the train's route."""

    def __init__(
        self, day: Day, train: ExtraTrain, step: ClockStep, links: Sequence[Link] = ()
    ) -> None:
        self.scenario, self.train, self.step, self._links = day.scenario, train, step, links
        self._tracks = day.recording.track
        self._uses, self._calls = day.uses, train.layout.railway.calls
        #: Cellular trains speed up and brake within a section, so it keeps further from them.
        self.margin_s, settings = 0.0, self._uses.rail.settings
        if settings.cellular:
            speed = max(call.top_speed for call in (*self._calls, *self._uses.rail.calls))
            steps = math.ceil(speed / min(settings.acceleration, settings.braking))
            self.margin_s = (steps + 1) * settings.step_s
            # Behind another train, it moves off only at that train's next step.
            sections = (self._uses.rail.sections[call.section] for call in self._calls)
            runs = zip(train.run_s, sections, strict=False)
            run_s = tuple(run_s + settings.step_s * (not section.block) for run_s, section in runs)
            self.train = replace(train, run_s=run_s)

    def at_origin(self, window: Range) -> list[tuple[Range, bool]]:
        """The departures for which it has a track, from the start of its dwell, and if a loop."""
        dwell_s, window = self.train.visits[0].dwell_s, overlap(window, self._linked(0)[1])
        found = (
            (self._on_steps(overlap((take[0] + dwell_s, take[1] + dwell_s), free, window)), loop)
            for (take, free), loop in self._station_gaps(0, (window[0] - dwell_s, window[1]))
        )
        return [(times, loop) for times, loop in found if times[0] <= times[1]]

    def openings(self, position: int, span: Range) -> list[Opening]:
        """The ways on from a station."""
        uses, new, found = self._uses, self._run(position), []
        arriving, tracks = self._arrivals(position + 1), self._station_gaps(position + 1, span)
        opposing = {run.entry_s for run in uses.lines[new.section] if run.backward != new.backward}
        in_time, not_too_soon = self._linked(position + 1)
        entries = self._by_restriction(position, (span[0], span[1] + new.run_s))
        for gap, (hours, restricted_s) in product(section_gaps(uses, new, span), entries):
            on_entry = reserves_on_entry(uses.rail, new.section, gap.wrong_line)
            line = lines_of(uses.rail, new.section)[gap.line - 1]
            for (take, free), loop in tracks:
                entry = overlap(gap.entry, hours, take if on_entry else ALWAYS)
                if entry[0] > min(entry[1], free[1]):
                    continue
                first_s = take[0] + TIE_S * (self._head_on.get((line, new.backward, take[0])) == 1)
                exit_ = gap.exit if on_entry else overlap(gap.exit, (first_s, take[1]))
                for times in arriving:
                    ranges = entry, overlap(exit_, times, in_time), overlap(free, not_too_soon)
                    enter, arrive, leave = map(self._on_steps, ranges)
                    if all(first <= last for first, last in (enter, arrive, leave)):
                        through_s = self.step.down(gap.through_s)
                        swaps = on_entry and take[0] == enter[0] and take[0] in opposing
                        facts = through_s, gap.line, swaps, loop, restricted_s
                        found.append(Opening(enter, arrive, leave, *facts))
        return found

    def obstacles(self, position: int, times: Range) -> Iterator[tuple[str, list[str]]]:
        """The places that a train needs in order to leave a station, and what is in them then."""
        uses, new = self._uses, self._run(position)
        section, span = (
            self.scenario.network.sections[new.section],
            (times[0], times[1] + new.run_s),
        )
        lines = lines_of(uses.rail, new.section)
        closed = any(True for line in lines for _ in closures(uses.rail, line, *span))
        margin_s = max(section.clearance_s, section.headway_s)
        trains = [
            uses.train_of(run.call)
            for run in uses.lines[new.section]
            if run.entry_s - margin_s < span[1] and run.exit_s + margin_s > span[0]
            if closed or 1 in section.lines or run.backward == new.backward
        ]
        label = self.scenario.network.label
        yield f"section {label(section.from_, section.to)}", ["a possession"] * closed + trains
        station = label(self.train.visits[position + 1].station)
        yield f"station {station}", self.occupants(position + 1, span)

    def occupants(self, position: int, times: Range) -> list[str]:
        """The trains at a station in a range of time, unless it has room for all of it."""
        gaps = self._station_gaps(position, times)
        if any(take[0] <= times[0] <= take[1] and free[1] >= times[1] for (take, free), _ in gaps):
            return []
        holds = self._uses.tracks[self._calls[position].station]
        present = (hold for hold in holds if hold.taken_s <= times[1] and hold.freed_s > times[0])
        return [self._uses.train_of(call) for hold in present for call in hold.calls]

    def is_passed(self, position: int, time_s: float) -> bool:
        """Whether another train runs through a station at this instant."""
        runs = self._uses.arrivals[self._calls[position].station]
        return any(run.exit_s == time_s and self._uses.runs_through(run.call + 1) for run in runs)

    def _run(self, position: int) -> NewRun:
        train, call = self.train, self._calls[position]
        stop_s = train.stop_s(position)
        run_s = train.run_s[position] + train.start_s[position] + stop_s
        slowest_s = self.step.up(run_s + most_loss_s(train.layout.railway, position))
        slowed_s = slowest_s - self.step.up(run_s)
        facts = slowest_s, stop_s, self.margin_s, train.row.length_m, slowed_s
        return NewRun(call.section, is_backward(call), *facts)

    def _by_restriction(self, position: int, span: Range) -> list[tuple[Range, float]]:
        """Times of entry, each with the most that restrictions then add to the run."""
        train, rail = self.train, self.train.layout.railway
        run_s = train.start_s[position] + loop_loss_s(rail, position) + train.run_s[position]
        own = list(spells(rail, position, *span))
        return [
            (hours, lost_s)
            for lost_s in sorted({0.0, *(spell.loss_s for spell in own)})
            for hours in outside(
                (start_s - run_s - lost_s, end_s)
                for start_s, end_s, loss_s in own
                if loss_s > lost_s
            )
        ]

    def _arrivals(self, position: int) -> list[Range]:
        """When it can come in, and keep no other train outside."""
        rail, call = self._uses.rail, self._calls[position]
        return outside(
            (run.entry_s + run.moves_s - gap_s, run.exit_s + gap_s)
            for run in self._uses.arrivals[call.station]
            if (gap_s := between_arrivals(rail, call, rail.calls[run.call + 1]))
        )

    def _linked(self, position: int) -> tuple[Range, Range]:
        """The arrivals and the departures that keep its turn-rounds and connections there."""
        own = [link for link in self._links if link.position == position]
        by_s = min((link.arrive_by_s for link in own), default=math.inf)
        from_s = max((link.leave_from_s for link in own), default=-math.inf)
        return (-math.inf, by_s), (from_s, math.inf)

    def _station_gaps(self, position: int, span: Range) -> list[tuple[StationGap, bool]]:
        """Each with whether it is on a slow loop."""
        rail, call = self._uses.rail, self._calls[position]
        holds = self._holds[call.station]
        shares = [at for link in self._links if link.position == position for at in link.shares]
        if not shares:
            return self._gaps_among(holds, call, suitable_tracks(rail, call), span)
        # A turn-round is one use of one track, which must suit all its trains.
        shared = [hold for hold in holds if hold.calls[0] in shares]
        brought = [hold.taken_s for hold in shared if rail.calls[hold.calls[0]].section == NOBODY]
        held = min(brought, default=math.inf), max(hold.freed_s for hold in shared)
        fits = min(own.fits for own in (call, *map(rail.calls.__getitem__, shares)))
        is_slow = rail.stations[call.station].loop_loss_s > 0
        groups = [
            group
            for group in suitable_tracks(rail, call if position else rail.calls[shares[0]])
            if group % TRACK_TYPES <= fits
            if not is_slow or is_loop(group) == is_loop(self._tracks[shares[0]])
        ]
        others = [hold for hold in holds if hold.calls[0] not in shares]
        span = min(span[0], held[0]), max(span[1], held[1])
        return [
            (own, loop)
            for gap, loop in (self._gaps_among(others, call, groups, span) if groups else ())
            if (own := in_turn_round(gap, held, arrives=position > 0))
        ]

    def _gaps_among(
        self, holds: Sequence[TrackUse], call: CallState, groups: Sequence[int], span: Range
    ) -> list[tuple[StationGap, bool]]:
        rail = self._uses.rail
        if not rail.stations[call.station].loop_loss_s:
            return [(gap, False) for gap in station_gaps(rail, holds, groups, span)]
        # A train that finds its track taken, if only for an instant, takes the other kind.
        return [
            (StationGap((take[0] + TIE_S, take[1]), (free[0], free[1] - TIE_S)), loop)
            for loop, own in groupby(groups, is_loop)
            for take, free in station_gaps(rail, holds, list(own), span)
        ]

    @cached_property
    def _head_on(self) -> dict[tuple[int, bool, float], int]:
        """Each line, direction and time at which an opposing train enters a single track.

        A train that comes in from there just then cannot have the track that the other leaves.
        With each is how many tracks are freed at that station and time.
        """
        uses, rail = self._uses, self._uses.rail
        freed = [Counter(hold.freed_s for hold in own) for own in uses.tracks]
        return {
            (run.line, not run.backward, run.entry_s): freed[station][run.entry_s]
            for run in chain.from_iterable(uses.lines)
            for station in [rail.calls[run.call].station]
            if not rail.lines[run.line].double
        }

    @cached_property
    def _holds(self) -> list[list[TrackUse]]:
        """By station. A train that another waits for takes its track before that one leaves."""
        runs = chain.from_iterable(self._uses.lines)
        freed = {r.call + 1: self._head_on.get((r.line, r.backward, r.exit_s)) for r in runs}

        def in_time(hold: TrackUse) -> TrackUse:
            is_awaited = freed.get(hold.calls[0]) == 1 + (hold.freed_s == hold.arrival_s)
            by_s = hold.arrival_s - TOLERANCE_S * is_awaited
            return hold._replace(taken_s=min(hold.taken_s, by_s))

        return [[*map(in_time, own)] for own in self._uses.tracks]

    def _on_steps(self, times: Range) -> Range:
        return self.step.up(times[0]), self.step.down(times[1])
