"""The built-in priority rules, and the facts that a user's rule ranks by."""

from ..shared import shared
from ..state.rail import Rail
from ..state.records import TrainState
from .estimates import expected_lateness
from .records import Facts

# In the order of `meetpass.scenario.RULES`; then the user's own.
FCFS, LCFS, SHORTEST_TRAVEL, LONGEST_TRAVEL, SHORTEST_REMAINING, LONGEST_REMAINING = range(6)
WEIGHT, USER_RULE = 6, 7


@shared
def rule_key(rail: Rail, train: TrainState, rule: int) -> float:
    """The lowest key goes first."""
    if rule == FCFS:
        return train.ready_s
    if rule == LCFS:
        return -train.ready_s
    if rule == SHORTEST_TRAVEL:
        return -(train.appear_s + train.shift_s)
    if rule == LONGEST_TRAVEL:
        return train.appear_s + train.shift_s
    if rule == SHORTEST_REMAINING:
        return rail.calls[train.call].remaining
    if rule == LONGEST_REMAINING:
        return -rail.calls[train.call].remaining
    return -train.weight


@shared
def gather_facts(rail: Rail, train: TrainState, facts: Facts) -> None:
    """Nothing here depends on a draw that has not yet shown itself."""
    now, call = rail.day.now, rail.calls[train.call]
    appear_s = train.appear_s + train.shift_s
    shift_s = train.shift_s if appear_s <= now else train.plan_shift_s
    facts.now_s = now
    facts.ready_s = min(train.ready_s, now)
    facts.waited_s = now - facts.ready_s
    facts.travelled_s = max(now - appear_s, 0.0)
    facts.due_s = train.due_s + shift_s
    facts.lateness = expected_lateness(rail, train)
    facts.run_s = call.run_s
    facts.remaining_s = rail.calls[train.last_call].offset_s - call.offset_s
    facts.remaining_km = call.remaining_km
    facts.stations_left = train.last_call - train.call
    facts.direction = -1 if rail.calls[min(train.call, train.last_call - 1)].way & 1 else 1
    facts.weight, facts.speed_kmh, facts.length_m = train.weight, train.speed_kmh, train.length_m
