"""A scenario's undisturbed day as the tables of a graph.

`model/occupation/features.toml` says which of a railway's features the graph only approximates.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state import codes
from ....agents.rules.state.codes import NEVER, NOBODY
from ....agents.rules.state.rail import Rail
from ....model.occupation.resources import are_backward, possessions_of
from ....model.occupation.separation import on_one_track
from ....model.state.layout import Layout
from ....model.state.tables import Table, table, table_of
from ..candidate import Row
from .records import ROUNDING_S, TICK_S, Chain, Occupation, Resource, ResourceUser, TimedEvent
from .resources import track_sets
from .times import cost_at, when_open

ENTERS, DEPARTS, ARRIVES, LEAVES = range(4)
OBJECTIVES = ("lateness", "travel_time")


class EventTimes(Protocol):
    """When trains come and go, by call."""

    @property
    def arrival_s(self) -> NDArray[np.float64]: ...
    @property
    def departure_s(self) -> NDArray[np.float64]: ...


class GraphTables:
    """The graph without precedences, in which every train runs as if it were alone.

    `kept` is a plan without its meets. What happens on `day` before the plan may hold a train
    stays as it is, and no fixed train may be later than on that day. If the day is already under
    way, a train's chain starts where the train is. `start` may stand in for the layout's own.
    """

    def __init__(
        self,
        layout: Layout,
        kept: Sequence[Row],
        day: EventTimes,
        start: Mapping[str, Table] | None = None,
    ) -> None:
        builder = _Builder(layout, kept, start or layout.start.tables)
        #: Each event's call, and what happens there.
        self.calls, self.kinds = builder.meanings()
        events = builder.events(day)
        occupations, resources, users = builder.occupations(events)
        trains = builder.chains(events)
        self.tables = {
            "events": events,
            "trains": trains,
            "occupations": occupations,
            "resources": resources,
            "users": users,
            "possessions": layout.start.tables["possessions"],
        }
        #: A cost is so many times the objective's value.
        self.scale = len(trains) if layout.scenario.objective == "travel_time" else 1

    def times_on(self, day: EventTimes) -> NDArray[np.float64]:
        """When each event happened."""
        arriving = (self.kinds == ENTERS) | (self.kinds == ARRIVES)
        return np.where(arriving, day.arrival_s[self.calls], day.departure_s[self.calls])

    def ready_times(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """When each event could happen, given its train's previous one."""
        events = self.tables["events"]
        return np.asarray(np.maximum(events["earliest_s"], np.roll(times_s, 1) + events["after_s"]))


@dataclass(slots=True)
class _Run:
    """What a section asks of a run through it."""

    clearance_s: float = 0.0  # Before a train that does not follow it.
    may_follow: bool = False
    headway_s: float = 0.0
    waits_outside: bool = False  # It takes its next track only on getting there.
    first_possession: int = 0
    possessions: int = 0


def _run_through(rail: Rail, number: int, run_s: float) -> _Run:
    if number == NOBODY:
        return _Run()
    section = rail.sections[number]
    (turns,) = on_one_track(section, False, run_s, run_s)
    behind, *at_exit = on_one_track(section, True, run_s, run_s)
    run = _Run(turns.seconds, waits_outside=section.reserves_on_arrival)
    if at_exit:
        run.may_follow, run.headway_s = True, behind.seconds
    if not all(row.partial for row in possessions_of(rail, number)):
        # The first line is the last to be closed.
        run.first_possession, run.possessions = section.first_possession, section.possessions
    return run


@lru_cache(maxsize=1)
def _runs_through(layout: Layout) -> Table:
    """By section, for a run of no time. The last row is for a call from which no run starts."""
    numbers = (*range(len(layout.sections)), NOBODY)
    return table_of(_Run, [_run_through(layout.railway, number, 0.0) for number in numbers])


