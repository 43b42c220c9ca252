"""From a state to a new timetable."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ...agents.rules.journey import start_day
from ...model import Simulation, Simulator
from ...model.engines.agents.rehearsals import give_plan
from ...model.engines.effort import compiling_pays, replay_seconds
from ...model.engines.event_loop import advance
from ...model.occupation.confirmation import confirm
from ...model.occupation.features import approximations
from ...model.state.directives import Directives, decode, encode
from ...model.state.layout import Layout
from ...model.state.resume.resumption import Resumption
from ...model.state.setup import Setup
from ...scenario import InputError, Plan, Scenario, State
from ...scenario.notation.clock import format_clock
from ...scenario.options import checks_options
from ..control.driver import search_within
from ..control.run import SearchRun
from ..control.stopping import Deadline, Limits
from ..local_search.thinning import thinned
from ..methods.auto import Auto
from ..problem import Problem
from .instructions import instructions
from .new_day import NewDay
from .positions import locate, with_known_names
from .progress import resumption_of
from .result import Rescheduling
from .vehicles import behind_their_vehicles, without_cancelled_links

_TIME_LIMIT_S = 2.5
_STALL = 3
_THINNING_S = 0.2


@checks_options()
def reschedule(
    scenario: Scenario,
    state: State,
    *,
    time_limit_s: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    objective: str | None = None,
    engine: str = "auto",
    workers: int | None = None,
) -> Rescheduling:
    """A timetable for the rest of the day, and the holds that bring it about.

    The time limit is for the whole call, and is 2.5 seconds if neither limit is given. Unless
    `engine` asks for it, nothing waits for compilation. Raises `InputError` for a state that cannot
    be, and `DeadlockError` for one with no way out.
    """
    if not isinstance(state, State):
        raise InputError(f"expected a State, not {state!r}; `load_state` reads one")
    if callable(objective):
        raise InputError("reschedule takes only the built-in objectives, by name")
    limits = Limits(time_limit_s, max_evaluations)
    limits = Limits(_TIME_LIMIT_S) if limits == Limits() else limits
    deadline = Deadline(limits.time_limit_s)
    on_agents: dict[str, Any] = {"engine": "agents", "disturbances": False}
    notes = approximations("reschedule", scenario) if isinstance(scenario, Scenario) else []
    if notes and scenario.is_realised:
        scenario = scenario.replace(draws=(), failures=(), realised_day={})
    usual = Simulator(scenario, objective=objective, engine=engine, disturbances=False)
    state, planned = with_known_names(usual.layout, state), usual.day(seed=seed)
    positions, is_planned_day = locate(state, planned)
    if all(position.is_over for position in positions):
        raise InputError(f"no train is left to run at {format_clock(state.now)}")
    blockages = [blockage.as_possession(state.now) for blockage in state.blocked]
    cancelled = {position.id for position in positions if position.status == "cancelled"}
    linked = changed = without_cancelled_links(usual.scenario, cancelled)
    if blockages:
        changed = changed.replace(maintenance=[*changed.maintenance, *blockages])
    whole = usual.setup if changed is usual.scenario else Setup.of(changed, disturbances=False)
    if is_planned_day:
        resumption = _planned_until(whole.layout, state.now, seed)
    else:
        positions = behind_their_vehicles(whole.layout.railway, positions)
        resumption = resumption_of(whole.layout, positions, state.now, planned)

    agents = Simulator(changed, resumption=resumption, **on_agents)
    known = positions, blockages, resumption.snapshot
    best = baseline = NewDay(whole.layout, agents.record(), *known)
    plan, evaluations, searched = Plan(), 0, False
    if limits.time_limit_s != 0:
        kept_s = _THINNING_S + replay_seconds(agents.setup, agents.pace_s, is_compiled=False)
        if changed.meets:  # The usual rules keep them, but choosing new ones is the task.
            changed, resumption = changed.replace(meets=[]), resumption.without_meets()
            agents = Simulator(changed, resumption=resumption, **on_agents)
        left_s = partial(deadline.allows_s, kept_s)
        run, stopped_by, holds = _search(changed, resumption, limits, left_s, seed, engine, workers)
        evaluations, searched = run.evaluations, stopped_by != "time" or run.generation > 1
        day = NewDay(whole.layout, agents.record(holds), *known)
        spares_fixed = day.metrics["fixed_delay_s"] <= baseline.metrics["fixed_delay_s"]
        if spares_fixed and day.metrics["value"] < baseline.metrics["value"]:
            best, plan = day, decode(whole.layout, holds)
    # A train that is caught on a blocked track looks to the checker as if it had the open one.
    closed = [row for row in blockages if row.tracks_closed is None]
    rules = linked.replace(maintenance=[*linked.maintenance, *closed]) if closed else linked
    confirm("reschedule", rules, best.timetable, None, disturbed=not is_planned_day)
    figures = pd.DataFrame([best.metrics]).rename_axis("day")
    return Rescheduling(
        state.now,
        Simulation(whole, None, seed, agents.engine, agents.simulation_s, best, figures),
        instructions(best, state.now),
        baseline.metrics["value"],
        [position.id for position in positions if position.is_assumed],
        plan,
        evaluations,
        searched,
        notes,
    )


def _planned_until(layout: Layout, now_s: float, seed: int) -> Resumption:
    """The engine's own state, which holds more than a report can: speeds, and the guard's plans."""
    rail = layout.start.rail()
    give_plan(rail, layout, encode(layout, None))
    start_day(rail, seed, 0)
    advance(rail, math.nextafter(now_s, -math.inf))
    return Resumption.of(rail, now_s)


def _search(
    scenario: Scenario,
    resumption: Resumption,
    limits: Limits,
    left_s: Callable[[], float],
    seed: int,
    engine: str,
    workers: int | None,
) -> tuple[SearchRun, str, Directives]:
    """The meets and prayer stops for the rest of the day, and the search that found them."""
    parameters = Auto.Parameters(compile=engine == "compiled")
    if engine == "auto":
        engine = "compiled" if compiling_pays(left_s(), may_compile=False) else "agents"
    vary = ["meets", "prayers"] if scenario.prayer_windows else ["meets"]
    options: dict[str, Any] = {"engine": engine, "workers": workers, "resumption": resumption}
    problem = Problem(scenario, vary, seed=seed, disturbances=False, **options)
    problem.simulator.prepare()
    limits = replace(limits, time_limit_s=limits.time_limit_s and left_s(), stall=_STALL)
    run, stopped_by = search_within(Auto, problem, limits, parameters)
    # Every directive becomes an instruction, so none should be idle.
    thinning_s = _THINNING_S if limits.time_limit_s else math.inf
    holds = encode(problem.layout, decode(problem.layout, run.best.directives))
    with suppress(KeyboardInterrupt):
        holds = thinned(problem.simulator, holds, thinning_s)
    return run, stopped_by, holds
