"""The open line: which of two trains goes first, and on which side of a possession."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import CallState, Possession, SectionState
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


def possessions_of(rail: Rail, section: SectionState) -> list[Possession]:
    """A section's rows of the table."""
    return rail.possessions[section.first_possession :][: section.possessions]


def closures(
    rail: Rail, section: SectionState, from_s: float, to_s: float
) -> Iterator[ClosedPeriod]:
    """A section's possessions that touch a period."""
    for possession in possessions_of(rail, section):
        first_day = math.ceil((from_s - possession.start_s - possession.duration_s) / DAY_S)
        last_day = math.floor((to_s - possession.start_s) / DAY_S)
        for day in range(first_day, last_day + 1):
            if possession.daily or day == 0:
                start_s = possession.start_s + day * DAY_S
                yield ClosedPeriod(start_s, start_s + possession.duration_s, possession.partial)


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
    wrong_line = {
        run.number: _avoid_closures(timeline, rail, rail.sections[number], run)
        for own in runs.values()
        for number, run in own.items()
    }
    for first, second in pairs:
        for number, one in runs[first].items():
            section, other = rail.sections[number], runs[second].get(number)
            if other is None or not can_hinder(section, one.call, other.call):
                continue
            entries = [(one.entry, other.entry)]
            if one.call.way == other.call.way and not section.block:
                _follow(timeline, section, one, other)
            elif one.call.way == other.call.way or not section.double:
                timeline.sequence(*_taking_turns(section, one, other), entries)
            elif (shared := wrong_line[(one if one.call.way & 1 else other).number]) is not False:
                timeline.either(*_taking_turns(section, one, other), shared)


def can_hinder(section: SectionState, one: CallState, other: CallState) -> bool:
    """Whether two runs through a section can ever be in each other's way."""
    if one.way != other.way and section.double and not section.possessions:
        return False
    return bool(one.run_s or other.run_s or section.clearance_s or section.headway_s)


def _taking_turns(
    section: SectionState, one: SectionRun, other: SectionRun
) -> tuple[list[Precedence], list[Precedence]]:
    return (
        [(one.exit.plus(section.clearance_s), other.entry)],
        [(other.exit.plus(section.clearance_s), one.entry)],
    )


def _avoid_closures(
    timeline: Timeline, rail: Rail, section: SectionState, run: SectionRun
) -> Literal:
    """The literal says whether the train uses the other direction's track."""
    wrong_line: Literal = False
    for closure in closures(rail, section, timeline.earliest(run.entry), timeline.latest(run.exit)):
        sides = [(run.exit, clock(closure.start_s))], [(clock(closure.end_s), run.entry)]
        if not closure.partial:
            timeline.either(*sides)
        elif run.call.way & 1:
            wrong_line = timeline.model.new_bool_var("") if wrong_line is False else wrong_line
            timeline.either(*sides, negated(wrong_line))
    return wrong_line


def _follow(timeline: Timeline, section: SectionState, one: SectionRun, other: SectionRun) -> None:
    def behind(leader: SectionRun, follower: SectionRun) -> list[Precedence]:
        entries = leader.entry.plus(exit_gap(section, leader.call.run_s)), follower.entry
        exits = leader.exit.plus(exit_gap(section, follower.call.run_s)), follower.exit
        return [entries, exits] if follower.may_be_slowed else [entries]

    in_order = timeline.sequence(behind(one, other), behind(other, one), [(one.entry, other.entry)])
    if section.spacing_m and one.may_be_slowed:
        # A leader that is slowed takes longer to cover the spacing, too.
        share = math.floor(min(section.spacing_m / section.length_m, 1) * _SHARE_PARTS)
        for leader, follower, side in ((one, other, in_order), (other, one, negated(in_order))):
            gap = -timeline.span(follower.entry, leader.entry)
            spaced = _SHARE_PARTS * gap >= share * timeline.span(leader.entry, leader.exit)
            timeline.model.add(spaced).only_enforce_if(side)
