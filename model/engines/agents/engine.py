"""The engine that runs the Mesa agents."""

import math

from ...results.day import Recording
from ...state.directives import Directives
from ...state.setup import Setup
from ..engine import Engine


class AgentEngine(Engine):
    """A fresh Mesa model for each day."""

    name = "agents"

    def __init__(self, setup: Setup) -> None:
        from .railway import Railway

        super().__init__(setup)
        self._model = Railway

    def _record(self, directives: Directives, seed: int, day: int, speeds: bool) -> Recording:
        model = self._model(self.setup, plan=directives, seed=seed, day=day, trace=False)
        model.rail.day.logging_speeds = speeds
        model.advance_to(math.inf)
        return model.recording()
