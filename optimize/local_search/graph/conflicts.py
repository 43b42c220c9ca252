"""Finding the earliest conflict, by looking only at occupations whose times have changed."""

from ....agents.rules.state.codes import NEVER, NOBODY
from .records import TICK_S, Graph, Occupation, inlined
from .times import follows, save


def first_conflict(graph: Graph) -> int:
    """Put the occupations of the earliest conflict in `graph.clash`, and return their number."""
    earliest, earliest_s = NOBODY, NEVER
    # The last train to be touched is the likeliest to have the conflict, which spares the others.
    for index in range(graph.tally[0].touched - 1, -1, -1):
        train = graph.trains[graph.touched[index]]
        number = train.first_unchecked
        while number < train.end_unchecked:
            taken_s = graph.events[graph.occupations[number].takes].time_s
            if taken_s >= earliest_s:
                break
            if _clash_with(graph, number) > 0:
                earliest, earliest_s = number, taken_s
                break
            number += 1
        if number > train.first_unchecked and save(graph, train.costed):
            train.first_unchecked = number
    return 0 if earliest == NOBODY else _clash_with(graph, earliest)


@inlined
def is_before(graph: Graph, first: Occupation, second: Occupation) -> bool:
    """Whether the times are as a precedence between the two would have them."""
    events = graph.events
    taken_s, released_s = events[second.takes].time_s, events[first.releases].time_s
    if not follows(first, second):
        return taken_s >= released_s + first.lingers_s + TICK_S
    return (
        taken_s >= events[first.takes].time_s + first.headway_s + TICK_S
        and events[second.releases].time_s >= released_s + second.headway_s + TICK_S
    )


@inlined
def _clash_with(graph: Graph, number: int) -> int:
    """The size of the first set with this occupation that is too many for its resource, or 0."""
    own = graph.occupations[number]
    resource, users = graph.resources[own.resource], graph.users
    taken_s = graph.events[own.takes].time_s
    free_s = graph.events[own.releases].time_s + max(own.lingers_s, own.headway_s) + 2 * TICK_S
    resource.reach_s = max(resource.reach_s, free_s - users[own.place].earliest_s)
    place, count = own.place, 0
    while place > resource.first_user and users[place - 1].earliest_s + resource.reach_s > taken_s:
        place -= 1
    while place < resource.end_user and users[place].earliest_s < free_s:
        if place != own.place:
            other = graph.occupations[users[place].occupation]
            if not (is_before(graph, other, own) or is_before(graph, own, other)):
                graph.clash[count] = users[place].occupation
                count += 1
        place += 1
    if count < resource.capacity:
        return 0
    return _first_excess(graph, number, count, resource.capacity)


def _first_excess(graph: Graph, number: int, count: int, capacity: int) -> int:
    """Let those that overlap an occupation come in turn, until they fill its resource."""
    clash, occupations, events = graph.clash, graph.occupations, graph.events
    present = 0
    for turn in range(count):
        for later in range(turn + 1, count):
            taken_s = events[occupations[clash[later]].takes].time_s
            if taken_s < events[occupations[clash[turn]].takes].time_s:
                clash[turn], clash[later] = clash[later], clash[turn]
        newcomer, staying = clash[turn], 0
        for index in range(present):
            if not is_before(graph, occupations[clash[index]], occupations[newcomer]):
                clash[staying] = clash[index]
                staying += 1
        clash[staying], present = newcomer, staying + 1
        if present == capacity:
            clash[present] = number
            return present + 1
    return 0
