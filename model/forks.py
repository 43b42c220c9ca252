"""Lets the look-ahead copy the agents' state and run on from the copy."""

import numpy as np

from meetpass.agents.rules.rail import Rail
from meetpass.model.day import Recording
from meetpass.model.effort import agent_seconds, compiling_pays
from meetpass.model.engine import judge
from meetpass.model.futures import play_out
from meetpass.model.setup import Setup
from meetpass.model.tables import Snapshot


class Forks:
    """Plays futures in compiled code, or in Python where that is quicker than compiling."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._workspace = None
        if not setup.user_objective and compiling_pays(agent_seconds(setup)):
            from meetpass.model.compiled import engine, kernel

            self._workspace = engine.Workspace(setup.layout)
            _, self._run_future = kernel.entry_points()

    def copy(self, rail: Rail) -> None:
        """Take the state that the next futures start from."""
        self._state = Snapshot.of(rail)
        if self._workspace:
            self._workspace.start.load(self._state)
            self._workspace.obey(self._state.tables["orders"])
        self._log = rail.log

    def __call__(self, train: int, rival: int, future: int) -> float:
        if self._workspace:
            return self._run_future(self._workspace.addresses, train, rival, future)
        fork = self._state.rail()
        fork.day.logging = self._setup.user_objective is not None
        cost = play_out(fork, train, rival, future)
        if self._setup.user_objective and np.isfinite(cost):
            return judge(self._setup, Recording.of(fork, self._log + fork.log))
        return cost
