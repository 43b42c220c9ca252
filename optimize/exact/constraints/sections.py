"""The open line: which line a train takes, who goes first, and on which side of a possession."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ....agents.rules.state.codes import NOBODY
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import CallState, Line, Possession, SectionState
from ....agents.rules.track.admission import exit_gap
from ....scenario.notation.clock import DAY_S
from .journeys import JourneyModel, SectionRun
from .timeline import Literal, Precedence, Timeline, clock, negated

_SHARE_PARTS = 10_000


class ClosedPeriod(NamedTuple):
    """One possession on one day."""

    start_s: float
    end_s: float
    partial: bool


class _LineUse(NamedTuple):
    """Whether a run takes a line, and whether it is then on the other direction's track."""

    taken: Literal
    wrong_line: Literal


def lines_of(rail: Rail, section: SectionState) -> list[Line]:
    """A section's rows of the table."""
    lines = [rail.lines[section.number]]
    while lines[-1].next_line != NOBODY:
        lines.append(rail.lines[lines[-1].next_line])
    return lines


def possessions_of(rail: Rail, line: Line) -> list[Possession]:
    """A line's rows of the table."""
    return rail.possessions[line.first_possession : line.first_possession + line.possessions]


def closures(rail: Rail, line: Line, from_s: float, to_s: float) -> Iterator[ClosedPeriod]:
    """A line's possessions that touch a period."""
    for possession in possessions_of(rail, line):
        first_day = math.ceil((from_s - possession.start_s - possession.duration_s) / DAY_S)
        last_day = math.floor((to_s - possession.start_s) / DAY_S)
        for day in range(first_day, last_day + 1):
            if possession.daily or day == 0:
                start_s = possession.start_s + day * DAY_S
                yield ClosedPeriod(start_s, start_s + possession.duration_s, possession.partial)


def can_hinder(rail: Rail, one: CallState, other: CallState) -> bool:
    """Whether two runs through one section can ever be in each other's way."""
    section = rail.sections[one.section]
    if one.way != other.way and all(
        line.double and not line.possessions for line in lines_of(rail, section)
    ):
        return False
    takes_time = one.run_s or other.run_s or section.controlled
    return bool(takes_time or section.clearance_s or section.headway_s)


def add_sections(
    timeline: Timeline,
    rail: Rail,
    journeys: Mapping[int, JourneyModel],
    pairs: Iterable[Sequence[int]],
) -> None:
    """Keep the trains out of possessions, and these pairs of them apart."""
    runs = {
        train: {run.call.section: run for run in journey.runs}
        for train, journey in journeys.items()
    }
    uses = {
        run.number: _line_uses(timeline, rail, run) for own in runs.values() for run in own.values()
    }
    for first, second in pairs:
        for number, one in runs[first].items():
            section, other = rail.sections[number], runs[second].get(number)
            if other is None or not can_hinder(rail, one.call, other.call):
                continue
            for line, own, others in zip(
                lines_of(rail, section), uses[one.number], uses[other.number], strict=True
            ):
                both = [use.taken for use in (own, others) if use.taken is not True]
                if one.call.way == other.call.way and not section.block:
                    _follow(timeline, section, one, other, both)
                elif one.call.way == other.call.way or not line.double:
                    _take_turns(timeline, section, one, other, both)
                elif (shared := (own if one.call.way & 1 else others).wrong_line) is not False:
                    _take_turns(timeline, section, one, other, [shared, *both])


def _line_uses(timeline: Timeline, rail: Rail, run: SectionRun) -> list[_LineUse]:
    lines = lines_of(rail, rail.sections[run.call.section])
    taken: list[Literal] = [True]
    if len(lines) > 1:
        taken = [timeline.model.new_bool_var("") for _ in lines]
        timeline.model.add_exactly_one(taken)
    return [
        _LineUse(here, _avoid_closures(timeline, rail, line, run, here))
        for line, here in zip(lines, taken, strict=True)
    ]


def _avoid_closures(
    timeline: Timeline, rail: Rail, line: Line, run: SectionRun, taken: Literal
) -> Literal:
    """The literal says whether the train uses the other direction's track."""
    wrong_line: Literal = False
    clear = run.exit
    if rail.sections[run.call.section].controlled:
        # It cannot foresee a wait at the far end, so it may overrun.
        clear = run.entry.plus(run.call.run_s + rail.calls[run.number + 1].brake_s)
    for closure in closures(rail, line, timeline.earliest(run.entry), timeline.latest(clear)):
        sides = [(clear, clock(closure.start_s))], [(clock(closure.end_s), run.entry)]
        if not closure.partial:
            timeline.either(*sides, taken)
        elif run.call.way & 1:
            wrong_line = timeline.model.new_bool_var("") if wrong_line is False else wrong_line
            timeline.either(*sides, taken, negated(wrong_line))
    return wrong_line


def _in_order(
    timeline: Timeline,
    one: SectionRun,
    other: SectionRun,
    orders: tuple[list[Precedence], list[Precedence]],
    when: Sequence[Literal],
) -> Literal:
    if when:
        return timeline.either(*orders, *when)
    return timeline.sequence(*orders, [(one.entry, other.entry)])


def _take_turns(
    timeline: Timeline,
    section: SectionState,
    one: SectionRun,
    other: SectionRun,
    when: Sequence[Literal],
) -> None:
    orders = (
        [(one.exit.plus(section.clearance_s), other.entry)],
        [(other.exit.plus(section.clearance_s), one.entry)],
    )
    _in_order(timeline, one, other, orders, when)


def _follow(
    timeline: Timeline,
    section: SectionState,
    one: SectionRun,
    other: SectionRun,
    when: Sequence[Literal],
) -> None:
    def behind(leader: SectionRun, follower: SectionRun) -> list[Precedence]:
        entries = leader.entry.plus(exit_gap(section, leader.call.run_s)), follower.entry
        exits = leader.exit.plus(exit_gap(section, follower.call.run_s)), follower.exit
        return [entries, exits] if follower.may_be_slowed else [entries]

    first = _in_order(timeline, one, other, (behind(one, other), behind(other, one)), when)
    if section.spacing_m and one.may_be_slowed and not section.controlled:
        # A leader that is slowed takes longer to cover the spacing, too.
        share = math.floor(min(section.spacing_m / section.length_m, 1) * _SHARE_PARTS)
        for leader, follower, side in ((one, other, first), (other, one, negated(first))):
            gap = -timeline.span(follower.entry, leader.entry)
            spaced = _SHARE_PARTS * gap >= share * timeline.span(leader.entry, leader.exit)
            timeline.model.add(spaced).only_enforce_if([side, *when])
