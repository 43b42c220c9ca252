"""The look-ahead dispatcher's day as a plan: a quick, good start for a search of the meets."""

import numpy as np

from meetpass.agents.rules import codes
from meetpass.model import Simulator
from meetpass.model.day import Recording
from meetpass.model.effort import agent_seconds
from meetpass.model.orders import Orders, combine, orders
from meetpass.model.tables import Table


def with_foresight(simulator: Simulator, plan: Orders, time_limit_s: float) -> Orders:
    """The plan with the meets that looking ahead adds, if they gain and there is time to look."""
    ahead = Simulator(simulator.scenario, "look-ahead", disturbances=False, engine=simulator.engine)
    if simulator.engine == "agents" and agent_seconds(ahead.setup) > time_limit_s:
        return plan
    day, calls = ahead.record(plan), simulator.layout.calls
    meets = [
        orders(codes.WAIT_FOR, call, awaited)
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
