"""The look-ahead dispatcher's day as a plan: a quick, good start for a search of the meets."""

import numpy as np

from ...agents.rules.state import codes
from ...model import Simulator
from ...model.engines.effort import agent_seconds
from ...model.results.day import Recording
from ...model.state.directives import Directives, combine, directives
from ...model.state.tables import Table


def with_foresight(simulator: Simulator, plan: Directives, time_limit_s: float) -> Directives:
    """The plan with the meets that looking ahead adds, if they gain and there is time to look."""
    ahead = Simulator(simulator.scenario, "look-ahead", disturbances=False, engine=simulator.engine)
    if simulator.engine == "agents" and agent_seconds(ahead.setup) > time_limit_s:
        return plan
    day, calls = ahead.record(plan), simulator.layout.calls
    meets = [
        directives(codes.WAIT_FOR, call, awaited)
        for kind, call, blocker, end_s in day.log[["kind", "subject", "other", "end_s"]].tolist()
        if kind in (codes.MEET, codes.HELD)
        for awaited in _awaited(calls, day, call, blocker, end_s)
    ]
    plans = [plan, combine([plan, *meets])]
    return plans[simulator.evaluate(plans)["value"].argmin()]


def _awaited(calls: Table, day: Recording, call: int, blocker: int, end_s: float) -> list[int]:
    """The blocker's departure toward the same station that ended a hold, else into the section."""
    own = np.flatnonzero((calls["train"] == blocker) & (calls["section"] >= 0))
    same_station = calls["station"][own + 1] == calls["station"][call + 1]
    for_track = own[same_station & (day.departure_s[own] == end_s)].tolist()
    found: list[int] = for_track or own[calls["section"][own] == calls["section"][call]].tolist()
    return found
