"""Working out a neural hold, whose weights are data and need no compiling.

A network comes as a run of directives, each one weight. A unit's weights come first, each naming
the place on `rail.stack` that it multiplies, and then its bias. Both engines add in that order.
"""

import math

from ..shared import shared
from ..state.records import Amount, Directive
from .records import Facts

#: In a bias's `other`: what becomes of its unit's sum.
RELU, TANH, OUTPUT = -1, -2, -3


@shared
def _contrast(first: float, second: float) -> float:
    """From -1 to 1 as the first of two amounts outgrows the second. Only their ratio counts."""
    return (first - second) / (first + second) if first + second > 0 else 0.0


@shared
def _share(first: float, second: float) -> float:
    return first / (first + second) if first + second > 0 else 0.0


@shared
def _cost_beyond_slack(facts: Facts) -> float:
    return facts.delay_cost * max(facts.loss_s - facts.free_delay_s, 0.0)


@shared
def inputs_of(train: Facts, other: Facts) -> tuple[float, ...]:
    """Each lies within -1 and 1, and has no unit, so that weights carry over to other lines."""
    return (
        _contrast(other.delay_cost * other.loss_s, train.delay_cost * train.loss_s),
        _contrast(_cost_beyond_slack(other), _cost_beyond_slack(train)),
        _contrast(other.delay_cost, train.delay_cost),
        other.opposing * 1.0,
        _contrast(train.loop_gap_s + train.next_run_s, other.eta_s + other.likely_delay_s),
        0.0 if other.opposing else _contrast(train.run_s, other.run_s),
        (train.free_here == 0) * 1.0,
        (train.free_ahead == 1) * 1.0,
        _share(other.stations_away * 1.0, 1.0),
        _share(train.weight_behind, train.weight),
        _share(other.weight_behind, other.weight),
        1.0 / max(train.stations_left, 1),
        1.0 / max(other.stations_left - other.stations_away, 1),
        _contrast(train.loop_gap_s, train.run_s),
        1.0 - other.appeared,
        other.hindered * 1.0,
        _share(train.held_s, train.run_s),
        _share(train.times_held * 1.0, 1.0),
    )


@shared
def network_output(
    weights: list[Directive], index: int, stack: list[Amount], train: Facts, other: Facts
) -> float:
    """Of the network that starts at this index. Above 0, the train waits for the other."""
    top, total = 0, 0.0
    for value in inputs_of(train, other):
        stack[top].value = value
        top += 1
    while weights[index].other != OUTPUT:
        weight = weights[index]
        index += 1
        if weight.other >= 0:
            total += weight.value * stack[weight.other].value
        else:
            total += weight.value
            rectified = total if total > 0 else 0.0
            stack[top].value = math.tanh(total) if weight.other == TANH else rectified
            top, total = top + 1, 0.0
    return total + weights[index].value
