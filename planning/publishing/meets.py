"""The order of a day's trains, as rows that make another day keep it."""

from collections.abc import Iterator

from ...model import Day
from ...scenario import Meet
from ..encounters import encounters
from ..occupation import LineRun, section_runs


def planned_meets(day: Day) -> list[Meet]:
    """At each crossing both trains wait for each other, and at an overtake the slower one waits."""
    itineraries, found = day.scenario.itineraries, []
    sections = {
        (train, visit.station): (visit.section, ahead.section if ahead else None)
        for train, visits in itineraries.items()
        for visit, ahead in zip(visits, [*visits[1:], None], strict=True)
    }
    for _, station, kind, first, second, _ in encounters(day):
        for train, other in [(first, second), (second, first)][: 1 + (kind == "meet")]:
            ahead, theirs = sections[train, station][1], sections[other, station]
            if kind == "overtake" or (ahead is not None and ahead == theirs[0]):
                found.append(Meet(train=train, station=station, after=other))
    return _movable(day, found)


def whole_order(day: Day) -> list[Meet]:
    """Every train waits for the one that used its track of each section before it."""
    return _movable(day, list(_successions(day)))


def _successions(day: Day) -> Iterator[Meet]:
    for number, runs in section_runs(day).items():
        section = day.scenario.network.sections[number]
        last: dict[bool | None, LineRun] = {}
        for run in runs:
            track = None if section.tracks == 1 else run.forward
            if track in last:
                station = section.from_ if run.forward else section.to
                yield Meet(train=run.train, station=station, after=last[track].train)
            last[track] = run


def _movable(day: Day, meets: list[Meet]) -> list[Meet]:
    fixed = {train.id for train in day.scenario.trains if train.fixed}
    return [meet for meet in meets if meet.train not in fixed]
