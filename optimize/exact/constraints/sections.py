"""The open line: which line a train takes, who goes first, and on which side of a possession."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import SectionState
from ....model.occupation.known_day import part_runs_s
from ....model.occupation.resources import closures, is_backward, lines_of
from ....model.occupation.separation import ENTRY, can_hinder, on_one_track, share_a_track
from ....scenario.notation.clock import DAY_S
from .journeys import JourneyModel, SectionRun
from .timeline import Literal, Precedence, Timeline, clock, negated

_SHARE_PARTS = 10_000


class _LineUse(NamedTuple):
    """Whether a run takes a line, and whether it is then on the other direction's track."""

    taken: Literal
    wrong_line: Literal


def add_sections(
    timeline: Timeline,
    rail: Rail,
    sections: Sequence[SectionState],
    journeys: Mapping[int, JourneyModel],
    pairs: Iterable[Sequence[int]],
) -> None:
    """Keep the trains out of possessions and failures, and these pairs of them apart.

    Their runs are the day's own, but `rail` has the times that were planned.
    """
    runs = {
        train: {run.call.section: run for run in journey.runs}
        for train, journey in journeys.items()
    }
    uses = {
        run.number: _line_uses(timeline, rail, run) for own in runs.values() for run in own.values()
    }
    for own_runs in runs.values() if rail.failures else ():
        for run in own_runs.values():
            _avoid_failures(timeline, rail, run)
    for first, second in pairs:
        for number, one in runs[first].items():
            section, other = sections[number], runs[second].get(number)
            if other is None or not can_hinder(rail, one.call, other.call):
                continue
            for line, own, others in zip(
                lines_of(rail, number), uses[one.number], uses[other.number], strict=True
            ):
                both = [use.taken for use in (own, others) if use.taken is not True]
                if share_a_track(rail, line, one.call.way == other.call.way):
                    _keep_apart(timeline, section, one, other, both)
                elif (shared := (own if is_backward(one.call) else others).wrong_line) is not False:
                    _keep_apart(timeline, section, one, other, [shared, *both])


def _line_uses(timeline: Timeline, rail: Rail, run: SectionRun) -> list[_LineUse]:
    lines = lines_of(rail, run.call.section)
    taken: list[Literal] = [True]
    if len(lines) > 1:
        taken = [timeline.model.new_bool_var("") for _ in lines]
        timeline.model.add_exactly_one(taken)
    return [
        _LineUse(here, _avoid_closures(timeline, rail, line, run, here))
        for line, here in zip(lines, taken, strict=True)
    ]


def _avoid_closures(
    timeline: Timeline, rail: Rail, line: int, run: SectionRun, taken: Literal
) -> Literal:
    """The literal says whether the train uses the other direction's track."""
    wrong_line: Literal = False
    clear = run.exit
    if rail.sections[run.call.section].controlled or rail.settings.realised:
        # It cannot foresee a wait at the far end, or the day's speed, so it may overrun.
        clear = run.entry.plus(rail.calls[run.number].run_s + rail.calls[run.number + 1].brake_s)
    for closure in closures(rail, line, timeline.earliest(run.entry), timeline.latest(clear)):
        sides = [(clear, clock(closure.start_s))], [(clock(closure.end_s), run.entry)]
        if not closure.partial:
            timeline.either(*sides, taken)
        elif is_backward(run.call):
            wrong_line = timeline.model.new_bool_var("") if wrong_line is False else wrong_line
            timeline.either(*sides, taken, negated(wrong_line))
    return wrong_line


def _avoid_failures(timeline: Timeline, rail: Rail, run: SectionRun) -> None:
    """No train enters during a failure, and one that is inside stops short of the failed part."""
    section, parts_s = rail.sections[run.call.section], part_runs_s(rail, run.number)
    for failure in rail.failures[section.first_failure :][: section.listed_failures]:
        start, end = clock(failure.start_s), clock(failure.end_s)
        timeline.either([(run.entry, start)], [(end, run.entry)])
        if ahead := section.parts - 1 - failure.part if is_backward(run.call) else failure.part:
            passes, rest_s = run.entry.plus(sum(parts_s[:ahead])), sum(parts_s[ahead:])
            timeline.either([(passes, start)], [(end.plus(rest_s), run.exit)])


def _keep_apart(
    timeline: Timeline,
    section: SectionState,
    one: SectionRun,
    other: SectionRun,
    when: Sequence[Literal],
) -> None:
    same_way = one.call.way == other.call.way

    def behind(first: SectionRun, second: SectionRun) -> list[Precedence]:
        needed = on_one_track(section, same_way, first.call.run_s, second.call.run_s)
        return [
            (first.times[after].plus(seconds), second.times[then])
            for after, then, seconds in needed
            if then == ENTRY or second.may_be_slowed  # Else all take one time, and entries decide.
        ]

    orders = behind(one, other), behind(other, one)
    if when:
        leads = timeline.either(*orders, *when)
    else:
        leads = timeline.sequence(*orders, [(one.entry, other.entry)])
    if one.may_be_slowed and not section.controlled and (share := _share(section, same_way)):
        for leader, follower, side in ((one, other, leads), (other, one, negated(leads))):
            gap = -timeline.span(follower.entry, leader.entry)
            spaced = _SHARE_PARTS * gap >= share * timeline.span(leader.entry, leader.exit)
            timeline.model.add(spaced).only_enforce_if([side, *when])


def _share(section: SectionState, same_way: bool) -> int:
    """How much of the time that a slowed leader moves must pass before another train enters."""
    slow, slower = (on_one_track(section, same_way, days * DAY_S, 0)[0] for days in (1, 2))
    return math.floor(round((slower.seconds - slow.seconds) / DAY_S * _SHARE_PARTS, 6))
