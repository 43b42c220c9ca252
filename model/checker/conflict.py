"""What the checker reports."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

import pandas as pd

from ...scenario import Scenario
from ...scenario.result import Result

Kind = Literal[
    "missing",
    "unknown",
    "duplicate",
    "route",
    "backwards",
    "running-time",
    "dwell",
    "early-departure",
    "early-arrival",
    "turn-round",
    "connection",
    "arrival-gap",
    "head-on",
    "block",
    "clearance",
    "overtaking",
    "headway",
    "spacing",
    "queue-length",
    "section-tracks",
    "tracks",
    "platform",
    "loop-length",
    "loop-loss",
    "possession",
    "prayer",
]


@dataclass(frozen=True)
class Conflict:
    """One breach of a rule. `stations` is one station, or the two ends of a section."""

    kind: Kind
    trains: tuple[str, ...]
    stations: tuple[str, ...]
    start_s: float
    end_s: float
    message: str

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for JSON."""
        return asdict(self) | {"trains": list(self.trains), "stations": list(self.stations)}

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class Conflicts(list[Conflict], Result):
    """A list of conflicts that knows the timetable in which they were found."""

    def __init__(self, found: Iterable[Conflict], scenario: Scenario, timetable: pd.DataFrame):
        super().__init__(found)
        self.scenario, self.timetable = scenario, timetable

    def summary(self) -> dict[str, Any]:
        """The conflicts as plain data."""
        return {"scenario": self.scenario.name, "conflicts": [one.to_dict() for one in self]}


def duration(seconds: float) -> str:
    """A duration for a message, exact enough to show a small breach."""
    return f"{round(seconds, 3) + 0.0:.10g} s"
