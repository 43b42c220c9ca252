"""Every way to read a sheet is tried and scored, and the best is taken."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import log
from statistics import fmean, median

from .cells import Line
from .grid import Grid
from .reading import Layout, Reading, numbered
from .shapes.call_lists import read_list
from .shapes.train_columns import read_columns
from .times.running_times import UsualRunningTimes, runs_of
from .times.sheet_times import SheetTimes

#: By how much a reading must be likelier: to be taken at all, and to be taken without a word.
_LEAST_LEAD, _CLEAR_LEAD = 0.5, 2.0
#: A list that is this long and this well headed is not worth trying as anything else.
_LONG_LIST, _SURE_LIST = 1000, 6.0
LAYOUTS: dict[Layout, str] = {
    "across": "a column for each train",
    "down": "a row for each train",
    "listed": "a row for each call",
}


@dataclass
class Candidate:
    """A reading, and the journeys that come of it."""

    reading: Reading
    times: SheetTimes

    @cached_property
    def time_count(self) -> int:
        """How many of the sheet's times it puts to use, or would if no train had a fault."""
        faulty = (placed.cell for train in self.times.faults for placed in train.cells)
        read = (time.placed.cell for journey in self.times.journeys for time in journey.times)
        return sum(any(cell.times) for cell in chain(read, faulty))

    @cached_property
    def outcome(self) -> set[tuple[tuple[str, int], ...]]:
        """Two readings with the same outcome differ in nothing that matters."""
        return {
            tuple(
                (j.train.calls[t.call].station, s) for t, s in zip(j.times, j.seconds, strict=True)
            )
            for j in self.times.journeys
        }

    @cached_property
    def usual_run_s(self) -> float:
        """The median time from one station to the next."""
        return median([run.seconds for j in self.times.journeys for run in runs_of(j)] or [0])

    def score(self, rivals: list["Candidate"]) -> float:
        """The sum of all that speaks for it. A lead of 1 is a hint, and one of 3 is plain."""
        trains, journeys = self.reading.trains, self.times.journeys
        stations = [call.station for call in trains[0].calls]  # Few lines pass a station twice.
        running = UsualRunningTimes(journeys)
        uneven = [
            abs(run.seconds - usual_s) > max(usual_s, 300)
            for journey in journeys
            for run in runs_of(journey)
            for usual_s in [running.usual_s(run.start, run.end) or 0]
        ]
        # Stations lie closer in time than trains, on the whole. A few times prove nothing.
        shortest_s = min(rival.usual_run_s for rival in rivals)
        slowness = min(log((self.usual_run_s + 60) / (shortest_s + 60)), 2)
        return (
            self.reading.evidence
            + 8 * self.time_count / max(rival.time_count for rival in rivals)
            - 6 * (len(self.times.faults) / len(trains)) ** 2
            - bool(self.reading.faults)
            + 2 * numbered(train.name for train in trains if train.name)
            - 2 * numbered({call.station for train in trains for call in train.calls})
            - 4 * (1 - len(set(stations)) / len(stations))
            - 2 * fmean(uneven or [0])
            + 2 * fmean([journey.has_labelled_ends for journey in journeys] or [0])
            - slowness * min(max(self.time_count - 4, 0) / 10, 1)
        )


def best_reading(grid: Grid, layout: Layout | None, as_printed: bool) -> Candidate | None:
    """None if the sheet has no timetable. If two readings are close, a fault or a doubt says so."""
    tried = (Candidate(r, SheetTimes(r.trains, as_printed)) for r in _readings(grid, layout))
    if not (found := [candidate for candidate in tried if candidate.time_count]):
        return None
    if len(found) == 1:
        return found[0]
    scores = [candidate.score(found) for candidate in found]
    best = found[scores.index(max(scores))]
    others = [
        (max(scores) - score, candidate.reading.layout)
        for score, candidate in zip(scores, found, strict=True)
        if candidate.reading.layout != best.reading.layout and candidate.outcome != best.outcome
    ]
    if not any(train.name for train in best.reading.trains):
        alike = (c for c in found if c.outcome == best.outcome and not c.reading.faults)
        best = next((c for c in alike if c.reading.trains[0].name), best)
    lead, other = min(others, default=(_CLEAR_LEAD, None))
    if other and lead < _LEAST_LEAD:
        first, second = (way for way in LAYOUTS if way in (best.reading.layout, other))
        message = (
            f"the sheet could have {LAYOUTS[first]} or {LAYOUTS[second]}; head the names with "
            f"Station or Train, or give --trains {first} or --trains {second}"
        )
        best.reading.faults, best.times.faults = [grid.sheet.fault(message)], {}
    elif other and lead < _CLEAR_LEAD:
        station = best.reading.trains[0].calls[0].station
        best.reading.doubts.append(
            f"{station!r} is read as a station, but the sheet could also have {LAYOUTS[other]}; "
            f"if it does, give --trains {other}"
        )
    return best


def _readings(grid: Grid, layout: Layout | None) -> Iterator[Reading]:
    if layout in (None, "listed"):
        yield (listed := read_list(grid))
        if len(grid.rows) > _LONG_LIST and listed.evidence >= _SURE_LIST:
            return
    blocks = _blocks(grid)
    for parts in [[grid], blocks][: 1 + (len(blocks) > 1)]:
        if layout in (None, "across"):
            yield read_columns(parts)
        if layout in (None, "down"):
            yield read_columns([part.transposed() for part in parts])


def _blocks(grid: Grid) -> list[Grid]:
    """The sheet cut at the empty rows that follow times, for tables whose columns differ."""
    blocks: list[dict[int, Line]] = [{}]
    has_times = False
    for number, row in grid.rows.items():
        if has_times and number - 1 not in grid.rows:
            blocks.append({})
            has_times = False
        blocks[-1][number] = row
        has_times = has_times or any(cell.is_written_as(grid.notation) for cell in row.values())
    return [replace(grid, rows=rows) for rows in blocks]
