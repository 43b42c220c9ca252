"""Lets a dispatcher copy the agents' state and run on from the copy."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...agents.rules.deadlock.planned_order import has_order
from ...agents.rules.state.codes import NOBODY
from ...agents.rules.state.rail import Rail
from ..engines.clock import uncounted
from ..engines.effort import agent_seconds, compiling_pays
from ..engines.engine import judge
from ..results.day import Recording
from ..state.directives import Directives, combine
from ..state.setup import Setup
from ..state.tables import Snapshot, Table
from .futures import play_out


class Rollouts:
    """Plays futures in compiled code, or in Python where that is quicker than compiling."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._workspace = None
        self._rollout: Rail | None = None
        #: False if Numba is switched off.
        self.can_compile = False
        if not setup.user_objective and (setup.planner or compiling_pays(agent_seconds(setup))):
            from ..engines.compiled import kernel, memory, user_code

            with suppress(user_code.NotCompilable), uncounted(not kernel.is_ready()):
                user_code.check_switched_on()
                self.can_compile = True
                self._addresses = user_code.addresses(setup)
                self._workspace = memory.Workspace(setup.layout)
                self._run_future = kernel.entry_points().run_future

    def copy(self, rail: Rail) -> None:
        """Take the state that the next futures start from."""
        has_order(rail)  # A copy could not rehearse it.
        self._state = Snapshot.of(rail)
        if self._workspace:
            self._workspace.start.load(self._state)
            for name, address in self._addresses.items():
                self._workspace.start.tables["dispatch"][name] = address
            self._workspace.obey(self._state.tables["directives"])
        self._log, self._given = rail.log, self._state.tables["directives"]

    def follow(self, plan: Directives, horizon_s: float, futures: Iterable[int]) -> Iterator[float]:
        """The cost of some meets and holds in each of these futures, added to the given plan."""
        directives = combine([self._given, plan])
        self._state = replace(self._state, tables={**self._state.tables, "directives": directives})
        starts = [self._state.tables]
        if self._workspace:
            self._workspace.obey(directives)
            starts.append(self._workspace.start.tables)
        for tables in starts:
            fields = tables["dispatch"][["plan_first", "plan_end", "horizon_s"]]
            fields[0] = len(self._given), len(directives), horizon_s
        return (self(NOBODY, NOBODY, future) for future in futures)

    def reached(self) -> Mapping[str, Table]:
        """The tables as the last future left them. The next one may overwrite them."""
        if self._workspace and not self._rollout:
            return self._workspace.rail.tables
        assert self._rollout
        return Snapshot.of(self._rollout).tables

    def __call__(self, train: int, contender: int, future: int) -> float:
        self._rollout = None
        if self._workspace:
            cost = self._run_future(self._workspace.addresses, train, contender, future)
            if not self._workspace.rail.tables["dispatch"]["failed"][0]:
                return cost
        rollout = self._rollout = self._state.rail()
        rollout.replaced = self._setup.policies.replacements_in_futures()
        rollout.day.logging = self._setup.user_objective is not None
        cost = play_out(rollout, train, contender, future)
        if self._setup.user_objective and np.isfinite(cost):
            return judge(self._setup, Recording.of(rollout, self._log + rollout.log))
        return cost
