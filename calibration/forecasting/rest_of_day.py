"""Running all the trains on from where they are, many times.

The rest of the day is a scenario of its own, in which each train starts where it last was. Reports
that the railway's rules forbid can then do no harm. A train that the engine will not put where it
is reported is believed all the same, and starts from its next call.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...agents.rules.state.codes import NOBODY
from ...model.engines.simulator import ENGINES, Simulator
from ...model.results.day import Recording
from ...model.results.punctuality import waits_for_trains
from ...model.state.dispatch_choice import known_name
from ...model.state.layout import Layout
from ...model.state.setup import Setup
from ...model.state.tables import Snapshot
from ...scenario import InputError, InputWarning, Scenario
from ...scenario.notation.clock import DAY_S
from ..matching import for_trains
from .analogues import Analogues
from .journeys import Remainder, remainder
from .runs import RecordedRun, Seconds

#: Reports in whole minutes can put two trains in each other's way for so long.
_ROUNDING_S = 60.0
#: A train that is started farther on may be in the way there too.
_MOST_SKIPS = 2


class Contradiction(NamedTuple):
    """The model would have kept a train from being at a station, or from leaving it."""

    run: RecordedRun
    station: str
    is_departure: bool
    time_s: float
    other: RecordedRun | None


class Futures(NamedTuple):
    """For each train that could be run, its times by simulated day and event, or NaN."""

    times_s: dict[RecordedRun, Seconds]
    contradictions: list[Contradiction]
    is_disturbed: bool


@dataclass(frozen=True)
class RestOfDay:
    """`options` are those of `Simulator`."""

    scenario: Scenario
    days: int
    seed: int
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        """Refuse a wrong option, even if no train turns out to be left."""
        Setup.of(self.scenario, self.options.get("policy"))
        known_name("engine", str(self.options.get("engine", "auto")), ENGINES)

    def run(self, pasts: Mapping[RecordedRun, Analogues], now_s: float) -> Futures:
        """Simulate the trains that have probably not finished."""
        skipped, found = dict.fromkeys(pasts, 0), list[Contradiction]()
        # No time in a scenario is negative, as those of a train from yesterday can be.
        clock_s = DAY_S * any(past.likely_s[max(run.last, 0)] < 0 for run, past in pasts.items())
        names = _names(list(pasts))
        for attempt in range(_MOST_SKIPS + 1):
            rest = [
                remainder(self.scenario, run, past, names[run], now_s, clock_s, skipped[run])
                for run, past in pasts.items()
            ]
            if not (trains := [train for train in rest if train]):
                return Futures({}, found, False)
            placed = [n for n, one in enumerate(trains) if one.run.last >= 0]
            simulator = self._simulator(trains, placed)
            first = simulator.record(None, self.seed, 0)
            held = [_held(simulator.layout, first, trains, n, clock_s) for n in placed]
            clashes = [clash for clash in held if clash and clash.time_s <= now_s]
            found += [clash for clash in clashes if not skipped[clash.run]]
            if not clashes or attempt == _MOST_SKIPS:
                break
            for clash in clashes:
                skipped[clash.run] += 1
        days = self.days if simulator.setup.may_vary else 1
        sample = [first, *(simulator.record(None, self.seed, day) for day in range(1, days))]
        times_s = np.array([(day.arrival_s, day.departure_s) for day in sample]) - clock_s
        starts = simulator.layout.trains["first_call"].tolist()
        by_event = {
            one.run: _by_event(one, times_s[:, :, start:])
            for one, start in zip(trains, starts, strict=True)
        }
        return Futures(by_event, found, days > 1)

    def _simulator(self, trains: Sequence[Remainder], placed: list[int]) -> Simulator:
        calls = [call for one in trains for call in one.calls]
        start = partial(_with_trains_placed, placed)

        def simulator_of(**traffic: Any) -> Simulator:
            scenario = for_trains(self.scenario, calls=calls, **traffic)
            return Simulator(scenario, resumption=start, workers=1, **self.options)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # Nobody typed these rows.
            try:
                simulator = simulator_of(**_linked(self.scenario, trains))
            except InputError:  # Today's trains cannot keep the links.
                simulator = simulator_of(trains=[one.train for one in trains])
        simulator.prepare(self.days if simulator.setup.may_vary else 1)
        return simulator


def _names(runs: Sequence[RecordedRun]) -> dict[RecordedRun, str]:
    """The scenario's ids, to which links and draws belong, as far as each is wanted only once."""
    names: dict[str, RecordedRun] = {}
    for run in sorted(runs, key=lambda run: run.train_id is None):
        name = run.train_id or run.name
        while name in names:
            name += "'"
        names[name] = run
    return {run: name for name, run in names.items()}


