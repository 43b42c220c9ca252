"""The open line: which of two trains goes first, and on which side of a possession."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import Possession, SectionState
from ...agents.rules.track.admission import exit_gap
from ...scenario.notation.clock import DAY_S
from .journeys import JourneyModel, SectionRun
from .timeline import Literal, Precedence, Timeline, clock, negated

_SHARE_PARTS = 10_000

#: For two opposing trains' entries into a single track: whether the first named comes first.
Crossings = dict[Precedence, Literal]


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


def add_sections(timeline: Timeline, rail: Rail, journeys: Sequence[JourneyModel]) -> Crossings:
    """Keep the trains apart, and out of possessions."""
    by_call = {run.number: run for journey in journeys for run in journey.runs}
    crossings: Crossings = {}
    for section, users in zip(rail.sections, rail.users, strict=True):
        runs = [by_call[call] for call in users]
        wrong_line = {run.number: _avoid_closures(timeline, rail, section, run) for run in runs}
        for one, other in combinations(runs, 2):
            if one.call.way == other.call.way and section.block:
                _take_turns(timeline, section, one, other)
            elif one.call.way == other.call.way:
                _follow(timeline, section, one, other)
            elif not section.double:
                first = _take_turns(timeline, section, one, other)
                crossings[one.entry, other.entry] = first
                crossings[other.entry, one.entry] = negated(first)
            elif (shared := wrong_line[(one if one.call.way & 1 else other).number]) is not False:
                _take_turns(timeline, section, one, other, shared)
    return crossings


def _take_turns(
    timeline: Timeline, section: SectionState, one: SectionRun, other: SectionRun, *when: Literal
) -> Literal:
    return timeline.either(
        [(one.exit.plus(section.clearance_s), other.entry)],
        [(other.exit.plus(section.clearance_s), one.entry)],
        *when,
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

    in_order = timeline.either(behind(one, other), behind(other, one))
    if section.spacing_m and one.may_be_slowed:
        # A leader that is slowed takes longer to cover the spacing, too.
        share = math.floor(min(section.spacing_m / section.length_m, 1) * _SHARE_PARTS)
        for leader, follower, side in ((one, other, in_order), (other, one, negated(in_order))):
            gap = -timeline.span(follower.entry, leader.entry)
            spaced = _SHARE_PARTS * gap >= share * timeline.span(leader.entry, leader.exit)
            timeline.model.add(spaced).only_enforce_if(side)
