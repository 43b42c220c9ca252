"""Checks a DISPLIB solution by the format's own definition.

It works on the contents of the two files and shares nothing with the import, so that a mistake
there cannot hide itself. It covers the whole format, also what the import refuses.
"""

import math
from collections.abc import Mapping
from typing import Any

from ...scenario.errors import InputError

_Json = Mapping[str, Any]


def verify_solution(problem: _Json, solution: _Json) -> int:
    """The objective value of a feasible solution. Any other raises `InputError`, with the cause."""
    try:
        value = _objective(problem, _play(problem["trains"], solution["events"]))
        stated = solution["objective_value"]
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise InputError(f"not a DISPLIB problem and solution: {error!r}") from None
    if stated != value:
        raise InputError(f"the solution states the value {stated}, but its events cost {value}")
    return value


def _play(trains: list[list[_Json]], events: list[_Json]) -> dict[tuple[int, int], int]:
    """Go through the events in their order. Returns the start of each train and operation."""
    starts: dict[tuple[int, int], int] = {}
    current: dict[int, int] = {}
    # By resource and train: when others may have it again, which is never while it is held.
    free_from: dict[str, dict[int, float]] = {}
    released: dict[tuple[str, int], int] = {}
    clock = 0
    for position, event in enumerate(events):
        time, train, number = event["time"], event["train"], event["operation"]
        fault = f"event {position} (train {train}, operation {number}, time {time})"
        if any(type(field) is not int or field < 0 for field in (time, train, number)):
            raise InputError(f"{fault} must consist of whole numbers from 0")
        if train >= len(trains) or number >= len(trains[train]):
            raise InputError(f"{fault} names an operation that is not there")
        if time < clock:
            raise InputError(f"{fault} is earlier than the event before it")
        clock, operation = time, trains[train][number]
        if not operation.get("start_lb", 0) <= time <= operation.get("start_ub", math.inf):
            raise InputError(f"{fault} is outside the operation's start window")
        if train in current:
            previous = trains[train][current[train]]
            if number not in previous["successors"]:
                raise InputError(f"{fault} is no successor of operation {current[train]}")
            if time < starts[train, current[train]] + previous.get("min_duration", 0):
                raise InputError(f"{fault} cuts operation {current[train]} short")
            for use in previous.get("resources", ()):
                key = use["resource"], train
                released[key] = max(released.get(key, 0), time + use.get("release_time", 0))
                free_from[use["resource"]][train] = released[key]
        elif any(number in other["successors"] for other in trains[train]):
            raise InputError(f"{fault} is the train's first, but not its entry operation")
        for use in operation.get("resources", ()):
            users = free_from.get(use["resource"], {})
            for other, free in users.items():
                if other != train and free > time:
                    raise InputError(f"{fault} takes {use['resource']!r} from train {other}")
            free_from[use["resource"]] = {train: math.inf}
        current[train], starts[train, number] = number, time
    for train, operations in enumerate(trains):
        if train not in current or operations[current[train]]["successors"]:
            raise InputError(f"train {train} does not reach its exit operation")
    return starts


def _objective(problem: _Json, starts: Mapping[tuple[int, int], int]) -> int:
    value = 0
    for part in problem["objective"]:
        start = starts.get((part["train"], part["operation"]))
        if start is not None and (late := start - part.get("threshold", 0)) >= 0:
            value += part.get("coeff", 0) * late + part.get("increment", 0)
    return value
