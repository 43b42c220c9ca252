"""A good dispatcher's day as a plan, which gives a search of the meets a head start."""

import numpy as np

from ...agents.rules.state import codes
from ...model import Simulator
from ...model.results.day import Recording
from ...model.state.directives import Directives
from ...model.state.dispatch_choice import DELAY_OBJECTIVES
from ...model.state.tables import Table
from .candidate import Candidate, Row
from .evaluator import Evaluator


def with_least_delay_meets(evaluator: Evaluator) -> Candidate:
    """The start, with the meets that `least-delay` makes on the undisturbed day, where it suits."""
    problem, start = evaluator.run.problem, evaluator.start
    setup = problem.simulator.setup
    is_for_delay = setup.scenario.objective in DELAY_OBJECTIVES and not setup.user_objective
    if "meets" not in problem.vary or not is_for_delay:
        return start
    evaluator.run.spend()
    plan = evaluator.directives(start)
    # What the start says of the search's own policy means nothing to this one.
    plan = plan[~np.isin(plan["kind"], (codes.SET_PARAMETER, codes.FORMULA))]
    meets = _meets_made(problem.simulator, plan)
    return evaluator.candidate(row for row in meets if evaluator.routes.allows(row)) | start


def _meets_made(simulator: Simulator, plan: Directives) -> list[Row]:
    day = Simulator(
        simulator.scenario,
        "least-delay",
        disturbances=False,
        engine=simulator.engine,
        resumption=simulator.setup.resumption,
    ).record(plan)
    return [
        (codes.WAIT_FOR, call, awaited, 0.0)
        for kind, call, blocker, end_s in day.log[["kind", "subject", "other", "end_s"]].tolist()
        if kind in (codes.MEET, codes.HELD)
        for awaited in _awaited(simulator.layout.calls, day, call, blocker, end_s)
    ]


def _awaited(calls: Table, day: Recording, call: int, blocker: int, end_s: float) -> list[int]:
    """The blocker's departure toward the same station that ended a hold, else into the section."""
    own = np.flatnonzero((calls["train"] == blocker) & (calls["section"] >= 0))
    same_station = calls["station"][own + 1] == calls["station"][call + 1]
    for_track = own[same_station & (day.departure_s[own] == end_s)].tolist()
    found: list[int] = for_track or own[calls["section"][own] == calls["section"][call]].tolist()
    return found
