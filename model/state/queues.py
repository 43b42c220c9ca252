"""How many trains a line is sure to hold, and on which lines there may be more."""

from collections import Counter

from ...agents.rules.state.codes import NO_LIMIT
from ...agents.rules.state.records import SectionState
from ...agents.rules.track.queues import ROUNDING_M, last_length_m, queue_length_m
from ...scenario import Scenario, Section


def length_m(row: Section) -> float:
    """The length of a section, or 0 if it has none."""
    return (row.length_km or sum(row.parts_km)) * 1000


def spacing_m(scenario: Scenario, row: Section) -> float:
    """The least distance between the fronts of two trains in a section."""
    motion = scenario.motion
    return max(row.spacing_m, motion.min_distance_m if motion.model == "cellular" else 0.0)


def sure_rooms(scenario: Scenario) -> list[int]:
    """By section: how many of its longest train one track holds. Blocks have their own rule."""
    rows = scenario.network.sections
    longest_m = [0.0] * len(rows)
    for train in scenario.trains if any(row.following != "block" for row in rows) else ():
        for visit in scenario.itineraries[train.id] if train.length_m else ():
            if visit.section is not None:
                longest_m[visit.section] = max(longest_m[visit.section], train.length_m)
    return [_sure_room(scenario, *pair) for pair in zip(rows, longest_m, strict=True)]


def _sure_room(scenario: Scenario, row: Section, longest_m: float) -> int:
    if row.following == "block":
        return NO_LIMIT
    state = SectionState(spacing_m=spacing_m(scenario, row), holds_queues=row.reserve == "arrival")
    each_m, most = queue_length_m(state, longest_m), row.max_trains or NO_LIMIT
    if not (each_m and length_m(row)):
        return most
    ahead = (length_m(row) + ROUNDING_M - last_length_m(state, longest_m)) // each_m
    return int(min(max(ahead, 0) + 1, most))


def may_fill(scenario: Scenario) -> list[bool]:
    """By section: whether more trains go one way through it than one track is sure to hold."""
    rooms = sure_rooms(scenario)
    # A vehicle is in one place at a time, however many trains it makes.
    vehicles = len(scenario.trains) - sum(
        min(len(turn.arriving), len(turn.leaving)) for turn in scenario.turns
    )
    if min(rooms, default=NO_LIMIT) >= vehicles:
        return [False] * len(rooms)
    runs = Counter(
        (visit.section, visit.forward) for own in scenario.itineraries.values() for visit in own
    )
    return [
        min(max(runs[number, True], runs[number, False]), vehicles) > room
        for number, room in enumerate(rooms)
    ]
