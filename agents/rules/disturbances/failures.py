"""Track failures. They depend on no train, so a section's future ones can be read ahead."""

import math

from ..shared import shared
from ..state.codes import FAILED_PART, NEVER
from ..state.events import note
from ..state.rail import Rail
from ..state.records import SectionState
from .draws import fraction, mix

#: How many failures came before, when this one starts and ends, and the part that it blocks.
Failure = tuple[int, float, float, int]


@shared
def repair_time(section: SectionState, count: int) -> float:
    return -section.repair_s * math.log(fraction(mix(section.stream, 3 * count + 1)))


@shared
def failure_after(rail: Rail, section: SectionState, count: int, working_from_s: float) -> Failure:
    """The section's next failure, if it works from the given time."""
    for index in range(section.first_failure, section.first_failure + section.listed_failures):
        listed = rail.failures[index]
        if listed.end_s > working_from_s:
            return count, max(listed.start_s, working_from_s), listed.end_s, listed.part
    if section.mtbf_s == 0:
        return count, NEVER, NEVER, 0
    fails_s = working_from_s - section.mtbf_s * math.log(fraction(mix(section.stream, 3 * count)))
    part = int(section.parts * fraction(mix(section.stream, 3 * count + 2)))
    return count, fails_s, fails_s + repair_time(section, count), part


@shared
def set_failure(section: SectionState, failure: Failure) -> None:
    section.failures, section.fails_s, section.repaired_s, section.failed_part = failure


@shared
def note_failure(rail: Rail, section: SectionState) -> None:
    start_s, end_s = section.fails_s, section.repaired_s
    note(rail, FAILED_PART, section.number, section.failed_part, start_s, end_s, 0.0, 0.0)


@shared
def catch_up(rail: Rail, section: SectionState) -> None:
    """Forget the failures that have been repaired by now."""
    while section.repaired_s <= rail.day.now:
        note_failure(rail, section)
        set_failure(section, failure_after(rail, section, section.failures + 1, section.repaired_s))


@shared
def failure_at(rail: Rail, section: SectionState, time_s: float) -> Failure:
    """The failure under way at a time to come, or else the first one after it."""
    failure = section.failures, section.fails_s, section.repaired_s, section.failed_part
    while failure[2] <= time_s:
        failure = failure_after(rail, section, failure[0] + 1, failure[2])
    return failure


@shared
def blocked_until(rail: Rail, section: SectionState, way: int, part: int, time_s: float) -> float:
    """When a train may start its `part`-th part of the section, at the earliest from `time_s`."""
    if time_s < section.fails_s:
        return time_s
    _, fails_s, repaired_s, failed_part = failure_at(rail, section, time_s)
    ahead = section.parts - 1 - part if way & 1 else part
    return repaired_s if fails_s <= time_s and failed_part == ahead else time_s


@shared
def share_at(rail: Rail, section: SectionState, way: int, parts_done: int) -> float:
    """How far through the section a train is after so many parts."""
    if way & 1:
        return 1 - rail.boundaries[section.first_part + section.parts - parts_done].share
    return rail.boundaries[section.first_part + parts_done].share
