"""How long the trains take between stations, and which of them are too slow to be believed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from ....scenario.notation.clock import duration
from ...inference.runs import DAY
from ..reading import PlacedCell
from .journeys import PrintedJourney

#: A run is odd, or a misreading, if it takes so many times as long as usual and so much longer.
_ODD, _MISREAD = (3, 1800), (5, 7200)
#: Less is enough for the only train that runs against the printed order, and through midnight.
_MISREAD_AT_NIGHT = (2, 3600)


class PrintedRun(NamedTuple):
    """From one printed time to the next at another station."""

    start: str
    end: str
    seconds: int
    arrival: PlacedCell


class Oddity(NamedTuple):
    """A train that does not run like the others."""

    journey: PrintedJourney
    placed: PlacedCell
    message: str
    is_misreading: bool


def runs_of(journey: PrintedJourney) -> Iterator[PrintedRun]:
    """In running order."""
    calls = journey.train.calls
    for (a, left_s), (b, came_s) in pairwise(zip(journey.times, journey.seconds, strict=True)):
        if a.call != b.call:
            yield PrintedRun(
                calls[a.call].station, calls[b.call].station, came_s - left_s, b.placed
            )


class UsualRunningTimes:
    """The times of some journeys between any two of their stations, in either direction."""

    def __init__(self, journeys: Sequence[PrintedJourney]) -> None:
        self._journeys = journeys
        self._times: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, journey in enumerate(journeys):
            for time, seconds in zip(journey.times, journey.seconds, strict=True):
                self._times[journey.train.calls[time.call].station][number].append(seconds)
        self.usual_s = cache(self._usual_s)
        #: Whether trains have an arrival where they start, rather than a blank or a filler.
        self.has_dwells_at_ends = any(j.times[0].call == j.times[1].call for j in journeys)

    def _usual_s(self, start: str, end: str) -> int | None:
        """The median of the trains that have a time at both."""
        here, there = self._times[start], self._times[end]
        both = here.keys() & there.keys()
        runs = [min(abs(b - a) for a in here[number] for b in there[number]) for number in both]
        return median_low(runs) if runs else None

    def oddities(self) -> Iterator[Oddity]:
        """For each train that is much slower than the others, its worst run or its worst wait."""
        ways = defaultdict(list)
        for journey in self._journeys:
            ways[journey.train.table, journey.reads_up].append(journey)
        for journey in self._journeys:
            runs = [(run, self.usual_s(run.start, run.end) or 0) for run in runs_of(journey)]
            run, usual_s = max(runs, key=lambda pair: pair[0].seconds - _ODD[0] * pair[1])
            table, reads_up = journey.train.table, journey.reads_up
            is_alone = len(ways[table, reads_up]) == 1 and bool(ways[table, not reads_up])
            at_night = is_alone and journey.seconds[0] < DAY <= journey.seconds[-1]
            limits = _ODD, _MISREAD_AT_NIGHT if at_night else _MISREAD
            is_odd, is_misread = (run.seconds > max(n * usual_s, usual_s + s) for n, s in limits)
            if is_odd or is_misread:
                against = " runs against all the others through the night, and" * at_night
                message = (
                    f"{journey.train.title}{against} takes {duration(run.seconds)} from "
                    f"{run.start!r} to {run.end!r}, where others take {duration(usual_s)}"
                )
                yield Oddity(journey, run.arrival, message, is_misread)
            elif own := _longest_wait(journey) or self._lone_run(journey):
                yield own

    def _lone_run(self, journey: PrintedJourney) -> Oddity | None:
        """A run of hours that no other train makes, and that is far longer than all its others."""
        *others, run = sorted(runs_of(journey), key=lambda run: run.seconds)
        others_s = sum(other.seconds for other in others)
        is_alone = len(self._times[run.start].keys() & self._times[run.end].keys()) == 1
        if others and is_alone and run.seconds > max(_MISREAD[1], _MISREAD[0] * others_s):
            message = (
                f"{journey.train.title} takes {duration(run.seconds)} from {run.start!r} to "
                f"{run.end!r}, and {duration(others_s)} for the rest of its way"
            )
            return Oddity(journey, run.arrival, message, is_misreading=False)
        return None


def _longest_wait(journey: PrintedJourney) -> Oddity | None:
    """A wait of hours that is far longer than all its running."""
    timed = pairwise(zip(journey.times, journey.seconds, strict=True))
    waits = [(b_s - a_s, b) for (a, a_s), (b, b_s) in timed if a.call == b.call]
    wait_s, time = max(waits, key=lambda wait: wait[0], default=(0, None))
    if time and wait_s > max(_MISREAD[1], _ODD[0] * (journey.span_s - wait_s)):
        station = journey.train.calls[time.call].station
        message = f"{journey.train.title} waits {duration(wait_s)} at {station!r}"
        return Oddity(journey, time.placed, message, is_misreading=False)
    return None
