"""What an agent needs of the model that it lives in."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from meetpass.agents.rules.rail import Rail
from meetpass.scenario import Scenario
from meetpass.scenario.clock import format_clock

if TYPE_CHECKING:
    from meetpass.agents.policies import Policies
    from meetpass.agents.segment import Segment
    from meetpass.agents.station import Station
    from meetpass.agents.train import Train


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
    trace: list[Message] | None
    #: Trains that a user's policy refused. Its reasons are its own, so any move may lift them.
    restless: dict[int, "Train"]

    def announce_move(self) -> None:
        """Have the `restless` ask again."""
        ...

    def weigh(self, train: "Train") -> bool:
        """Let the look-ahead decide on a train that could go. If it did, the train asks again."""
        ...
