"""Publishing: a planned day becomes a scenario whose trains run to its times."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from ...model import Day, Simulation, simulate
from ...model.engines.effort import whole_job
from ...model.occupation.confirmation import confirm
from ...model.occupation.features import approximations
from ...model.state.setup import Setup
from ...optimize.patterns.problem import as_published
from ...scenario import InputError, Plan, Scenario
from ...scenario.notation.clock_step import TOLERANCE_S, ClockStep
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult
from ..journeys import journey_facts, journey_times
from ..patterns import Pattern, pattern_of, prospects
from ..patterns.differences import OffPattern
from ..progress import progress_of
from ..tables import section_rows
from .booking import booked, public_times
from .carrying import roundings, without_roundings
from .meets import whole_order
from .rounding import day_on_steps
from .supplements import Shortfall, shortfalls

#: The planned day, two ways to round it, and the published one.
_USUAL_DAYS = 4


@dataclass(frozen=True, repr=False, eq=False)
class PublishedTimetable(PlanningResult):
    """`planned` is the day that was published, and `simulation` the published one undisturbed."""

    planned: Simulation
    simulation: Simulation
    round_s: float
    #: The sections in which trains use some of their supplement to catch up.
    supplement_shortfalls: list[Shortfall] = field(default_factory=list)
    #: The trains that the engine, even undisturbed, does not keep to their published times.
    late_trains: list[str] = field(default_factory=list)
    approximations: list[str] = field(default_factory=list)
    #: The most that a train is behind a published time, if it takes its exact runs and dwells.
    most_behind_s: float = 0.0
    #: The scenario as it was given, since `planned` may have run on a stand-in for it.
    _typed: Scenario | None = None

    @property
    def scenario(self) -> Scenario:
        """The published scenario."""
        return self.simulation.scenario

    @property
    def timetable(self) -> pd.DataFrame:
        """The published times."""
        return self.simulation.timetable

    @property
    def journeys(self) -> pd.DataFrame:
        """Each train's `journey_s` as published, beside its `unhindered_s`."""
        return journey_times(self.simulation.first_day.layout)

    @cached_property
    def _pattern(self) -> Pattern:
        typed, day = self._typed or self.planned.scenario, self.simulation.first_day
        is_searched = bool(self.planned.plan and self.planned.plan.round_s)
        find = partial(prospects, typed, self.round_s, is_searched=is_searched)
        return pattern_of(typed, day, self.planned.first_day, find)

    @property
    def off_pattern(self) -> list[OffPattern]:
        """The trains whose times differ from those of the rest of their service."""
        return self._pattern.off

    def summary(self) -> dict[str, Any]:
        """The figures as plain data. `added_s` is how much longer the journeys have become."""
        before, after = self.planned.first_day, self.simulation.first_day
        journeys = [day.trains["arrival_s"] - day.trains["departure_s"] for day in (before, after)]
        added_s = journeys[1] - journeys[0]
        kept = set(whole_order(after))
        return {
            "pattern": self._pattern.to_dict(),
            "scenario": self.scenario.name,
            "trains": len(self.scenario.trains),
            "calls": len(self.scenario.calls),
            "meets": len({(m.station, *sorted((m.train, m.after))) for m in self.scenario.meets}),
            "round_s": self.round_s,
            "mean_added_s": float(added_s.mean()),
            "most_added_s": float(added_s.max()),
            "most_behind_s": self.most_behind_s,
            "order_kept": kept.issuperset(whole_order(before)),
            "off_pattern": [train._asdict() for train in self.off_pattern],
            "connections_dropped": len(before.scenario.connections)
            - len(self.scenario.connections),
            "lateness_s": after.metrics["lateness_s"],
            "missed_prayers": after.metrics["missed_prayers"],
            "supplement_shortfalls": [
                dict(zip(("from", "to", "trains", "most_s"), row, strict=True))
                for row in self.supplement_shortfalls
            ],
            "late_trains": self.late_trains,
            "saturated": self.planned.saturated,
            "approximations": self.approximations,
            **journey_facts(self.journeys),
        }

    def __repr__(self) -> str:
        return f"<PublishedTimetable {self.scenario.name!r}: trains: {len(self.scenario.trains)}>"


@checks_options()
def publish(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    round_s: float | None = None,
    policy: Any = None,
    progress: bool = False,
    engine: str = "auto",
) -> PublishedTimetable:
    """The scenario with the times and meets of its undisturbed day under `plan` and `policy`.

    Every call gets an `arrive` and a `depart` on a multiple of `round_s`; with 0, the day's own.
    The default is 60, or the step of a plan from a rounded search, whose times do not change.
    The result has been run on the engine, and names any train that does not keep its times.
    """
    plan = plan or Plan()
    step = ClockStep(_step_s(plan, round_s))
    options: dict[str, Any] = {"disturbances": False, "engine": engine}

    def run(railway: Scenario, decisions: Plan) -> Day:
        return simulate(railway, plan=decisions, **options).first_day

    with progress_of("publish", progress) as tell, whole_job(_USUAL_DAYS):
        tell(0.0, "running the plan")
        railway = as_published(scenario, plan.round_s) if plan.round_s else scenario
        planned = simulate(railway, policy, plan=plan, **options)
        notes = approximations("publish", scenario)
        tell(0.3, "rounding the times")
        day = day_on_steps(planned.first_day, plan, step, run)
        tell(0.7, "running the published timetable")
        real = Setup.of(scenario).layout if plan.round_s else planned.first_day.layout
        carried = roundings(real, day, step)
        result = simulate(booked(_with_rules(scenario, plan), day, step, carried), **options)
        confirm("publish", result.scenario, result.timetable, None)
        exact = without_roundings(result.scenario)
        ran = result.first_day if exact is result.scenario else run(exact, Plan())
    late = (public_times(result.first_day) - public_times(day)).max(axis=1) > TOLERANCE_S
    late_trains = list(dict.fromkeys(result.timetable["train"][late]))
    notes *= day.scenario is not real.scenario
    behind_s = round(float((public_times(ran) - public_times(result.first_day)).max()), 3)
    lacking = [] if plan.round_s else shortfalls(scenario, day)
    return PublishedTimetable(
        planned, result, step.step_s, lacking, late_trains, notes, behind_s, scenario
    )


def _step_s(plan: Plan, round_s: float | None) -> float:
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, not {plan!r}")
    if plan.round_s and round_s not in (None, plan.round_s):
        raise InputError(
            f"the plan was found for times on multiples of {plan.round_s:g} s, so it cannot be "
            f"published on {round_s:g} s; leave out the rounding, or search again"
        )
    return (plan.round_s or 60.0) if round_s is None else round_s


def _with_rules(scenario: Scenario, plan: Plan) -> Scenario:
    """The plan's rules become the sections' own, for the days when trains are out of order."""
    if not plan.rules:
        return scenario
    rows = section_rows(scenario)
    for choice in plan.rules:
        number = scenario.network.section_between(choice.from_, choice.to) or 0
        rows[number] = rows[number].model_copy(update={"rule": choice.rule})
    return scenario.replace(sections=rows)
