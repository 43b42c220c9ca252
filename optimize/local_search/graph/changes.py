"""Local changes: free a few trains of their precedences, and resolve the conflicts that follow."""

import math

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state.codes import NEVER, NOBODY
from .branching import LEAST_GAIN, list_precedences, resolve, uniform
from .records import Graph, Precedences
from .times import binds, commit, cost_at, enqueue, mark_unchecked, precede, settle, undo

NODES = 100
#: How often a change starts from the waits that make a train late, and not from just any wait.
_WHERE_IT_COSTS = 0.6
#: How often the two trains of that wait must change places.
_REVERSING = 0.8
#: How often freed trains lose their precedences with all others, and not just among themselves.
_WITH_ALL = 0.7
_MOST_NEIGHBOURS = 5
#: How far a change reaches back and ahead in time, in mean journeys.
_LEAST_REACH, _MOST_REACH = 0.01, 3.0


def anneal(
    graph: Graph, first: int, end: int, hottest: float, cooling: float, best_cost: float
) -> tuple[float, int]:
    """Go on with a walk from change `first` up to `end`; each is cooler by the factor `cooling`.

    Returns the least cost that it met below `best_cost`, and the number of its rows in `best`.
    """
    tally = graph.tally[0]
    for number in range(first, end):
        temperature = hottest * math.exp(number * math.log(cooling))
        changed = _try_change(graph, tally.cost - temperature * math.log(uniform(graph)))
        if changed and tally.cost < best_cost - LEAST_GAIN:
            best_cost, tally.best = tally.cost, list_precedences(graph, 0, graph.best)
    return best_cost, tally.best


def exchange(
    graph: Graph,
    trains: NDArray[np.int64],
    precedences: Precedences,
    bound: float,
    nodes: int,
    guided: bool,
) -> tuple[float, int]:
    """Give some trains other precedences, if that can be done below `bound`.

    Returns the new cost and its rows of `best`; if nothing changed, the cost is infinite.
    """
    tally = graph.tally[0]
    arcs, cost = tally.arcs, tally.cost
    for index in range(len(trains)):
        train = graph.trains[trains[index]]
        train.freed = True
        mark_unchecked(graph, trains[index], train.first_occupation, train.end_occupation)
    # Then nothing depends on what the graph held before. A bounded exchange may fail and go back
    # to it, so that must not forget how far the resources reach.
    if len(trains) == len(graph.trains) and bound == NEVER:
        for index in range(len(graph.resources)):
            graph.resources[index].reach_s = 0.0
        for index in range(len(graph.events)):
            enqueue(graph, index)
    feasible = _release(graph, -NEVER, NEVER, 1)
    for index in range(len(precedences)):
        feasible = feasible and precede(graph, precedences[index, 0], precedences[index, 1], bound)
    if not _conclude(graph, feasible and resolve(graph, bound, nodes, guided), arcs, cost):
        return NEVER, 0
    return tally.cost, list_precedences(graph, 0, graph.best)


def _try_change(graph: Graph, bound: float) -> bool:
    """Decide the meets around one wait afresh, and keep the result if it is below `bound`."""
    tally = graph.tally[0]
    arcs, cost = tally.arcs, tally.cost
    if arcs == 0:
        return False
    chosen = _costly_arc(graph) if uniform(graph) < _WHERE_IT_COSTS else NOBODY
    arc = graph.arcs[chosen if chosen != NOBODY else int(uniform(graph) * arcs)]
    first, second, at_s = arc.first, arc.second, graph.events[arc.head].time_s
    start_s = at_s - _some_reach_s(graph)
    end_s = at_s + _some_reach_s(graph)
    graph.trains[graph.events[arc.head].train].freed = True
    graph.trains[graph.events[arc.tail].train].freed = True
    for _ in range(int(uniform(graph) * (_MOST_NEIGHBOURS + 1))):
        _free_a_neighbour(graph, start_s, end_s)
    feasible = _release(graph, start_s, end_s, 1 if uniform(graph) < _WITH_ALL else 2)
    if uniform(graph) < _REVERSING:
        feasible = feasible and precede(graph, second, first, bound)
    return _conclude(graph, feasible and resolve(graph, bound, NODES, False), arcs, cost)


def _some_reach_s(graph: Graph) -> float:
    share = _LEAST_REACH * math.exp(uniform(graph) * math.log(_MOST_REACH / _LEAST_REACH))
    return share * graph.tally[0].journey_s


def _costly_arc(graph: Graph) -> int:
    """One from the chain of waits that makes some train late, more often a very late one."""
    number, total = NOBODY, 0.0
    for index in range(len(graph.trains)):
        train = graph.trains[index]
        event = graph.events[train.costed]
        excess = cost_at(event, event.time_s) - train.least_cost
        if excess > LEAST_GAIN:
            share = math.sqrt(excess)
            total += share
            if uniform(graph) * total < share:
                number = train.costed
    chosen, seen = NOBODY, 0
    while number != NOBODY:
        event = graph.events[number]
        arc = event.first_in
        while arc != NOBODY and not binds(graph, arc):
            arc = graph.arcs[arc].next_in
        if arc != NOBODY:
            seen += 1
            chosen = arc if uniform(graph) * seen < 1 else chosen
            number = graph.arcs[arc].tail
        else:
            is_first = event.after_s == -NEVER
            number = NOBODY if is_first or event.time_s == event.earliest_s else number - 1
    return chosen


def _free_a_neighbour(graph: Graph, start_s: float, end_s: float) -> None:
    """A train that waits for a freed one in this time, or that a freed one waits for."""
    chosen, seen = NOBODY, 0
    for number in range(graph.tally[0].arcs):
        head, tail = graph.events[graph.arcs[number].head], graph.events[graph.arcs[number].tail]
        waits = graph.trains[head.train].freed
        if start_s <= head.time_s <= end_s and waits != graph.trains[tail.train].freed:
            seen += 1
            if uniform(graph) * seen < 1:
                chosen = tail.train if waits else head.train
    if chosen != NOBODY:
        graph.trains[chosen].freed = True


def _release(graph: Graph, start_s: float, end_s: float, ends: int) -> bool:
    """Lift the precedences of this time that have so many freed trains."""
    for number in range(graph.tally[0].arcs):
        arc = graph.arcs[number]
        head, tail = graph.events[arc.head], graph.events[arc.tail]
        if arc.at_exit:
            arc.active = graph.arcs[number - 1].active
        elif start_s <= head.time_s <= end_s:
            arc.active = graph.trains[head.train].freed + graph.trains[tail.train].freed < ends
        if not arc.active:
            enqueue(graph, arc.head)
    for number in range(len(graph.trains)):
        graph.trains[number].freed = False
    return settle(graph, NOBODY, NOBODY, NEVER)


def _conclude(graph: Graph, accepted: bool, arcs: int, cost: float) -> bool:
    """Keep a change, or go back to so many arcs and that cost."""
    tally = graph.tally[0]
    if accepted:
        commit(graph)
    else:
        undo(graph, 0, arcs, cost)
        for number in range(arcs):
            graph.arcs[number].active = True
    for index in range(tally.touched):
        train = graph.trains[graph.touched[index]]
        train.touched, train.first_unchecked, train.end_unchecked = False, 0, 0
    tally.touched = 0
    return accepted
