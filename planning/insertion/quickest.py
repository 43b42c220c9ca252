"""The quickest paths through the free intervals, for every departure in a window at once.

A train that leaves its origin at `d` reaches a given point of a given way through the other
trains at `max(d + lead_s, floor_s)`: after its own running, or when the last train that held it
up lets it. A label holds those two numbers, and the departures for which the way stays open.
Labels are carried from station to station, and one is dropped when another is as good for every
departure. Nothing is sampled, so no path is missed.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...model.occupation.slow_runs import loop_loss_s
from ...scenario.notation.clock_step import TOLERANCE_S
from ..ranges import Range
from .free_intervals import FreeIntervals, Opening
from .prayer_stops import PrayerDuties


class Label(NamedTuple):
    """The time at one point, for departures from `first_s` to `last_s`."""

    lead_s: float
    floor_s: float
    first_s: float
    last_s: float

    def at(self, depart_s: float) -> float:
        """The time here, for one departure."""
        return max(depart_s + self.lead_s, self.floor_s)

    def plus(self, seconds: float) -> "Label":
        """So much later."""
        return Label(self.lead_s + seconds, self.floor_s + seconds, self.first_s, self.last_s)

    def within(self, times: Range) -> "Label | None":
        """Having waited for the start of a range; None if no departure is in time for its end."""
        floor_s, last_s = max(self.floor_s, times[0]), min(self.last_s, times[1] - self.lead_s)
        if floor_s > times[1] + TOLERANCE_S or last_s < self.first_s - TOLERANCE_S:
            return None
        return Label(self.lead_s, floor_s, self.first_s, max(last_s, self.first_s))

    def leaving_from(self, depart_s: float) -> "Label | None":
        """Without the departures before a time."""
        if depart_s > self.last_s:
            return None
        first_s = max(self.first_s, depart_s)
        return Label(self.lead_s, self.at(first_s), first_s, self.last_s)

    @property
    def quickest_s(self) -> float:
        """The least time since the departure."""
        return max(self.lead_s, self.floor_s - self.last_s)


class PathStop(NamedTuple):
    """A way as far as one station."""

    ready: Label
    arrival: Label
    #: When it must have left, and whether it stands here, or runs through.
    until_s: float
    stands: bool
    #: The prayers that it has made, or cannot come to owe, as bits.
    settled: int
    #: The stop before, the earliest departure from there, the latest, and the least running time.
    before: "tuple[PathStop, Label, float, float] | None"
    line: int = 0  # The one that it came by.
    loop: bool = False  # Whether it is on a slow loop here.


class FoundPath(NamedTuple):
    """The arrival and departure at each station. Leaving up to `spare_s` later is as quick."""

    times: list[tuple[float, float]]
    spare_s: float
    #: For each section, its line, the least time that it takes, and whether it ends in a stand.
    runs: list[tuple[int, float, bool]]
    #: For each station, whether it takes a slow loop.
    loops: list[bool]

    @property
    def ends(self) -> Range:
        """From the departure to the last arrival."""
        return self.times[0][1], self.times[-1][0]


class Wish(NamedTuple):
    """A departure to keep near. Each second from it counts as `weight` seconds more of travel."""

    depart_s: float
    weight: float

    def cost_s(self, path: FoundPath) -> float:
        """The time that a path takes, with what its departure counts for."""
        depart_s, arrive_s = path.ends
        return round(arrive_s - depart_s + self.weight * abs(depart_s - self.depart_s), 5)

    def rank(self, path: FoundPath) -> tuple[float, ...]:
        """Of paths that cost the same, the nearest is first."""
        return self.cost_s(path), abs(path.ends[0] - self.depart_s), *_rank(path)

    def covers(self, better: FoundPath, path: FoundPath) -> bool:
        """Whether the better one is no slower, and leaves between the other and the wish."""
        first_s, last_s = sorted((self.depart_s, path.ends[0]))
        return first_s <= better.ends[0] <= last_s and _rank(better)[0] <= _rank(path)[0]


class PathSearch:
    """The paths that lose at most `longest_wait_s` against a run on an empty line."""

    def __init__(
        self, free: FreeIntervals, window: Range, longest_wait_s: float, wish: Wish | None = None
    ) -> None:
        self._free, self._train, self._window, self._wish = free, free.train, window, wish
        train, up = free.train, free.step.up
        self._dwell_s = [up(visit.dwell_s) for visit in train.visits]
        unhindered = [0.0]
        for position in range(len(train.run_s)):
            dwell_s = self._dwell_s[position] if position else 0.0
            unhindered.append(unhindered[-1] + dwell_s + up(train.unhindered_s(position)))
        self._unhindered_s, self._longest_wait_s = unhindered, longest_wait_s
        last_s = window[1] + unhindered[-1] + longest_wait_s
        self._prayers = PrayerDuties(free.scenario, train, (window[0], last_s), free.step)
        #: The position of the furthest station that was reached, and the stays there.
        self.furthest: tuple[int, list[PathStop]] = 0, []

    def paths(self) -> list[FoundPath]:
        """Quickest first, unless there is a wish. None is worse than another in every way."""
        stays, wish = [], self._wish
        for (first_s, last_s), loop in self._free.at_origin(self._window):
            label = Label(0.0, first_s, first_s, last_s)
            arrival = label.plus(-self._dwell_s[0])
            stays.append(PathStop(label, arrival, last_s, True, 0, None, loop=loop))
        for position in range(len(self._train.run_s)):
            if not stays:
                return []
            self.furthest = position, stays
            first_s = min(stay.ready.floor_s for stay in stays)
            last_s = self._window[1] + self._latest_s(position + 1) + self._dwell_s[position + 1]
            openings = self._free.openings(position, (first_s, last_s))
            stays = _undominated(
                (further for stay in stays for further in self._onward(position, stay, openings)),
                wish.depart_s if wish else math.inf,
            )
        found = [_path(stay, time_s) for stay in stays for time_s in self._departures(stay.ready)]
        rank, covers = (wish.rank, wish.covers) if wish else (_rank, _covers)
        kept: list[FoundPath] = []
        for path in sorted(found, key=rank):
            if not any(covers(other, path) for other in kept):
                kept.append(path)
        return kept

    def could_hide_better(self, best: FoundPath) -> bool:
        """Whether a path that waits longer than this search allows could rank before this one."""
        return self._wish is not None and self._wish.cost_s(best) > self._latest_s(-1)

    def _departures(self, end: Label) -> list[float]:
        """The earliest of a way's quickest departures, or those of it that come nearest a wish."""
        times = [end.floor_s - end.lead_s]
        if self._wish:
            soonest_s = self._free.step.up(end.floor_s - self._latest_s(-1) + TOLERANCE_S)
            times = [max(time_s, self._wish.depart_s) for time_s in (*times, soonest_s)]
        return [max(end.first_s, min(end.last_s, time_s)) for time_s in times]

    def _latest_s(self, position: int) -> float:
        """The longest that a path may take as far as a station."""
        return self._unhindered_s[position] + self._longest_wait_s + TOLERANCE_S

    def _onward(
        self, position: int, stay: PathStop, openings: Sequence[Opening]
    ) -> Iterator[PathStop]:
        train, ready = self._train, stay.ready
        run_s = train.run_s[position] + train.start_s[position] * stay.stands
        run_s += loop_loss_s(train.layout.railway, position) if stay.loop else 0.0
        latest_s = min(stay.until_s, ready.last_s + self._latest_s(position + 1) - run_s)
        # Where stopping costs nothing, a train that may stand can also do all that one passing can.
        may_pass = not train.stands(position + 1) and bool(
            train.stop_s(position) or train.start_s[position + 1]
        )
        for entry, arrival, leave, through_s, line, swaps, loop, restricted_s in openings:
            if entry[0] > latest_s or entry[1] < ready.floor_s - TOLERANCE_S:
                continue
            if swaps and stay.until_s <= entry[0]:  # Each would wait for the other's track.
                continue
            # It need not wait at its origin, since it can be given a later departure.
            start = ready if position else ready.leaving_from(entry[0])
            left = start and start.within((entry[0], min(entry[1], stay.until_s)))
            for stands in (False, True)[not may_pass :] if left else ():
                assert left
                times = arrival if stands else (arrival[0], min(arrival[1], through_s))
                if not stands or position + 1 == len(train.run_s):
                    dwell_s = self._dwell_s[position + 1]
                    times = max(times[0], leave[0] - dwell_s), min(times[1], leave[1] - dwell_s)
                took_s = self._free.step.up(run_s + restricted_s + train.stop_s(position) * stands)
                there = left.plus(took_s).within(times)
                if there and there.quickest_s <= self._latest_s(position + 1):
                    until_s = leave[1] if stands else times[1]
                    before = stay, left, min(entry[1], stay.until_s), took_s
                    how = stands, stay.settled, before, line, loop
                    arrived = PathStop(there, there, until_s, *how)
                    yield from self._stays(position + 1, arrived, leave)

    def _stays(self, position: int, arrived: PathStop, leave: Range) -> Iterator[PathStop]:
        """The ways to spend the time at a station: with each prayer that is open, and without."""
        arrival, duties = arrived.arrival, self._prayers
        ways = [(arrival, arrived.settled)]
        for bit, opens_s, latest_s in duties.windows(position) if arrived.stands else ():
            for free, settled in list(ways):
                if not settled & bit and (begun := free.within((opens_s, latest_s))):
                    ways.append((begun.plus(duties.stop_s), settled | bit))
        dwelt = arrival.plus(self._dwell_s[position])
        rest_s = self._unhindered_s[-1] - self._unhindered_s[position]
        at_end = position == len(self._train.run_s)
        for free, settled in ways:
            lead_s, floor_s = max(free.lead_s, dwelt.lead_s), max(free.floor_s, dwelt.floor_s)
            ready = free._replace(lead_s=lead_s, floor_s=floor_s).within(leave)
            if ready and at_end:
                last = arrival._replace(last_s=ready.last_s)
                for final in self._owing_nothing(last, settled):
                    yield arrived._replace(ready=final, until_s=math.inf, settled=0)
                continue
            for bit, opens_s in (
                duties.lost(ready.floor_s, rest_s - dwelt.lead_s + arrival.lead_s) if ready else ()
            ):
                # Too late to pray: only a train that set out after the window opened is excused.
                if ready and not settled & bit:
                    ready, settled = ready.leaving_from(opens_s), settled | bit
            if ready:
                yield arrived._replace(ready=ready, settled=settled)

    def _owing_nothing(self, arrival: Label, settled: int) -> list[Label]:
        """A prayer that is not made must close after the arrival, or open before the departure."""
        labels = [arrival]
        for bit, opens_s, closes_s in self._prayers.duties:
            if not settled & bit:
                ways = (
                    way
                    for label in labels
                    for way in (label.within((-math.inf, closes_s)), label.leaving_from(opens_s))
                )
                labels = list(dict.fromkeys(filter(None, ways)))
        return labels


