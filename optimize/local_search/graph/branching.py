"""Resolving conflicts by branch and bound, the earliest first.

A precedence only ever delays, so the cost so far is a lower bound on all that can follow.
"""

from ....agents.rules.state.codes import NEVER, NOBODY
from .conflicts import first_conflict
from .records import ROUNDING_S, Graph, Precedences, inlined
from .times import cost_at, follows, precede, undo

#: Less than this is no gain: it may come from ticks alone.
LEAST_GAIN = 1e-3
#: Options are ranked by their cost plus this share of the wait, and then upset by up to so much.
_WAIT_SHARE, _NOISE = 0.1, 2.0
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271


@inlined
def uniform(graph: Graph) -> float:
    """A number between 0 and 1, the same with and without compilation (Park and Miller's)."""
    tally = graph.tally[0]
    tally.random = tally.random * _MULTIPLIER % _MODULUS
    return tally.random / _MODULUS


def resolve(graph: Graph, bound: float, nodes: int, guided: bool) -> bool:
    """Leave the cheapest timetable below `bound` that so many nodes find; fail if there is none.

    If `guided`, take the first that orders the trains as the guide does.
    """
    tally = graph.tally[0]
    trail, arcs, cost = tally.trail, tally.arcs, tally.cost
    depth, solved, feasible = 0, False, cost < bound
    for _ in range(nodes):
        if feasible:
            size = first_conflict(graph)
            if size == 0 and (guided or depth == 0):
                return True
            if size == 0:
                solved, bound = True, tally.cost - LEAST_GAIN
                tally.found = list_precedences(graph, arcs, graph.found)
            else:
                if guided and _is_half_full(graph, depth):
                    # Copying a timetable never needs to go back far.
                    depth = tally.trail = trail = 0
                    arcs, cost = tally.arcs, tally.cost
                depth += _branch(graph, depth, size, guided)
        option = NOBODY
        while depth > 0 and option == NOBODY:
            option = _next_option(graph, depth - 1, bound)
            depth -= option == NOBODY
        if option == NOBODY:
            break
        branching = graph.branchings[depth - 1]
        undo(graph, branching.trail, branching.arcs, branching.cost)
        feasible = precede(graph, graph.options[option].first, graph.options[option].second, bound)
    undo(graph, trail, arcs, cost)
    for index in range(tally.found if solved else 0):
        solved = solved and precede(graph, graph.found[index, 0], graph.found[index, 1], NEVER)
    return solved


def list_precedences(graph: Graph, first_arc: int, rows: Precedences) -> int:
    """Write the precedences from an arc on into `rows`, and return their number."""
    count = 0
    for number in range(first_arc, graph.tally[0].arcs):
        arc = graph.arcs[number]
        if not arc.at_exit:
            rows[count, 0], rows[count, 1] = arc.first, arc.second
            count += 1
    return count


def _is_half_full(graph: Graph, depth: int) -> bool:
    return 2 * graph.tally[0].trail > len(graph.trail) or 2 * depth > len(graph.branchings)


def _branch(graph: Graph, depth: int, size: int, guided: bool) -> bool:
    """List the ways to resolve the conflict just found, if there is room."""
    start = graph.branchings[depth - 1].end_option if depth > 0 else 0
    if depth == len(graph.branchings) or start + 2 * size > len(graph.options):
        return False
    tally, branching, clash = graph.tally[0], graph.branchings[depth], graph.clash
    branching.trail, branching.arcs, branching.cost = tally.trail, tally.arcs, tally.cost
    branching.next_option = branching.end_option = start
    # Any of the trains may wait, for either of the two others that leave first.
    for place in range(min(size, 3)):
        for later in range(place + 1, size):
            if _leaves_s(graph, clash[later], guided) < _leaves_s(graph, clash[place], guided):
                clash[place], clash[later] = clash[later], clash[place]
    for second in range(size):
        for first in range(min(size, 3 if second < 2 else 2)):
            if first != second:
                branching.end_option += _appraise(
                    graph, branching.end_option, clash[first], clash[second], guided
                )
    return True


@inlined
def _leaves_s(graph: Graph, number: int, guided: bool) -> float:
    occupation = graph.occupations[number]
    event = graph.events[occupation.releases]
    return (event.guide_s if guided else event.time_s) + occupation.lingers_s


@inlined
def _appraise(graph: Graph, number: int, first: int, second: int, guided: bool) -> bool:
    """Fill in an option, and say whether it is worth a trial."""
    option = graph.options[number]
    leader, waiter = graph.occupations[first], graph.occupations[second]
    takes, following = graph.events[waiter.takes], follows(leader, waiter)
    awaited = graph.events[leader.takes if following else leader.releases]
    gap_s = leader.headway_s if following else leader.lingers_s
    costed = graph.events[graph.trains[takes.train].costed]
    ends_s = max(costed.time_s, awaited.time_s + gap_s + takes.remaining_s)
    added = cost_at(costed, ends_s) - cost_at(costed, costed.time_s)
    option.first, option.second, option.least_cost = first, second, graph.tally[0].cost + added
    if guided:
        option.rank = awaited.guide_s + gap_s - takes.guide_s
        if following:
            exit_s = graph.events[leader.releases].guide_s + waiter.headway_s
            option.rank = max(option.rank, exit_s - graph.events[waiter.releases].guide_s)
        agrees = option.rank < ROUNDING_S or graph.tally[0].loose_guide
        option.rank += ROUNDING_S * uniform(graph)  # The guide does not say how ties were settled.
        return agrees
    wait_s = max(awaited.time_s + gap_s - takes.time_s, 0.0)
    option.rank = (added + _WAIT_SHARE * costed.weight * wait_s) * (1 + _NOISE * uniform(graph))
    return True


@inlined
def _next_option(graph: Graph, depth: int, bound: float) -> int:
    """The untried option of the lowest rank that might stay below the bound."""
    branching, options, best = graph.branchings[depth], graph.options, NOBODY
    for number in range(branching.next_option, branching.end_option):
        option = options[number]
        if option.least_cost < bound and (best == NOBODY or option.rank < options[best].rank):
            best = number
    if best != NOBODY:
        options[best].least_cost = NEVER
    return best
