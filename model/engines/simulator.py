"""Runs plans on days: picks the engine, and shares the work among the cores or a cluster."""

import logging
import math
import pickle
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import Any

from ...scenario import Delay, InputError, Plan, Scenario
from ...scenario.options import checks_options
from ..results.day import Day, Recording
from ..state.directives import Directives, encode
from ..state.dispatch_choice import known_name
from ..state.setup import Setup, check_seed
from ..state.tables import Table
from . import workers as pools
from .agents.engine import AgentEngine
from .clock import now_s, uncounted
from .effort import COMPILED_SPEED_UP, agent_seconds, workload
from .engine import Engine

ENGINES = ("auto", "agents", "compiled")

_WORTH_THREADS_S = 0.001
_WORTH_PROCESSES_S = 3.0  # Each must import Mesa first.
_LONGEST_TASK_S = 0.25  # Compiled code cannot be interrupted, so Ctrl-C waits for a task.
_REMOTE_TASK_S = 0.05
_MOST_REMOTE_TASKS = 256


@checks_options(Setup.of)
class Simulator:
    """One scenario and its policies, ready to run many plans on many days.

    A day is named by a seed and a number, and is the same for every plan, engine and worker.
    `options` are those of `simulate`: `objective`, `disturbances`, `model` and the policies.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Any = None,
        *,
        engine: str = "auto",
        workers: int | None = None,
        executor: Executor | None = None,
        **options: Any,
    ) -> None:
        known_name("engine", str(engine), ENGINES)
        if workers is not None and workers < 1:
            raise InputError(f"workers must be at least 1, not {workers}")
        self.setup = Setup.of(scenario, policy, **options)
        self.scenario, self.layout = self.setup.scenario, self.setup.layout
        self.workers, self.executor = workers or pools.available_cores(), executor
        #: Seconds spent simulating, without start-up and compilation.
        self.simulation_s = 0.0
        self._days_run, self._days_expected, self._workload = 0, 0.0, workload()
        self._wanted = engine
        self._compiled: Engine | None = None
        self._remotes: dict[str, pools.Remote] = {}
        self._warm: Executor | None = None
        self._day_s = agent_seconds(self.setup)
        looks_ahead = self.setup.look_ahead or self.setup.planner
        if self.scenario.is_realised and looks_ahead and not self.setup.is_yardstick:
            logging.getLogger("meetpass").warning(
                "A realised day has only one future, so %s knows every delay beforehand.",
                self.setup.policy_name,
            )
        if self.setup.model or self.setup.planner:  # A planner's own work is compiled anyway.
            if engine == "compiled" and self.setup.model:
                self._notice("a model of your own cannot be compiled")
            self._wanted = "agents"

    def _notice(self, cause: str) -> None:
        if cause not in self._workload.notices:
            self._workload.notices.add(cause)
            logging.getLogger("meetpass").warning("Running on the agents: %s.", cause)

    def __getstate__(self) -> tuple[dict[str, Any], bytes]:
        # Cloudpickle carries users' lambdas, and what a notebook defines.
        return self._portable(), pools.pickled(self.setup)

    def __setstate__(self, state: tuple[dict[str, Any], bytes]) -> None:
        self._adopt(state[0], pickle.loads(state[1]))

    def _portable(self) -> dict[str, Any]:
        """What a copy takes over. Its engines start on first use, and an executor stays behind."""
        wanted = "compiled" if self._compiled else self._wanted
        state: dict[str, Any] = vars(self) | dict.fromkeys(("executor", "_warm", "_compiled"))
        left = ("setup", "scenario", "layout", "_agents")
        kept = {name: state[name] for name in state if name not in left}
        return kept | {"_wanted": wanted, "_remotes": {}}

    def _adopt(self, state: dict[str, Any], setup: Setup) -> None:
        vars(self).update(state)
        self.setup, self.scenario, self.layout = setup, setup.scenario, setup.layout

    def undisturbed(self) -> "Simulator":
        """The same, but with every day running exactly to plan."""
        return self._for(replace(self.setup, disturbed=False))

    def plain(self, policy: str) -> "Simulator":
        """The same railway on the same engine, undisturbed and under built-in policies alone."""
        return self._for(self.setup.plain(policy))

    def with_delays(self, delays: Sequence[Delay], day_spread: float) -> "Simulator":
        """The same on this core, with other figures in the same rows of the table of delays."""
        setup = replace(self.setup)
        vars(setup)["layout"] = self.layout.with_delays(delays, day_spread)
        other = self._for(setup)
        other.workers, other.executor = 1, None  # Another process would lay out the old figures.
        return other

    def _for(self, setup: Setup) -> "Simulator":
        other = Simulator.__new__(Simulator)
        other._adopt(self._portable(), setup)
        other.executor, other.simulation_s = self.executor, 0.0
        other._days_run = other._days_expected = 0
        other._day_s = agent_seconds(other.setup)
        return other

    @property
    def engine(self) -> str:
        """The engine in use: "agents" or "compiled"."""
        return self._engine.name

    @property
    def pace_s(self) -> float:
        """The seconds that a day has taken so far, on average."""
        return self.simulation_s / max(self._days_run, 1)

    @property
    def _engine(self) -> Engine:
        return self._compiled or self._agents

    @cached_property
    def _agents(self) -> AgentEngine:
        return AgentEngine(self.setup)

    def prepare(self, runs: float = math.inf) -> None:
        """Start the engine that suits so many more runs, compiling now if need be."""
        self._days_expected = max(self._days_expected, self._days_run + runs)
        days = self._days_expected - self._days_run
        if self._wanted == "compiled" or (
            self._wanted == "auto" and self._workload.calls_for_compiled(days, self._day_s)
        ):
            from .compiled.engine import CompiledEngine
            from .compiled.kernel import is_ready
            from .compiled.user_code import NotCompilable

            self._wanted = "settled"
            try:
                with uncounted(not is_ready()):
                    self._compiled = CompiledEngine(self.setup)
                self._compiled.evaluate([], 0, [])  # Lays out its memory.
                self._workload.is_compiled = True
            except NotCompilable as cause:
                self._notice(str(cause))
        _ = self._engine

    def evaluate(
        self, plans: Sequence[Plan | Directives | None], seed: int = 0, days: Sequence[int] = (0,)
    ) -> Table:
        """The `Metrics` of each plan (rows) on each day (columns), as a record array."""
        population = [encode(self.layout, plan) for plan in plans]
        runs = len(population) * len(days)
        if runs == 0:
            return self._engine.evaluate(population, seed, days)
        self.prepare(runs)
        executor, evaluate, tasks = self._share_out(runs)
        started_s = now_s()
        if executor is None and tasks == 1:
            metrics = evaluate(population, check_seed(seed), days)
        else:
            metrics = pools.spread(executor, evaluate, tasks, population, check_seed(seed), days)
        self.note_days(runs, now_s() - started_s)
        return metrics

    def note_days(self, count: int, seconds: float) -> None:
        """Count days that have been simulated, and the time that they took."""
        self.simulation_s += seconds
        self._days_run += count
        if self._compiled is None:
            self._workload.spent_s += seconds
            self._workload.guessed_s += count * self._day_s

    def _share_out(self, runs: int) -> tuple[Executor | None, pools.Evaluate, int]:
        in_python = self._compiled is None or self.setup.user_objective is not None
        seconds = runs * self._day_s / (1 if in_python else COMPILED_SPEED_UP)
        tasks = math.ceil(seconds / _LONGEST_TASK_S / self.workers) * self.workers
        if self.executor:
            tasks = min(math.ceil(seconds / _REMOTE_TASK_S) + 1, _MOST_REMOTE_TASKS)
            return *self._started(self.executor, self._remote()), tasks
        if self.workers > 1 and runs > 1:
            if not in_python and seconds > _WORTH_THREADS_S:
                return pools.thread_pool(self.workers), self._engine.evaluate, tasks
            if (
                in_python
                and self.simulation_s + seconds > _WORTH_PROCESSES_S
                and pools.may_start_processes()
                and (remote := self._remote()).is_whole
            ):
                return *self._started(pools.process_pool(self.workers), remote), tasks
        return None, self._engine.evaluate, math.ceil(seconds / _LONGEST_TASK_S)

    def _remote(self) -> pools.Remote:
        # Python code may have changed since the last call, and this process would run the new.
        may_change = self.setup.user_objective or (self.setup.runs_user_code and not self._compiled)
        if may_change or self.engine not in self._remotes:
            self._remotes[self.engine] = pools.Remote(self.engine, self.setup)
        return self._remotes[self.engine]

    def _started(self, executor: Executor, remote: pools.Remote) -> tuple[Executor, pools.Remote]:
        """Empty tasks have the workers start their engines before the clock does."""
        if executor is not self._warm:
            self._warm = executor
            list(pools.gather(executor, remote, [([], 0, [])] * self.workers))
        return executor, remote

    def record(
        self, plan: Plan | Directives | None = None, seed: int = 0, day: int = 0
    ) -> Recording:
        """One day as arrays, which is quick enough for a search that learns from the waits."""
        self.prepare(1)
        started_s = now_s()
        recording = self._engine.record(encode(self.layout, plan), check_seed(seed), day)
        self.note_days(1, now_s() - started_s)
        return recording

    def day(self, plan: Plan | Directives | None = None, seed: int = 0, day: int = 0) -> Day:
        """One day as DataFrames."""
        return Day(self.layout, self.record(plan, seed, day))

    def replay(
        self,
        plan: Plan | Directives | None = None,
        seed: int = 0,
        day: int = 0,
        speeds: bool = False,
        within_s: float = math.inf,
    ) -> Day:
        """One day on the agents, which define the behaviour; with `speeds`, speed profiles too.

        Raises `TimeoutError` if that takes longer than `within_s`.
        """
        agents, directives = AgentEngine(self.setup, now_s() + within_s), encode(self.layout, plan)
        return Day(self.layout, agents.record(directives, check_seed(seed), day, speeds))
