"""The open line: a section is one or more lines, each a single track or a pair.

On a section of one line, every breach is reported for what it is. On a section of several, a
train is in conflict only if no choice of lines, for it and those before it, avoids a breach.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from ...scenario import Maintenance, Scenario, Section
from ...scenario.notation.clock import format_clock
from .assignment import Assignment
from .conflict import Conflict
from .journeys import Passage
from .leeway import Leeway
from .possessions import meets_on_one_track, runs_while_closed
from .queues import crowded, crowded_out
from .sections import section_conflicts

#: Its tracks, and the possessions that close some of them, each with how many it closes.
Line = tuple[int, tuple[tuple[Maintenance, int], ...]]


def line_conflicts(
    scenario: Scenario, passages: Mapping[int, Sequence[Passage]], leeway: Leeway
) -> Iterator[Conflict]:
    """Every breach between stations."""
    network = scenario.network
    possessions: dict[int, list[Maintenance]] = {index: [] for index in passages}
    for possession in scenario.maintenance:
        for index in network.sections_along(possession.from_, possession.to):
            possessions.get(index, []).append(possession)
    for index, runs in passages.items():
        section = network.sections[index]
        own = leeway
        if _may_be_kept_waiting(scenario, section, runs):
            own = replace(leeway, may_be_slowed=True)
        lines = _lines(section, possessions[index])
        if len(lines) == 1:
            yield from (found := list(_breaches(section, lines[0], runs, own)))
            # A train that is too close to its leader need not be told that it has no room.
            too_close = {one.trains[-1] for one in found if one.kind == "spacing"}
            full = crowded(section, runs, leeway.slack_s)
            yield from (one for one in full if one.trains[-1] not in too_close)
        else:
            yield from _without_a_line(section, lines, runs, own)


def _may_be_kept_waiting(scenario: Scenario, section: Section, runs: Sequence[Passage]) -> bool:
    """Whether what happens at the far station can keep a train in the section unforeseen."""
    return (
        section.reserve == "arrival"
        or any(scenario.network.stations[end].arrival_gap_s for end in (section.from_, section.to))
        or any(run.may_brake for run in runs)
    )


def _lines(section: Section, possessions: Sequence[Maintenance]) -> list[Line]:
    closed = [section.closed_on_lines(row.tracks_closed or section.tracks) for row in possessions]
    return [
        (tracks, tuple((row, on[n]) for row, on in zip(possessions, closed, strict=True) if on[n]))
        for n, tracks in enumerate(section.lines)
    ]


def _breaches(
    section: Section, line: Line, runs: Sequence[Passage], leeway: Leeway
) -> Iterator[Conflict]:
    """What is wrong if all these runs use one line."""
    tracks, closures = line
    yield from section_conflicts(section, tracks, runs, leeway)
    for possession, closed in closures:
        breaches = meets_on_one_track if closed < tracks else runs_while_closed
        yield from breaches(possession, section, runs, leeway)


def _without_a_line(
    section: Section, lines: Sequence[Line], runs: Sequence[Passage], leeway: Leeway
) -> Iterator[Conflict]:
    sorts = list(dict.fromkeys(lines))

    @cache
    def breach(sort: int, *numbers: int) -> Conflict | None:
        return next(_breaches(section, sorts[sort], [runs[n] for n in numbers], leeway), None)

    def fits(run: int, sort: int, others: Sequence[int]) -> bool:
        if breach(sort, run) or any(breach(sort, other, run) for other in others):
            return False
        return not crowded_out(section, runs[run], [runs[n] for n in others], leeway.slack_s)

    def clash(*pair: int) -> bool:
        return any(
            breach(sort, *pair) and not any(breach(sort, run) for run in pair)
            for sort in range(len(sorts))
        )

    margin_s = max(section.clearance_s, section.headway_s)
    earlier: list[list[int]] = []
    recent: list[int] = []
    for number, run in enumerate(runs):
        recent = [other for other in recent if runs[other].exit_s + margin_s > run.entry_s]
        may_be_full = crowded_out(section, run, [runs[n] for n in recent], leeway.slack_s)
        earlier.append([other for other in recent if may_be_full or clash(other, number)])
        recent.append(number)
    for number in Assignment([sorts.index(line) for line in lines], earlier, fits).unplaced():
        closures = [breach(sort, number) for sort in range(len(sorts))]
        if all(closures):
            yield from filter(None, closures[:1])
        else:
            others = [runs[other] for other in earlier[number]]
            yield _no_line(section, runs[number], others, any(closures))


def _no_line(section: Section, run: Passage, others: Sequence[Passage], closed: bool) -> Conflict:
    names = [other.train for other in others]
    message = (
        f"{section.label} has no free track for {run.train} at {format_clock(run.entry_s)}, "
        f"with {', '.join(names)} in the way" + (" and a track closed" if closed else "")
    )
    end_s = max(run.entry_s, min(other.exit_s for other in chain([run], others)))
    ends = section.from_, section.to
    return Conflict("section-tracks", (*names, run.train), ends, run.entry_s, end_s, message)
