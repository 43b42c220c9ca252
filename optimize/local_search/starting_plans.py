"""A good dispatcher's day as a plan, which gives a search of the meets a head start."""

import numpy as np

from ...agents.rules.state import codes
from ...model.look_ahead.decision import DELAY_OBJECTIVES
from ...model.results.day import Recording
from ...model.state.tables import Table
from ..control.stopping import Stopped
from .candidate import Candidate, Row
from .evaluator import Evaluator


def least_delay_day(evaluator: Evaluator) -> Recording | None:
    """How the start runs under `least-delay` on the undisturbed day, if that can help."""
    problem = evaluator.run.problem
    simulator, setup = problem.simulator, problem.simulator.setup
    is_for_delay = setup.scenario.objective in DELAY_OBJECTIVES and not setup.user_objective
    if "meets" not in problem.vary or not is_for_delay:
        return None
    evaluator.run.spend()
    plan = evaluator.directives(evaluator.start)
    # What the start says of the search's own policy means nothing to this one.
    plan = plan[~np.isin(plan["kind"], (codes.SET_PARAMETER, codes.FORMULA, codes.NETWORK))]
    dispatched = simulator.plain("least-delay")
    if simulator.engine == "compiled":
        return dispatched.record(plan)
    try:  # On the agents, a large network's day can take longer than the whole search may.
        return dispatched.replay(plan, within_s=evaluator.run.time_left_s).recording
    except TimeoutError:
        raise Stopped("time") from None


def with_meets_of(evaluator: Evaluator, day: Recording) -> Candidate:
    """The start, with a meet wherever a train was held on that day."""
    held = day.log["subject"][np.isin(day.log["kind"], (codes.MEET, codes.HELD))]
    meets: list[Row] = [
        (codes.WAIT_FOR, call, awaited, 0.0)
        for call in np.unique(held).tolist()
        for awaited in _went_first(evaluator.routes.layout.calls, day, call)
    ]
    allowed = (row for row in meets if evaluator.routes.allows(row))
    return evaluator.candidate(allowed) | evaluator.start


def _went_first(calls: Table, day: Recording, call: int) -> list[int]:
    """While a train stood: the last to enter its section, and the last to take a track beyond."""
    meanwhile = (day.arrival_s[call] <= day.departure_s) & (day.departure_s < day.departure_s[call])
    meanwhile &= (calls["section"] != codes.NOBODY) & (calls["train"] != calls["train"][call])
    same_section = calls["section"] == calls["section"][call]
    same_station = np.roll(calls["station"], -1) == calls["station"][call + 1]
    found = (np.flatnonzero(meanwhile & same) for same in (same_section, same_station))
    return sorted({int(max(others, key=day.departure_s.item)) for others in found if len(others)})
