"""A segment decides which train may enter it, from either end."""

from typing import TYPE_CHECKING, Any

from .base import Gatekeeper
from .rules.motion.blockage import trains_inside
from .rules.state.records import SectionState
from .world import World

if TYPE_CHECKING:
    from .train import Train


class Segment(Gatekeeper, SectionState):
    """One section of the scenario. `description` is its row of the table."""

    record = SectionState

    def __init__(self, model: World, *state: Any) -> None:
        super().__init__(model, *state)
        self.description = model.description.network.sections[self.number]
        self.id = self.description.label
        self.gate = self.number

    @property
    def trains(self) -> list["Train"]:
        """The trains inside it, including those that wait outside the station ahead."""
        return [self.model.trains[number] for number in trains_inside(self.model.rail, self)]
