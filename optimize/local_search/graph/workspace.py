"""One graph to work on, with or without compilation."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state.codes import NEVER
from ....model.engines.compiled import COMPANIONS
from ....model.state.tables import table
from . import changes, records
from .building import ENTERS, EventTimes, GraphTables
from .records import Graph, Precedences

_DEEPEST = 512
_NONE: Precedences = np.zeros((0, 2), np.int64)
_COPY_TRIES = 4
_NODES_PER_EVENT = 2  # Copying a timetable needs far fewer, unless it cannot be done.

COMPANIONS.append(f"{__package__}.compiled")


class Ordering(NamedTuple):
    """A timetable without conflicts, given by the precedences that hold some train back."""

    precedences: Precedences
    cost: float


def draw_seed() -> int:
    """For the generator of one piece of work, which may run in another thread."""
    return random.randrange(1, 2**31 - 1)


def is_compiled() -> bool:
    """Whether the compiled form can start without compiling."""
    from . import compiled

    return compiled.is_ready()


def compile_search() -> None:
    """Have the compiled form ready."""
    from . import compiled

    compiled.prepare()


class GraphWorkspace:
    """Holds one ordering at a time. Both forms give the same results."""

    def __init__(self, tables: GraphTables, compiled: bool) -> None:
        self._tables, self._compiled = tables, compiled
        members: dict[str, Any] = {name: rows.copy() for name, rows in tables.tables.items()}
        events, trains = len(members["events"]), len(members["trains"])
        arcs = 2 * len(members["occupations"]) + 2 * _DEEPEST
        cost = members["trains"]["least_cost"].sum()
        journey_s = members["events"]["remaining_s"][tables.kinds == ENTERS].mean()
        members |= {
            "arcs": table(records.Arc, arcs),
            "trail": table(records.TrailEntry, 4 * events + 32 * _DEEPEST),
            "options": table(records.Option, 8 * _DEEPEST + 4 * trains),
            "branchings": table(records.Branching, _DEEPEST),
            "tally": table(records.Tally, 1, cost=cost, journey_s=journey_s),
        }
        self._kernel: Any = changes
        if compiled:
            from . import compiled as kernel

            kernel.prepare()
            self._kernel = kernel
        else:
            for name, rows in members.items():
                members[name] = [records.RECORDS[name](*row) for row in rows.tolist()]
        members |= records.scratch_arrays(events, trains, arcs)
        self._graph = Graph(**members)
        self._everyone = np.arange(trains)

    def copy(self, day: EventTimes, loosely: bool = False) -> Ordering | None:
        """Order the trains as on a simulated day. None runs later than it did there.

        A day whose runs took other times can be copied only `loosely`, as nearly as may be.
        """
        self._write("tally", "loose_guide", np.array([loosely]))
        self._write("events", "guide_s", self._tables.times_on(day))
        nodes = _NODES_PER_EVENT * len(self._graph.events) + _DEEPEST
        for seed in range(1, _COPY_TRIES + 1):
            self._write("tally", "random", np.array([seed]))
            if ordering := self._exchange(self._everyone, _NONE, NEVER, nodes, True):
                return ordering
        return None

    def load(self, ordering: Ordering, seed: int = 1) -> None:
        """Hold this ordering from now on, and draw the next changes from this seed."""
        loaded = self._exchange(self._everyone, ordering.precedences, NEVER, 1, False)
        assert loaded, "an ordering that the search made has a conflict"
        self._write("tally", "random", np.array([seed]))

    def exchange(
        self, trains: Sequence[int], precedences: Precedences, bound: float
    ) -> Ordering | None:
        """Give some trains other precedences, if the result costs less than `bound`."""
        return self._exchange(trains, precedences, bound, changes.NODES, False)

    def anneal(
        self, first: int, end: int, hottest: float, cooling: float, bound: float
    ) -> Ordering | None:
        """Walk on from the ordering held. Returns the best that it met, if below `bound`."""
        cost, rows = self._kernel.anneal(self._graph, first, end, float(hottest), cooling, bound)
        return self._ordering(cost, rows) if cost < bound else None

    def times_s(self) -> NDArray[np.float64]:
        """Of each event in the ordering held."""
        events: Any = self._graph.events
        return np.array(events["time_s"] if self._compiled else [row.time_s for row in events])

    def trains_of(self, precedences: Precedences) -> NDArray[np.int64]:
        """The two trains of each precedence."""
        tables = self._tables.tables
        takes = tables["occupations"]["takes"][precedences.reshape(-1, 2)]
        return np.asarray(tables["events"]["train"][takes])

    def mean_wait_cost(self, ordering: Ordering) -> float:
        """What a typical wait in the ordering held would cost a train that is already late."""
        tables, times_s = self._tables.tables, self.times_s()
        waiting = tables["occupations"]["takes"][ordering.precedences[:, 1]]
        waits_s = (times_s - self._tables.ready_times(times_s))[waiting]
        weight = tables["events"]["weight"].sum() / len(tables["trains"])
        return float(weight * waits_s.mean()) if len(waits_s) else 0.0

    def _exchange(self, trains: Any, precedences: Precedences, *limits: Any) -> Ordering | None:
        # The compiled form takes arrays of one layout only.
        arrays = (np.array(given, np.int64, order="C") for given in (trains, precedences))
        cost, rows = self._kernel.exchange(self._graph, *arrays, *limits)
        return self._ordering(cost, rows) if cost < NEVER else None

    def _ordering(self, cost: float, rows: int) -> Ordering:
        return Ordering(self._graph.best[:rows].copy(), float(cost))

    def _write(self, name: str, field: str, values: NDArray[Any]) -> None:
        rows = getattr(self._graph, name)
        if self._compiled:
            rows[field] = values
        else:
            for row, value in zip(rows, values.tolist(), strict=True):
                setattr(row, field, value)