def _linked(scenario: Scenario, trains: Sequence[Remainder]) -> dict[str, Any]:
    """The trains, with those of the vehicles, connections and meets that still lie ahead."""
    own = {one.train.id: one for one in trains if one.run.train_id == one.train.id}
    sections = {id_: list(pairwise(stop.station for stop in one.stops)) for id_, one in own.items()}
    arrives = {(id_, b) for id_, ends in sections.items() for _, b in ends}
    leaves = {(id_, a): b for id_, ends in sections.items() for a, b in ends}
    # A train that is under way has left its first station, or will when history says.
    may_wait = {(id_, a) for id_, a in leaves if own[id_].run.last < 0 or a != own[id_].train.from_}
    after = {
        row.id: tuple(id_ for id_ in row.after if id_ in own and own[id_].train.to == row.from_)
        for row in scenario.trains
        if (row.id, row.from_) in may_wait and own[row.id].train.from_ == row.from_
    }

    def shares_section(train: str, station: str, other: str) -> bool:
        ahead = leaves[train, station]
        return leaves.get((other, station)) == ahead or leaves.get((other, ahead)) == station

    return {
        "trains": [
            one.train.model_copy(update={"after": after.get(one.train.id, ())}) for one in trains
        ],
        "connections": [
            row
            for row in scenario.connections
            if (row.from_, row.station) in arrives and (row.to, row.station) in may_wait
        ],
        "meets": [
            row
            for row in scenario.meets
            if (row.train, row.station) in may_wait
            and (
                (row.after, row.leaves) in leaves
                if row.leaves
                else shares_section(row.train, row.station, row.after)
            )
        ],
    }


def _with_trains_placed(placed: list[int], layout: Layout) -> Snapshot:
    """A train whose first event is in the calendar already draws no delay for its entry."""
    trains = layout.start.tables["trains"].copy()
    for field in ("event_s", "event_order", "ready_s"):
        trains[field][placed] = trains["appear_s"][placed]
    return Snapshot({**layout.start.tables, "trains": trains}, layout.start.rosters)


def _held(
    layout: Layout, day: Recording, trains: Sequence[Remainder], number: int, clock_s: float
) -> Contradiction | None:
    one, call = trains[number], layout.trains["first_call"][number]
    waits = waits_for_trains(day)
    causes = waits["other"][(waits["subject"] == call) & (waits["other"] != NOBODY)]
    other = trains[causes[0]].run if len(causes) else None
    for is_departure, given_s, time_s in (
        (True, one.train.depart, day.departure_s[call]),
        (False, layout.trains["appear_s"][number], day.arrival_s[call]),
    ):
        event = (one.stops[0].event or 0) + is_departure
        if time_s > given_s + _ROUNDING_S and (event == one.run.last or event > one.run.last + 1):
            return Contradiction(one.run, one.train.from_, is_departure, given_s - clock_s, other)
    return None


def _by_event(train: Remainder, times_s: Seconds) -> Seconds:
    found = np.full((len(times_s), len(train.run.planned_s)), np.nan)
    for at, stop in enumerate(train.stops):
        if stop.event is not None:
            found[:, stop.event : stop.event + 2] = times_s[:, :, at]
    found[:, train.stops[0].event] = found[:, (train.stops[-1].event or 0) + 1] = np.nan
    return found
