"""When a section has room for one more train, between its trains and its possessions."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from ...scenario import Scenario, Section
from ...scenario.notation.clock import DAY_S
from ..occupation import LineRun, after, least_spacing_m
from .station_gaps import Range


class SectionGap(NamedTuple):
    """The train may enter at any time in one range, and leave at any time in the other."""

    entry: Range
    exit: Range
    #: When the next possession starts.
    closes_s: float = math.inf


def section_gaps(
    scenario: Scenario,
    number: int,
    runs: Sequence[LineRun],
    new: LineRun,
    span: Range,
    first_free: bool,
) -> Iterator[SectionGap]:
    """The gaps that touch `span`, on every line. `new` gives the direction and the duration.

    A train is sent onto the first line that admits it. If that is not the line of its gap, other
    trains must change lines, and may or may not be delayed. `first_free` leaves such entries out.
    """
    admitted: list[Range] = []
    section = scenario.network.sections[number]
    spacing_m = least_spacing_m(scenario, section)
    for line, tracks in enumerate(section.lines):
        own = [run for run in runs if run.line == line]
        closures = list(possessions(scenario, number, line, span))
        closed = [times for times, shut in closures if shut == tracks]
        # With half of a pair closed, the trains that run backward use the other half.
        halved = [times for times, shut in closures if shut < tracks]
        sharing = [
            run
            for run in own
            if run.forward == new.forward
            or tracks == 1
            or (new.forward and any(a < run.exit_s and run.entry_s < b for a, b in halved))
        ]
        cases = [(sharing, closed)]
        if halved and not new.forward:
            cases = [(sharing, closed + halved), (own, closed)]
        unasked = outside(admitted)
        for others, shut in cases:
            gaps = list(_between_trains(section, spacing_m, others, new))
            for gap, times, allowed in product(gaps, outside(shut), unasked):
                entry, exit_ = overlap(gap.entry, times, allowed, span), overlap(gap.exit, times)
                if entry[0] <= entry[1] and max(entry[0], exit_[0]) <= exit_[1]:
                    yield SectionGap(entry, exit_, times[1])
        if first_free:
            next_entries = [*(run.entry_s for run in others), math.inf]
            ranges = zip((gap.entry[0] for gap in gaps), next_entries, strict=True)
            admitted += [(start_s, end_s) for start_s, end_s in ranges if start_s < end_s]


def _between_trains(
    section: Section, spacing_m: float, runs: Sequence[LineRun], new: LineRun
) -> Iterator[SectionGap]:
    """One gap before each train, and one after the last."""
    earliest, latest = [(-math.inf, -math.inf)], [(math.inf, math.inf)]
    for run in runs:
        earliest.append(after(section, spacing_m, run, new)[:2])
    for run in reversed(runs):
        # How far `run` must stay behind a train that enters at time 0, and leaves at `new.exit_s`.
        entry_s, exit_s, *_ = after(section, spacing_m, new, run)
        if math.isinf(exit_s):
            latest.append((math.inf, run.entry_s - section.clearance_s))
        else:
            latest.append((run.entry_s - entry_s, run.exit_s - (exit_s - new.exit_s)))
    lows = accumulate(earliest, lambda a, b: (max(a[0], b[0]), max(a[1], b[1])))
    highs = list(accumulate(latest, lambda a, b: (min(a[0], b[0]), min(a[1], b[1]))))
    for low, high in zip(lows, reversed(highs), strict=True):
        yield SectionGap((low[0], min(high)), (low[1], high[1]))


def possessions(
    scenario: Scenario, number: int, line: int, span: Range
) -> Iterator[tuple[Range, int]]:
    """The times within `span` at which tracks of a line are closed, and how many."""
    network = scenario.network
    for row in scenario.maintenance:
        if number not in network.sections_along(row.from_, row.to):
            continue
        shut = network.sections[number].closed_on_lines(row.tracks_closed)[line]
        first, last = (
            math.floor((time_s - row.start) / DAY_S) if row.daily else 0
            for time_s in (span[0] - row.duration_s, span[1])
        )
        for day in range(first, last + 1) if shut else ():
            start_s = row.start + day * DAY_S
            if start_s <= span[1] and start_s + row.duration_s >= span[0]:
                yield (start_s, start_s + row.duration_s), shut


def outside(ranges: Iterable[Range]) -> list[Range]:
    """All the time that the ranges leave, their ends included."""
    found, from_s = [], -math.inf
    for start_s, end_s in sorted(ranges):
        if start_s >= from_s:
            found.append((from_s, start_s))
        from_s = max(from_s, end_s)
    return [*found, (from_s, math.inf)]


def overlap(*ranges: Range) -> Range:
    """What the ranges share. It ends before it starts if they share nothing."""
    return max(start for start, _ in ranges), min(end for _, end in ranges)
