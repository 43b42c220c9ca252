"""When a section has room for one more train, between its trains and its possessions."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ...model.occupation.queues import room_beside
from ...model.occupation.resources import closures, lines_of
from ...model.occupation.separation import ENTRY, EXIT, Separation, on_one_track, share_a_track
from ...model.occupation.uses import LineUse, Uses
from ..ranges import Range, outside, overlap

#: What the new train keeps clear where the order within one instant could go against it.
TIE_S = 1.0
_PASS = 2


class NewRun(NamedTuple):
    """The new train's run through a section. It takes `run_s` at most, if nothing hinders it."""

    section: int
    backward: bool
    run_s: float
    #: What it allows for braking, if it is to run through the station beyond.
    brake_s: float
    #: What it keeps clear of the trains ahead and behind, beyond what the rules ask.
    margin_s: float
    length_m: float = 0.0
    #: The part of `run_s` that slow loops and restrictions may or may not add.
    slowed_s: float = 0.0


class SectionGap(NamedTuple):
    """The train may enter at any time in one range, and leave at any time in the other."""

    entry: Range
    exit: Range
    #: The last time at which it may run through the station beyond.
    through_s: float
    #: Its place among the section's lines, from 1.
    line: int = 1
    wrong_line: bool = False


def section_gaps(uses: Uses, new: NewRun, span: Range) -> Iterator[SectionGap]:
    """The gaps that touch `span`, on every line."""
    rail = uses.rail
    for place, line in enumerate(lines_of(rail, new.section), 1):
        closed = list(closures(rail, line, *span))
        may_be_wrong = new.backward and any(closure.partial for closure in closed)
        for wrong_line in (False, True)[: 1 + may_be_wrong]:
            others = [
                run
                for run in uses.lines[new.section]
                if run.line == line
                if share_a_track(
                    rail, line, run.backward == new.backward, wrong_line or run.wrong_line
                )
            ]
            keeps_out = new.backward and not wrong_line
            open_times = outside(shut[:2] for shut in closed if keeps_out or not shut.partial)
            for gap, times in product(_between_trains(uses, others, new, wrong_line), open_times):
                entry, exit_ = overlap(gap.entry, times, span), overlap(gap.exit, times)
                if entry[0] <= entry[1] and max(entry[0], exit_[0]) <= exit_[1]:
                    through_s = min(gap.through_s, times[1] - new.brake_s)
                    yield SectionGap(entry, exit_, through_s, place, wrong_line)


def _between_trains(
    uses: Uses, runs: Sequence[LineUse], new: NewRun, wrong_line: bool
) -> Iterator[SectionGap]:
    """One gap before each train, and one after the last. Bounds go by `ENTRY`, `EXIT`, `_PASS`."""
    section = uses.rail.sections[new.section]

    def apart(run: LineUse, is_behind: bool) -> Iterator[Separation]:
        times = (run.moves_s, new.run_s) if is_behind else (new.run_s, run.run_s)
        for after, then, seconds in on_one_track(section, run.backward == new.backward, *times):
            takes_time = run.moves_s if is_behind else new.run_s > new.slowed_s
            if not seconds and (after == ENTRY or not takes_time):
                seconds = TIE_S
            yield Separation(after, then, seconds + new.margin_s * (after == then))
        # No train goes onto the wrong line behind one that may yet have to wait outside.
        if section.reserves_on_arrival and run.wrong_line != wrong_line == is_behind:
            yield Separation(EXIT, ENTRY, 0.0)

    earliest, latest = [[-math.inf] * 2], [[math.inf] * 3]
    room = list(room_beside(uses.rail, runs, new.backward, new.length_m))
    for run, (from_s, _) in zip(runs, room, strict=True):
        earliest.append(low := earliest[-1].copy())
        low[ENTRY] = max(low[ENTRY], from_s)
        for after, then, seconds in apart(run, is_behind=True):
            low[then] = max(low[then], (run.entry_s, run.exit_s)[after] + seconds)
    for run, (_, until_s) in zip(reversed(runs), reversed(room), strict=True):
        latest.append(high := latest[-1].copy())
        high[EXIT] = min(high[EXIT], until_s)
        for after, then, seconds in apart(run, is_behind=False):
            # A train that has to wait at the end of the section must not get there later.
            high[after] = min(high[after], run.entry_s + run.moves_s * (then == EXIT) - seconds)
        if new.brake_s and high[EXIT] == run.entry_s and uses.runs_through(run.call):
            high[_PASS] = run.entry_s - TIE_S  # Two trains cannot both cross at speed.
    for low, high in zip(earliest, reversed(latest), strict=True):
        # Held back by the train ahead, it takes longer to get clear of the one behind.
        held_s = max(new.run_s, low[EXIT] - low[ENTRY]) if low[EXIT] > -math.inf else new.run_s
        held, free = (on_one_track(section, True, s, s)[0] for s in (held_s, new.run_s))
        entry = low[ENTRY], min(high[ENTRY] - held.seconds + free.seconds, high[EXIT])
        yield SectionGap(entry, (low[EXIT], high[EXIT]), high[_PASS])
