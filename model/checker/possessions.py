"""Trains on sections that are closed, or down to one track, for maintenance."""

from collections.abc import Iterator, Sequence

from ...scenario import Maintenance, Section
from ...scenario.notation.clock import DAY_S, format_clock
from .conflict import Conflict
from .journeys import Passage
from .leeway import Leeway
from .sections import close_pairs, pair_conflict


def _closure(
    possession: Maintenance, from_s: float, to_s: float, slack_s: float
) -> tuple[float, float] | None:
    """The start and end of the possession's first window that overlaps a period."""
    start_s = possession.start
    if possession.daily:
        start_s += ((from_s + slack_s - start_s - possession.duration_s) // DAY_S + 1) * DAY_S
    end_s = start_s + possession.duration_s
    return (start_s, end_s) if start_s < to_s - slack_s and from_s + slack_s < end_s else None


def runs_while_closed(
    possession: Maintenance, section: Section, runs: Sequence[Passage], leeway: Leeway
) -> Iterator[Conflict]:
    """Runs that need a line while all of it is closed."""
    for run in runs:
        clear_s = run.entry_s + run.foreseen_s
        if not leeway.may_be_slowed:
            clear_s = max(clear_s, run.exit_s)
        if window := _closure(possession, run.entry_s, clear_s, leeway.slack_s):
            message = (
                f"{run.train} enters {section.label} at {format_clock(run.entry_s)} and needs it "
                f"until {format_clock(clear_s)}, but it is closed {_hours(possession)}"
            )
            times = max(run.entry_s, window[0]), min(clear_s, window[1])
            yield Conflict("possession", (run.train,), (section.from_, section.to), *times, message)


def meets_on_one_track(
    possession: Maintenance, section: Section, runs: Sequence[Passage], leeway: Leeway
) -> Iterator[Conflict]:
    """Opposing runs that pass each other while one track of a pair is closed."""
    for pair in close_pairs(runs, -leeway.slack_s, opposing=True):
        first, second = pair
        parted_s = min(first.exit_s, second.exit_s)
        window = _closure(possession, second.entry_s, parted_s, leeway.slack_s)
        if not window:
            continue
        foreseen = all(run.entry_s + run.foreseen_s - leeway.slack_s > window[0] for run in pair)
        if foreseen or not leeway.may_be_slowed:
            message = (
                f"{first.train} and {second.train} meet on {section.label}, which has only one "
                f"track open {_hours(possession)}"
            )
            times = max(second.entry_s, window[0]), min(parted_s, window[1])
            yield pair_conflict("possession", section, pair, times, message)


def _hours(possession: Maintenance) -> str:
    return f"from {format_clock(possession.start)} to {format_clock(possession.end)}"
