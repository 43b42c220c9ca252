"""The look-ahead dispatcher's day as a plan: a quick, good start for a search of the meets."""

from meetpass.agents.rules import codes
from meetpass.model import Simulator
from meetpass.model.effort import agent_seconds
from meetpass.model.orders import Orders, combine, orders


def with_foresight(simulator: Simulator, plan: Orders, time_limit_s: float) -> Orders:
    """The plan with the meets that looking ahead adds, if they gain and there is time to look."""
    ahead = Simulator(simulator.scenario, "look-ahead", disturbances=False, engine=simulator.engine)
    if simulator.engine == "agents" and agent_seconds(ahead.setup) > time_limit_s:
        return plan
    log, layout = ahead.record(plan).log, simulator.layout
    train_of, section_of = layout.calls["train"], layout.calls["section"]
    meets = [
        orders(codes.WAIT_FOR, call, awaited)
        for kind, call, blocker in log[["kind", "subject", "other"]].tolist()
        if kind in (codes.MEET, codes.HELD)
        for awaited in layout.start.rosters["users"][section_of[call]]
        if train_of[awaited] == blocker
    ]
    plans = [plan, combine([plan, *meets])]
    return plans[simulator.evaluate(plans)["value"].argmin()]