class _Builder:
    """Works on whole columns, with a row for each call from where its train stands or last left.

    A call has up to two events, its arrival and its departure. An arrival is an event of its own
    only where something can delay it. A call also has up to two occupations, of a station track
    and of the line ahead.
    """

    def __init__(self, layout: Layout, kept: Sequence[Row], tables: Mapping[str, Table]) -> None:
        self._layout, self._kept, self._calls = layout, kept, tables["calls"]
        self._now_s, self._trains = float(tables["day"]["now"][0]), tables["trains"]
        trains, train = self._trains, layout.calls["train"]
        standing_at = trains["call"] - (trains["phase"] == codes.RUNNING)
        first = np.where(trains["phase"] == codes.GONE, trains["last_call"], standing_at)
        self._at = at = np.flatnonzero(np.arange(len(train)) >= first[train])
        self._train = train = train[at]
        self._is_first, self._is_last = at == first[train], at == trains["last_call"][train]
        self._shift_s = np.maximum(self._given(codes.SHIFT, len(trains), 0.0), -trains["appear_s"])
        self._arrive_s = tables["calls"]["arrive_s"][at] + self._shift_s[train]

        self._run_s = tables["calls"]["run_s"][at]
        section = layout.calls["section"][at]
        # Only a spacing makes a section ask different things of fast and slow trains.
        is_spaced = np.append(layout.sections["spacing_m"] > 0, False)[section]
        self._runs = _runs_through(layout)[section]
        for index in np.flatnonzero(is_spaced).tolist():
            run = _run_through(layout.railway, section[index], self._run_s.item(index))
            self._runs["headway_s"][index] = run.headway_s

        may_wait = np.roll(self._runs["may_follow"] | self._runs["waits_outside"], 1)
        self._arrives = self._is_first | self._is_last | may_wait | (self._arrive_s > -NEVER)
        self._is_event = _in_turn(self._arrives, True)
        #: By call, its departure's event. The event before that is its arrival, if it has one.
        self._departure = np.cumsum(1 + self._arrives) - 1

    def _given(self, kind: int, targets: int, default: float) -> NDArray[np.float64]:
        """What the plan's directives of one kind say, by train or by call."""
        values = np.full(targets, default)
        for row in self._kept:
            if row[0] == kind:
                values[row[1]] = row[3]
        return values

    def _by_event(self, on_arrival: Any, on_departure: Any) -> NDArray[Any]:
        return np.asarray(_in_turn(on_arrival, on_departure)[self._is_event])

    def meanings(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        arrival = np.where(self._is_first, ENTERS, ARRIVES)
        departure = np.where(self._is_last, LEAVES, DEPARTS)
        return self._by_event(self._at, self._at), self._by_event(arrival, departure)

    def events(self, day: EventTimes) -> Table:
        at, calls, runs = self._at, self._calls, self._runs
        from_s = max(self._given(codes.MEETS_FROM, 1, 0.0)[0], self._now_s)
        happened_s = np.maximum(self._by_event(day.arrival_s[at], day.departure_s[at]), 0.0)
        reported_s = self._by_event(calls["arrival_s"][at], calls["departure_s"][at])
        is_past = (happened_s < from_s) | (reported_s <= self._now_s)
        train = self._by_event(self._train, self._train)
        is_fixed = self._layout.trains["fixed"][train]
        events = table(
            TimedEvent,
            len(train),
            train=train,
            earliest_s=np.maximum(self._not_before_s(), np.where(is_past, happened_s, from_s)),
            latest_s=np.where(is_past | is_fixed, happened_s + ROUNDING_S, NEVER),
            after_s=self._after_s(),
            first_possession=self._by_event(0, runs["first_possession"]),
            possessions=self._by_event(0, runs["possessions"]),
            run_s=self._by_event(0.0, np.where(runs["possessions"], self._run_s, 0.0)),
        )
        events["time_s"] = _times_alone(self._layout.railway, events)
        return events

    def _not_before_s(self) -> NDArray[np.float64]:
        trains, calls, train = self._trains, self._calls, self._train
        is_expected = trains["phase"] == codes.EXPECTED
        due_s = trains["ready_s"] if self._now_s else trains["appear_s"] + self._shift_s
        due_s = np.maximum(due_s, trains["enter_after_s"] + self._shift_s)
        enters_s = self._given(codes.ENTER_AFTER, len(trains), 0.0)
        enters_s = np.maximum(enters_s, np.where(is_expected, due_s, -NEVER))
        is_standing = np.isin(trains["phase"], (codes.STANDING, codes.FINISHING))
        ready_s = np.where(is_standing, trains["ready_s"], -NEVER)[train]
        leaves_s = np.where(self._has_come(), ready_s, calls["not_before_s"][self._at])
        held_s = self._given(codes.HOLD_UNTIL, len(calls), -NEVER)[self._at]
        return self._by_event(
            np.where(self._is_first, enters_s[train], self._arrive_s),
            np.maximum(leaves_s + self._shift_s[train], held_s),
        )

    def _after_s(self) -> NDArray[np.float64]:
        run_s = np.roll(self._run_s, 1)
        dwell_s = np.where(self._has_come(), 0.0, self._calls["dwell_s"][self._at])
        return self._by_event(
            np.where(self._is_first, -NEVER, np.maximum(run_s, TICK_S)),
            np.maximum(np.where(self._arrives, 0.0, run_s) + dwell_s, TICK_S),
        )

    def _has_come(self) -> NDArray[np.bool_]:
        """By call, whether the train got there before the day resumed."""
        return np.asarray(self._is_first & (self._trains["phase"] != codes.EXPECTED)[self._train])

    def occupations(self, events: Table) -> tuple[Table, Table, Table]:
        """With their resources and those resources' users. The events learn of them too."""
        layout, runs, departure = self._layout, self._runs, self._departure
        by_call, capacities = track_sets(layout)
        tracks = by_call[self._at]
        is_away = np.isin(self._trains["phase"], (codes.RUNNING, codes.GONE))[self._train]
        tracks[self._is_first & is_away, 0] = NOBODY
        is_used = tracks.ravel() != NOBODY
        resources, resource = _numbered(tracks.ravel()[is_used])

        on_arrival = self._is_first | np.roll(runs["waits_outside"], 1)
        ends_run = np.roll(self._arrives, -1)
        forward = ~are_backward(layout.calls)[self._at]
        columns = {
            "takes": (np.where(on_arrival, departure - 1, np.roll(departure, 1)), departure),
            "releases": (departure, departure + ends_run),
            "lingers_s": (0.0, np.where(ends_run, 0.0, self._run_s) + runs["clearance_s"]),
            "way": (NOBODY, np.where(runs["may_follow"], forward, NOBODY)),
            "headway_s": (0.0, runs["headway_s"]),
        }
        used = {name: _in_turn(*pair)[is_used] for name, pair in columns.items()}
        occupations = table(Occupation, len(resource), resource=resource, **used)

        # An arrival's range begins with the line behind it, and a departure's with its station.
        before = np.append(0, np.cumsum(is_used) - is_used)[:-1]
        events["first_occupation"] = events["end_occupation"] = before[self._is_event]
        for event in (used["takes"], used["releases"]):
            np.maximum.at(events["end_occupation"], event, np.arange(len(event)) + 1)
        counts = [capacities[number] for number in resources]
        return occupations, *_list_users(occupations, counts, events["time_s"])

    def chains(self, events: Table) -> Table:
        """The trains. Each one's costed event gets its price."""
        trains, by_arrival = self._trains, self._layout.scenario.objective != "travel_time"
        first, last = self._departure[self._is_first] - 1, self._departure[self._is_last]
        costed = last - by_arrival
        weight = trains["weight"] if by_arrival else 1.0
        events["weight"][costed] = np.where(trains["phase"] == codes.GONE, 0.0, weight)
        events["due_s"][costed] = trains["due_s" if by_arrival else "appear_s"] + self._shift_s
        for start, end in zip(first.tolist(), costed.tolist(), strict=True):
            events["remaining_s"][start:end] = events["after_s"][end:start:-1].cumsum()[::-1]
        priced = (TimedEvent(*row) for row in events[costed].tolist())
        return table(
            Chain,
            len(trains),
            costed=costed,
            least_cost=[cost_at(event, event.time_s) for event in priced],
            first_occupation=events["first_occupation"][first],
            end_occupation=events["end_occupation"][last],
        )


def _times_alone(rail: Rail, events: Table) -> list[float]:
    """When each event happens if no train hinders another."""
    times_s, time_s = list[float](), 0.0
    for earliest_s, after_s, possessions in events[
        ["earliest_s", "after_s", "possessions"]
    ].tolist():
        time_s = max(earliest_s, time_s + after_s)
        if possessions:
            time_s = when_open(rail.possessions, TimedEvent(*events.item(len(times_s))), time_s)
        times_s.append(time_s)
    return times_s


def _list_users(
    occupations: Table, capacities: list[int], times_s: NDArray[np.float64]
) -> tuple[Table, Table]:
    """The resources and their users. Each occupation is told its place among those."""
    starts_s = times_s[occupations["takes"]]
    in_order = np.lexsort((starts_s, occupations["resource"]))
    occupations["place"][in_order] = np.arange(len(in_order))
    counts = np.bincount(occupations["resource"])
    ends = counts.cumsum()
    return (
        table(Resource, len(ends), capacity=capacities, first_user=ends - counts, end_user=ends),
        table(ResourceUser, len(in_order), occupation=in_order, earliest_s=starts_s[in_order]),
    )


def _in_turn(first: Any, second: Any) -> NDArray[Any]:
    """One of the first column, one of the second, and so on. Either may be a constant."""
    return np.stack(np.broadcast_arrays(first, second), axis=1).ravel()


def _numbered(items: NDArray[np.int64]) -> tuple[list[int], NDArray[np.int64]]:
    """The different items in the order in which they come, and which of those each item is."""
    distinct, first, which = np.unique(items, return_index=True, return_inverse=True)
    order = first.argsort()
    return distinct[order].tolist(), order.argsort()[which]
