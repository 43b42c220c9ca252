"""A DISPLIB problem as a scenario with the same timetables and the same costs.

Each group of interchangeable resources is a station with that many tracks, and an operation's
duration is the dwell there. Sections take no time and hinder nobody.
"""

from itertools import pairwise
from pathlib import Path
from typing import Any

from ...scenario import Scenario
from ...scenario.errors import InputError
from .problem import Stage, StagedTrain, read_problem

#: A train leaves one resource only by taking the next, so it never waits in between.
_LINK = {"tracks": 2, "reserve": "entry"}


def import_displib(path: str | Path) -> Scenario:
    """The scenario of a problem file. Its `lateness` is DISPLIB's objective."""
    return scenario_of(read_problem(path), Path(path))


def train_id(number: int) -> str:
    """What the scenario calls the problem's train of this number."""
    return f"T{number}"


def visited_stages(train: StagedTrain) -> range:
    """The stages that become stations.

    The entry and the exit are left out where they hold nothing, if two stations remain and the
    cost can be told from the arrival at the last.
    """
    stages = train.stages
    first, end = 0, len(stages)
    if end > 2 and max(stages[-1].earliest_s, stages[-2].duration_s) <= train.due_s:
        end -= 1
    if end > 2 and not stages[0].resources:
        first = 1
    return range(first, end)


def scenario_of(trains: list[StagedTrain], path: Path) -> Scenario:
    """The scenario of a problem that has been read."""
    stations = _Stations()
    sections: dict[frozenset[str], dict[str, Any]] = {}
    rows, calls = [], []
    for number, train in enumerate(trains):
        try:
            route = stations.along(train)
        except InputError as error:
            raise InputError(f"{path}: train {number}: {error}") from None
        for start, end in pairwise(route):
            sections.setdefault(frozenset((start, end)), {"from": start, "to": end, **_LINK})
        rows.append(_train_row(train_id(number), train, route))
        calls += _call_rows(train_id(number), train, route)
    return Scenario(
        format=2,
        name=path.stem,
        notes="Imported from DISPLIB. A station is a group of interchangeable resources.",
        objective="lateness",
        stations=stations.rows,
        sections=list(sections.values()),
        trains=rows,
        calls=calls,
    )


class _Stations:
    """The stations found so far."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self._of_resource: dict[str, tuple[str, frozenset[str]]] = {}

    def along(self, train: StagedTrain) -> list[str]:
        if len(train.stages) < 2:
            raise InputError("it has only one operation, which Meetpass cannot represent")
        route: list[str] = []
        for index in visited_stages(train):
            stage = train.stages[index]
            station = self._station(stage)
            if station in route:
                raise InputError(
                    f"it holds resource {min(stage.resources)!r} in more than one operation of "
                    "its route, which Meetpass cannot represent"
                )
            route.append(station)
        return route

    def _station(self, stage: Stage) -> str:
        group = stage.resources
        for resource in sorted(group & self._of_resource.keys()):
            station, known = self._of_resource[resource]
            if known != group:
                raise InputError(
                    f"resource {resource!r} has other alternatives here than elsewhere; Meetpass "
                    "cannot represent groups of resources that overlap"
                )
            return station
        station = f"S{len(self.rows) + 1}"
        name = " ".join(filter(None, stage.operations)) or None
        tracks = len(group) or "unlimited"
        self.rows.append({"id": station, "name": name, "tracks": tracks, "directional": False})
        self._of_resource |= dict.fromkeys(group, (station, group))
        return station


def _train_row(name: str, train: StagedTrain, route: list[str]) -> dict[str, Any]:
    visited = visited_stages(train)
    ready_s = 0
    for stage in train.stages[: visited.start + 1]:
        ready_s = max(ready_s, stage.earliest_s) + stage.duration_s
    ends_at_exit = visited.stop == len(train.stages)
    return {
        "id": name,
        "from": route[0],
        "to": route[-1],
        "via": route[1:-1],
        "depart": ready_s,
        "due": train.due_s - (0 if ends_at_exit else train.stages[-2].duration_s),
        "weight": train.weight,
    }


def _call_rows(name: str, train: StagedTrain, route: list[str]) -> list[dict[str, Any]]:
    rows = []
    for index, station in zip(visited_stages(train), route, strict=True):
        row: dict[str, Any] = {"train": name, "station": station}
        if station != route[0]:
            row["run_s"] = 0
        if index + 1 < len(train.stages):
            row["dwell_s"] = train.stages[index].duration_s
            row["depart"] = train.stages[index + 1].earliest_s
        rows.append(row)
    return rows
