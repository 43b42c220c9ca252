"""Simulating a scenario over one or more days."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...agents.world import Message
from ...scenario import InputError, Plan, Scenario
from ..engines.engine import AgentEngine
from ..engines.simulator import Simulator
from ..state.directives import encode
from ..state.setup import Setup
from ..state.tables import Table
from .day import Day
from .statistics import estimate, known


@dataclass(repr=False, eq=False)
class Simulation:
    """The first day in full, and every day's figures."""

    setup: Setup
    plan: Plan | None
    seed: int
    engine: str
    simulation_s: float
    first_day: Day
    days: pd.DataFrame  # One row for each day; the columns are those of `Day.metrics`.

    @property
    def scenario(self) -> Scenario:
        """What was simulated."""
        return self.setup.scenario

    @property
    def timetable(self) -> pd.DataFrame:
        """The first day's."""
        return self.first_day.timetable

    @property
    def value(self) -> float:
        """The objective's mean over the days."""
        return float(self.days["value"].mean())

    @cached_property
    def speeds(self) -> pd.DataFrame:
        """The first day's speed profiles, under cellular motion."""
        if self.scenario.motion.model != "cellular":
            raise InputError('speed profiles need motion = "cellular"')
        directives = encode(self.setup.layout, self.plan)
        recording = AgentEngine(self.setup).record(directives, self.seed, 0, speeds=True)
        return Day(self.setup.layout, recording).speeds

    def trace(self) -> list[Message]:
        """The first day's negotiation: every request, grant and change of refusal."""
        from ..engines.agents.railway import Railway

        model = Railway(self.setup, plan=self.plan, seed=self.seed)
        model.run()
        return model.trace or []

    def summary(self) -> dict[str, Any]:
        """The figures as plain data: means over the days, with 95% half-widths."""
        means = {str(name): float(mean) for name, mean in self.days.mean().items()}
        random = self.setup.disturbed
        return {
            "scenario": self.scenario.name,
            "objective": self.setup.objective_name,
            "policy": self.setup.policy_name,
            **means,
            "ci95_s": known(estimate(self.days["mean_travel_time_s"], random).ci95),
            "value_ci95": known(estimate(self.days["value"], random).ci95),
            "missed_prayers_first_day": self.first_day.missed_prayers.to_dict("records"),
            "trains": len(self.scenario.trains),
            "days": len(self.days),
            "disturbed": random,
            "seed": self.seed,
            "engine": self.engine,
            "simulation_s": self.simulation_s,
        }

    def __repr__(self) -> str:
        name, days = self.setup.objective_name, len(self.days)
        return f"<Simulation of {self.scenario.name!r}: {name} {self.value:,.1f} s, days: {days}>"


def check_days(days: int) -> int:
    """Refuse a number of days that cannot be run."""
    if isinstance(days, bool) or not isinstance(days, Integral) or days < 1:
        raise InputError(f"days must be a whole number from 1, not {days!r}")
    return int(days)


def simulate(
    scenario: Scenario,
    policy: Any = None,
    *,
    plan: Plan | None = None,
    days: int = 1,
    seed: int = 0,
    **options: Any,
) -> Simulation:
    """A conflict-free timetable, and figures over `days` independent days.

    `policy` is a rule's name, "look-ahead", a `LookAhead`, or a user's rule or policy.
    The other options are:

    - `objective`: a name, or a function from a `Day` to a number.
    - `disturbances=False`: run to plan.
    - `deadlock`: "safe", "off" or a policy. `prayer`, `motion`: a name or a policy.
      `maintenance`: a policy.
    - `engine`: "auto", "agents" or "compiled". `workers`: all cores by default.
      `executor`: any from `concurrent.futures`, or Dask's.
    """
    return run_simulation(Simulator(scenario, policy, **options), plan, days, seed)


def run_simulation(simulator: Simulator, plan: Plan | None, days: int, seed: int) -> Simulation:
    """`simulate`, on a simulator that is already there."""
    simulator.prepare(check_days(days))
    started_s = simulator.simulation_s
    first = simulator.record(plan, seed, 0)
    metrics: Table = np.array([first.metrics])
    if days > 1:
        metrics = np.concatenate([metrics, simulator.evaluate([plan], seed, range(1, days))[0]])
    return Simulation(
        simulator.setup,
        plan,
        seed,
        simulator.engine,
        simulator.simulation_s - started_s,
        Day(simulator.layout, first),
        pd.DataFrame(metrics).rename_axis("day"),
    )
