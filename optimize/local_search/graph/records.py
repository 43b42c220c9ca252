"""The graph, as flat records. Compiled code gets arrays of them, and plain Python gets lists."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state.codes import NEVER, NOBODY
from ....agents.rules.state.records import Possession

#: What separates two events that must follow each other within one instant. It makes two trains
#: that would swap tracks a cycle, and it is far too small to matter to a value.
TICK_S = 2.0**-24
#: More than the ticks that an event can gather, and less than any time that matters.
ROUNDING_S = 1e-4

#: Precedences as rows of two occupations, the one that goes first and the one that waits.
Precedences = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])
INLINED: list[Callable[..., Any]] = []


def inlined(function: _Function) -> _Function:
    """Have the compiler inline a busy function: passing the graph costs more than its work."""
    INLINED.append(function)
    return function


@dataclass(slots=True)
class TimedEvent:
    """An event: a train enters the railway, departs, arrives or leaves the railway."""

    train: int = 0
    time_s: float = 0.0
    earliest_s: float = -NEVER
    latest_s: float = NEVER
    after_s: float = -NEVER  # The least time since the train's previous event.
    weight: float = 0.0  # What each second after `due_s` costs.
    due_s: float = 0.0
    first_in: int = NOBODY  # The lists of arcs that end and start here.
    first_out: int = NOBODY
    first_occupation: int = 0  # Those that it starts or ends lie in this range.
    end_occupation: int = 0
    first_possession: int = 0  # As for a `Line`, so that the engine's rule can read them.
    possessions: int = 0
    run_s: float = 0.0  # The run that must fit between those.
    remaining_s: float = 0.0  # The least time until the train's event that has a cost.
    guide_s: float = 0.0  # Its time in a timetable that is being copied.
    saved_in: int = NOBODY  # The last step that put it on the trail.
    queued: bool = False


@dataclass(slots=True)
class Chain:
    """A train. Every conflict has an occupation that lies in its train's unchecked range."""

    costed: int = 0  # Its event that has a cost.
    least_cost: float = 0.0  # When it runs alone.
    first_occupation: int = 0
    end_occupation: int = 0
    first_unchecked: int = 0
    end_unchecked: int = 0
    touched: bool = False  # Listed in `Graph.touched`.
    freed: bool = False  # Its precedences are to be decided afresh.


@dataclass(slots=True)
class Occupation:
    """A train's use of a resource, from the event `takes` until `lingers_s` after `releases`."""

    resource: int = 0
    takes: int = 0
    releases: int = 0
    lingers_s: float = 0.0
    way: int = NOBODY  # Trains of one way may follow each other on the resource,
    headway_s: float = 0.0  # so far apart.
    place: int = 0  # In `Graph.users`.


@dataclass(slots=True)
class Resource:
    """The tracks of a station, or one track of a section."""

    capacity: int = 1
    first_user: int = 0
    end_user: int = 0
    reach_s: float = 0.0  # No checked occupation ends later than this after its earliest start.


@dataclass(slots=True)
class ResourceUser:
    """An occupation in its resource's list, which is in the order of `earliest_s`."""

    occupation: int = 0
    earliest_s: float = 0.0


@dataclass(slots=True)
class Arc:
    """`head` is at least `length_s` after `tail`, since occupation `first` precedes `second`."""

    tail: int = 0
    head: int = 0
    length_s: float = 0.0
    first: int = 0
    second: int = 0
    at_exit: bool = False  # A follower's second arc, which comes straight after its first.
    active: bool = True
    next_in: int = NOBODY
    next_out: int = NOBODY


@dataclass(slots=True)
class TrailEntry:
    """An event's time, and its train's unchecked range, before a step changed them."""

    event: int = 0
    time_s: float = 0.0
    first_unchecked: int = 0
    end_unchecked: int = 0


@dataclass(slots=True)
class Option:
    """One way to resolve a conflict. Those of the lowest `rank` are tried first."""

    first: int = 0
    second: int = 0
    least_cost: float = 0.0
    rank: float = 0.0


@dataclass(slots=True)
class Branching:
    """A conflict under trial: the state to go back to, and its range of `Graph.options`."""

    trail: int = 0
    arcs: int = 0
    cost: float = 0.0
    next_option: int = 0
    end_option: int = 0


@dataclass(slots=True)
class Tally:
    """The cost, how much of each table is in use, and the state of the random generator."""

    cost: float = 0.0
    arcs: int = 0
    trail: int = 0
    step: int = 0
    touched: int = 0
    queue_start: int = 0
    queued: int = 0
    found: int = 0
    best: int = 0
    random: int = 1
    loose_guide: bool = False  # The guide's runs take other times, so it may not be met.
    journey_s: float = 0.0  # The mean length of a journey.


class Possessions(NamedTuple):
    """All that the engine's rule reads of a rail. It is far cheaper to pass than the graph."""

    possessions: list[Possession]


class Graph(NamedTuple):
    """Every table of one search. Each thread needs its own."""

    events: list[TimedEvent]
    trains: list[Chain]
    occupations: list[Occupation]
    resources: list[Resource]
    users: list[ResourceUser]
    possessions: list[Possession]
    arcs: list[Arc]
    trail: list[TrailEntry]
    options: list[Option]
    branchings: list[Branching]
    tally: list[Tally]  # Of one row.
    queue: NDArray[np.int64]  # Events whose times may be out of date.
    touched: NDArray[np.int64]  # Trains that may have unchecked occupations.
    clash: NDArray[np.int64]  # The occupations of the conflict last found.
    found: Precedences  # Those that the best resolution so far has added.
    best: Precedences  # Those of the best timetable of a walk.


#: The members of a `Graph` that are tables, with the type of their records.
RECORDS: dict[str, type] = {
    name: get_args(hint)[0]
    for name, hint in get_type_hints(Graph).items()
    if get_origin(hint) is list
}


def scratch_arrays(events: int, trains: int, arcs: int) -> dict[str, NDArray[np.int64]]:
    """The other members. The queue is a ring, whose length must be a power of two."""
    return {
        "queue": np.zeros(1 << events.bit_length(), np.int64),
        "touched": np.zeros(trains, np.int64),
        "clash": np.zeros(trains + 1, np.int64),
        "found": np.zeros((arcs, 2), np.int64),
        "best": np.zeros((arcs, 2), np.int64),
    }
