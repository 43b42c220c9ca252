"""Simulating a scenario over one or more days."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.world import Message
from ...scenario import InputError, Plan, Scenario
from ...scenario.checks.limits import MAX_DAYS
from ...scenario.options import checks_options
from ...scenario.result import Result
from ..engines.agents.engine import AgentEngine, build_model, finished
from ..engines.clock import now_s
from ..engines.engine import judge
from ..engines.simulator import Simulator
from ..engines.workers import engine_named
from ..state.directives import encode
from ..state.setup import Setup, check_seed
from ..state.tables import Table
from .day import Day, Recording
from .own_metrics import in_common, own_names
from .punctuality import punctuality_table
from .saturation import is_saturated
from .statistics import estimate, known

#: Figures that need every train's times come from at most so many days, and so many times in all.
SAMPLE_DAYS, SAMPLE_TIMES = 1_000, 2_000_000
_FIRST_BATCH_DAYS, _BATCH_DAYS = 30, 100_000


@dataclass(repr=False, eq=False)
class Simulation(Result):
    """The first day in full, and every day's figures."""

    setup: Setup
    plan: Plan | None
    seed: int
    engine: str
    simulation_s: float
    first_day: Day
    days: pd.DataFrame  # One row for each day; the columns are those of `Day.metrics`.
    first_trace: list[Message] | None = None  # Kept only if the day cannot be run again.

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

    @property
    def own_metrics(self) -> list[str]:
        """The columns of `days` that a user's model has added."""
        return [name for name in own_names(self.first_day.metrics) if name in self.days]

    @cached_property
    def speeds(self) -> pd.DataFrame:
        """The first day's speed profiles, under cellular motion."""
        if self.scenario.motion.model != "cellular":
            raise InputError('speed profiles need motion = "cellular"')
        directives = encode(self.setup.layout, self.plan)
        recording = AgentEngine(self.setup).record(directives, self.seed, 0, speeds=True)
        return Day(self.setup.layout, recording).speeds

    @cached_property
    def planned_day(self) -> Day:
        """The day without disturbances, under the same policy and plan."""
        if not self.setup.disturbed:
            return self.first_day
        setup = replace(self.setup, disturbed=False)
        return Day(setup.layout, *self._recordings(setup, range(1)))

    @cached_property
    def sample(self) -> list[Recording]:
        """The first days in full. A run keeps only their totals, so they are simulated again."""
        most = min(len(self.days), SAMPLE_DAYS, SAMPLE_TIMES // len(self.setup.layout.calls))
        if most < 2 or not self.setup.may_vary:
            return [self.first_day.recording]
        return [self.first_day.recording, *self._recordings(self.setup, range(1, most))]

    @cached_property
    def punctuality(self) -> pd.DataFrame:
        """The share on time and the lateness, by class, station and train, over the `sample`."""
        return punctuality_table(self.setup.layout, self.sample)

    @cached_property
    def saturated(self) -> bool:
        """Whether delay grows through the day without end, so that no mean is a stable one."""
        return is_saturated(self.setup, [self.first_day.recording])

    @property
    def is_published(self) -> bool:
        """Whether any train has published times to keep."""
        return any(call.arrive is not None for call in self.scenario.calls)

    @property
    def measures_punctuality(self) -> bool:
        """Whether punctuality says much: there are disturbed days, and many or a timetable."""
        return self.setup.disturbed and (len(self.days) > 1 or self.is_published)

    def _recordings(self, setup: Setup, days: range) -> list[Recording]:
        engine, directives = engine_named(self.engine, setup), encode(setup.layout, self.plan)
        return [engine.record(directives, self.seed, day) for day in days]

    def trace(self) -> list[Message]:
        """The first day's negotiation: every request, grant and change of refusal."""
        if self.first_trace is not None:
            return self.first_trace
        return _traced_day(self.setup, self.plan, self.seed)[1]

    def summary(self) -> dict[str, Any]:
        """The figures as plain data: means over the days, with 95% half-widths."""
        means = {str(name): float(mean) for name, mean in self.days.mean().items()}
        random = self.setup.disturbed or (self.setup.may_vary and len(self.days) > 1)
        return {
            "scenario": self.scenario.name,
            "objective": self.setup.objective_name,
            "policy": self.setup.policy_name,
            **({"yardstick": True} if self.setup.is_yardstick else {}),
            "saturated": self.saturated,
            **means,
            "ci95_s": known(estimate(self.days["mean_travel_time_s"], random).ci95),
            "value_ci95": known(estimate(self.days["value"], random).ci95),
            **{
                f"{name}_ci95": known(estimate(self.days[name], random).ci95)
                for name in self.own_metrics
            },
            "missed_prayers_first_day": self.first_day.missed_prayers.to_dict("records"),
            "trains": len(self.scenario.trains),
            "days": len(self.days),
            "disturbed": self.setup.disturbed,
            "seed": self.seed,
            "engine": self.engine,
            "simulation_s": self.simulation_s,
        }

    def __repr__(self) -> str:
        name, days = self.setup.objective_name, len(self.days)
        about = f"days: {days}" + ", a yardstick" * self.setup.is_yardstick
        about += ", saturated" * self.saturated
        return f"<Simulation of {self.scenario.name!r}: {name} {self.value:,.1f} s, {about}>"


def check_days(days: int) -> int:
    """Refuse a number of days that cannot be run."""
    if isinstance(days, bool) or not isinstance(days, Integral) or days < 1:
        raise InputError(f"days must be a whole number from 1, not {days!r}")
    if days > MAX_DAYS:
        raise InputError(f"days: {int(days):,} is beyond the limit of {MAX_DAYS:,}")
    return int(days)


@checks_options(Simulator)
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
    if simulator.engine == "agents" and simulator.setup.runs_user_code:
        # A user's code may not do the same again, so the trace must come from this very run.
        traced_s = now_s()
        first, trace = _traced_day(simulator.setup, plan, check_seed(seed))
        simulator.note_days(1, now_s() - traced_s)
    else:
        first, trace = simulator.record(plan, seed, 0), None
    columns = {name: np.full(days, first.metrics[name]) for name in first.metrics.dtype.names or ()}
    saturated, later = _run_on(simulator, plan, seed, first, range(1, days))
    done = 1
    for metrics in later:
        columns = {name: columns[name] for name in in_common(columns, metrics.dtype.names or ())}
        for name, column in columns.items():
            column[done : done + len(metrics)] = metrics[name]
        done += len(metrics)
    result = Simulation(
        simulator.setup,
        plan,
        seed,
        simulator.engine,
        simulator.simulation_s - started_s,
        Day(simulator.layout, first),
        pd.DataFrame(columns, pd.RangeIndex(days, name="day"), copy=False),
        trace,
    )
    result.saturated = saturated  # Judged on more days than the result keeps.
    return result


def _run_on(
    simulator: Simulator, plan: Plan | None, seed: int, first: Recording, days: range
) -> tuple[bool, Iterator[Table]]:
    """Whether the line is saturated, and the figures of the `days` that follow the `first`.

    A day that the verdict needs is recorded in full. None runs twice, as a user's code may count.
    """
    recorded: list[Table] = []

    def record(day: int) -> Recording:
        recording = simulator.record(plan, seed, day)
        recorded.append(np.array([recording.metrics]))
        return recording

    saturated = is_saturated(simulator.setup, chain([first], map(record, days)))
    return saturated, chain(recorded, _evaluated(simulator, plan, seed, days[len(recorded) :]))


def _evaluated(simulator: Simulator, plan: Plan | None, seed: int, days: range) -> Iterator[Table]:
    return (simulator.evaluate([plan], seed, batch)[0] for batch in _batches(days))


def _traced_day(setup: Setup, plan: Plan | None, seed: int) -> tuple[Recording, list[Message]]:
    model = build_model(setup, plan=encode(setup.layout, plan), seed=seed, day=0)
    recording = finished(model).recording()
    if setup.user_objective:
        recording.metrics["value"] = judge(setup, recording)
    return recording, model.trace or []


def daily_values(
    simulator: Simulator, plan: Plan | None, seed: int, days: range
) -> NDArray[np.float64]:
    """The objective's value on each of some days."""
    simulator.prepare(len(days))
    return _joined(_evaluated(simulator, plan, seed, days))["value"]


def daily_figures(
    simulator: Simulator, plan: Plan | None, seed: int, days: range
) -> tuple[dict[str, NDArray[np.float64]], bool]:
    """The same under "value", beside any metrics of a user's model; and whether it is saturated."""
    simulator.prepare(len(days))
    first = simulator.record(plan, seed, days[0])
    saturated, later = _run_on(simulator, plan, seed, first, days[1:])
    return _joined(chain([np.array([first.metrics])], later)), saturated


def _joined(batches: Iterable[Table]) -> dict[str, NDArray[np.float64]]:
    parts: dict[str, list[Any]] = {}
    for metrics in batches:
        names = ["value", *own_names(metrics.dtype.names)]
        kept = in_common(parts or names, names)
        parts = {name: [*parts.get(name, ()), metrics[name].copy()] for name in kept}
    return {name: np.concatenate(own) for name, own in parts.items()}


def _batches(days: range) -> Iterator[range]:
    """Days go to the engine in batches, so that its own copies of their figures stay small.

    The first is short, since its pace may show that the rest need another engine.
    """
    starts = [0, *range(_FIRST_BATCH_DAYS, len(days), _BATCH_DAYS)] if days else []
    return (days[start:stop] for start, stop in pairwise([*starts, len(days)]))
