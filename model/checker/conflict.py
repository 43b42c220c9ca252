"""What the checker reports."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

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
    "section-tracks",
    "tracks",
    "platform",
    "loop-length",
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


def duration(seconds: float) -> str:
    """A duration for a message, exact enough to show a small breach."""
    return f"{round(seconds, 3) + 0.0:.10g} s"
