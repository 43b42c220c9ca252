"""From a state to a new timetable."""

import time
from collections.abc import Callable, Sequence

import pandas as pd

from ...model import DeadlockError, Simulation, Simulator
from ...model.engines.effort import compiling_pays
from ...model.state.directives import Directives, decode, encode
from ...model.state.layout import Layout
from ...model.state.setup import Setup
from ...scenario import InputError, Plan, Scenario, State
from ...scenario.notation.clock import format_clock
from ..control.driver import search
from ..control.stopping import Limits
from ..local_search.starting_plans import with_foresight
from ..local_search.thinning import thinned
from .deadlocks import find_jam
from .instructions import instructions
from .new_day import Narrator
from .occupation import names, refuse_impossible, with_arrivals
from .positions import Position, locate
from .remainder import Remainder
from .result import Rescheduling

_LEAST_SHARE = 0.2
_STALL = 3
_THINNING_S = 0.2


def reschedule(
    scenario: Scenario,
    state: State,
    *,
    time_limit_s: float = 2.5,
    seed: int = 0,
    objective: str | None = None,
    engine: str = "auto",
    workers: int | None = None,
) -> Rescheduling:
    """A timetable for the rest of the day, and the holds that bring it about.

    Raises `InputError` for a state that cannot be, and `DeadlockError` for one with no way out.
    Unless `engine` asks for it, nothing waits for compilation.
    """
    _check(state, objective)
    time_left_s = _countdown(time_limit_s)
    planned = Simulator(scenario, objective=objective, disturbances=False, engine="agents")
    planned_day = planned.record(seed=seed)
    positions = locate(planned.layout, state, planned_day)
    if all(position.is_over for position in positions):
        raise InputError(f"no train is left to run at {format_clock(state.now)}")
    blockages = [blockage.as_possession(state.now) for blockage in state.blocked]
    blocked = planned.scenario.replace(maintenance=[*scenario.maintenance, *blockages])
    whole = Setup.of(blocked, disturbances=False)
    refuse_impossible(whole.layout, positions)
    positions = with_arrivals(whole.layout, positions, blockages)
    remainder = Remainder(whole.layout, positions, state.now, planned_day)

    agents = Simulator(remainder.scenario, engine="agents")
    unplanned = agents.record()
    if not remainder.starts_from_the_state(unplanned):
        raise _no_clearing(whole.layout, positions, state.now)
    plan = _best_plan(remainder, time_left_s, seed, engine, workers)
    narrator = Narrator(whole, remainder, agents.layout, blockages)
    baseline = narrator.day(unplanned)
    best = min(baseline, narrator.day(agents.record(plan)), key=lambda day: day.metrics["value"])
    figures = pd.DataFrame([best.metrics]).rename_axis("day")
    return Rescheduling(
        state.now,
        Simulation(whole, None, seed, agents.engine, agents.simulation_s, best, figures),
        instructions(best, state.now),
        baseline.metrics["value"],
        [position.id for position in positions if position.is_assumed],
    )


def _check(state: State, objective: str | None) -> None:
    if not isinstance(state, State):
        raise InputError(f"expected a State, not {state!r}; `load_state` reads one")
    if callable(objective):
        raise InputError("reschedule takes only the built-in objectives, by name")


def _countdown(time_limit_s: float) -> Callable[[], float]:
    """Loading the engines counts against the limit, but never takes all of it from the search."""
    deadline = time.perf_counter() + (Limits(time_limit_s).time_limit_s or 0.0)
    return lambda: max(deadline - time.perf_counter(), _LEAST_SHARE * time_limit_s)


def _best_plan(
    remainder: Remainder,
    time_left_s: Callable[[], float],
    seed: int,
    engine: str,
    workers: int | None,
) -> Directives:
    """Meets from now on and prayer stops: they cannot keep a train from the track that it holds."""
    rest, past_kept = remainder.scenario, Plan(meets_from_s=remainder.resumes_s)
    if engine == "auto":
        engine = "compiled" if compiling_pays(time_left_s(), may_compile=False) else "agents"
    simulator = Simulator(rest, engine=engine, workers=workers)
    simulator.prepare()
    start = with_foresight(simulator, encode(simulator.layout, past_kept), time_left_s() / 2)
    found = search(
        rest,
        "auto",
        ["meets", "prayers"] if rest.prayer_windows else ["meets"],
        start=decode(simulator.layout, start),
        seed=seed,
        time_limit_s=time_left_s(),
        stall=_STALL,
        engine=engine,
        workers=workers,
    )
    # Every order becomes an instruction, so none should be idle.
    return thinned(simulator, encode(simulator.layout, found.plan), _THINNING_S)


def _no_clearing(layout: Layout, positions: Sequence[Position], now_s: float) -> InputError:
    if not (jam := find_jam(layout.start.rail(), positions)):
        return InputError(
            "found no way to clear the railway from this state, though there may be one; "
            "move a train on by hand, or cancel one, and ask again"
        )
    needs = "; ".join(
        f"{p.id} holds a track at {layout.call_names(p.call)[1]} and needs one at "
        f"{layout.call_names(p.call + 1)[1]}"
        for p in jam
    )
    return DeadlockError(
        f"the state at {format_clock(now_s)} is already deadlocked: {names(jam)} block each "
        f"other whatever they do ({needs})",
        tuple(position.id for position in jam),
    )
