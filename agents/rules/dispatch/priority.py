"""The built-in priority rules."""

from ..shared import shared
from ..state.rail import Rail
from ..state.records import TrainState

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