def _undominated(stays: Iterable[PathStop], wished_s: float = math.inf) -> list[PathStop]:
    kept: list[PathStop] = []
    for stay in sorted(stays, key=_promise):
        lead_s, _, first_s, last_s = stay.ready
        if not any(
            other.ready.last_s >= last_s
            and other.ready.first_s <= max(first_s, wished_s)
            and other.until_s >= stay.until_s
            and other.ready.lead_s <= lead_s
            and other.stands == stay.stands
            and other.loop <= stay.loop
            and other.settled & stay.settled == stay.settled
            for other in kept
        ):
            kept.append(stay)
    return kept


def _promise(stay: PathStop) -> tuple[float, ...]:
    """An order in which a stay comes after any that is as good."""
    ready = stay.ready
    return ready.floor_s, ready.lead_s, -ready.last_s, -stay.until_s, -stay.settled, stay.loop


def _path(stay: PathStop, depart_s: float) -> FoundPath:
    """A way's times for one of its departures."""
    end = stay.ready
    is_held = depart_s + end.lead_s < end.floor_s - TOLERANCE_S
    times, runs = [(stay.arrival.at(depart_s),) * 2], []
    loops = [stay.loop]
    while stay.before:
        runs.append((stay.line, stay.before[-1], stay.stands))
        stay, left, latest_s, run_s = stay.before
        loops.append(stay.loop)
        left_s = left.at(depart_s)
        if stay.before and stay.stands and left_s > stay.arrival.at(depart_s):
            # It stands here anyway, so it waits longer rather than crawl through the section.
            left_s = max(left_s, min(latest_s, times[-1][0] - run_s))
        times.append((stay.arrival.at(depart_s) if stay.stands else left_s, left_s))
    calls = [(arrive, leave) for arrive, leave in times[::-1]]
    return FoundPath(calls, 0.0 if is_held else end.last_s - depart_s, runs[::-1], loops[::-1])


def _rank(path: FoundPath) -> tuple[float, ...]:
    depart_s, arrive_s = path.ends
    return round(arrive_s - depart_s, 5), depart_s, -path.spare_s, sum(path.loops)


def _covers(better: FoundPath, path: FoundPath) -> bool:
    """Whether the better one, moved within its spare time, leaves no sooner and is no later."""
    moved_s = max(path.ends[0] - better.ends[0], 0.0)
    in_time = better.ends[1] + moved_s <= path.ends[1] + TOLERANCE_S
    return moved_s <= better.spare_s + TOLERANCE_S and in_time
