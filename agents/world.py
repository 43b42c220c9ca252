"""What an agent needs of the model that it lives in."""

from collections.abc import Callable
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..scenario import Scenario
from ..scenario.notation.clock import format_clock
from .rules.state.rail import Rail

if TYPE_CHECKING:
    from .platforming import Platforming
    from .policies import Policies
    from .segment import Segment
    from .station import Station
    from .train import Train


class Message(NamedTuple):
    """One line of a negotiation. `kind` is "request", "grant" or "refusal"."""

    time_s: float
    kind: str
    train: str
    place: str  # The segment that is asked, or the station if the train is entering the railway.
    reason: str = ""
    caused_by: str | None = None

    def __str__(self) -> str:
        cause = f" ({self.caused_by})" if self.caused_by else ""
        text = {
            "request": f"{self.train} asks {self.place}",
            "grant": f"{self.place} grants {self.train}",
            "refusal": f"{self.place} refuses {self.train}: {self.reason}{cause}",
        }[self.kind]
        return f"{format_clock(self.time_s)} {text}"


class World(Protocol):
    """The model, as its agents see it."""

    description: Scenario
    rail: Rail
    policies: "Policies"
    prayer_names: tuple[str, ...]
    trains: list["Train"]
    stations: list["Station"]
    segments: list["Segment"]
    gatekeepers: list["Segment | Station"]  # By gate.
    platforming: "Platforming | None"  # Only where stations choose their tracks.
    step_s: float
    random: Random
    policy_rng: np.random.Generator
    trace: list[Message] | None
    #: Trains that a user's policy refused. Its reasons are its own, so any move may lift them.
    refused_by_policy: dict[int, "Train"]
    #: Those whose refusal came from a built-in policy, and whether the user's now overrules it.
    refusals_passed_on: dict["Train", Callable[[], bool]]
    #: The words of gatekeepers' own refusals, by the train and the start of the wait.
    objections: dict[tuple[int, float], str]

    @property
    def now_s(self) -> float:
        """The railway's clock."""
        ...

    def moved(self, train: "Train") -> None:
        """Have the `refused_by_policy` ask again, and the train change its cell."""
        ...

    def cell_of(self, agent: Any) -> Any:
        """Where an agent is in the model's Mesa space."""
        ...

    def delay(self, train: str, duration_s: float) -> None:
        """Lengthen a train's present dwell, or else its next one."""
        ...

    def weigh(self, train: "Train") -> bool:
        """Let the look-ahead decide on a train that could go. If it did, the train asks again."""
        ...
