"""Completing a plan, so that every train of a service keeps the same minutes.

The first train of the day has nobody to cross, so it would run ahead of the rest. Here the services
run alone, and the first wait of any train becomes a wait of its whole service. That is repeated
until they all run alike, or until one would wait for a whole interval.
"""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ...agents.rules.state import codes
from ...model.engines.simulator import Simulator
from ...model.results.day import Recording
from ...model.state.directives import Directives, combine, directives
from ...scenario import Scenario
from ...scenario.notation.clock import DAY_S
from ...scenario.notation.clock_step import TOLERANCE_S
from .services import RepeatedJourney

#: By event of a service: no train has it sooner after its start than this.
Minutes = NDArray[np.float64]

_MOST_REMEMBERED = 20_000
_ROUNDS_PER_CALL = 3
_BY_TRAIN = (codes.SHIFT, codes.ENTER_AFTER, codes.ALLOW_DELAY)
_BY_CALL = (codes.WAIT_FOR, codes.HOLD_UNTIL, codes.ARRIVE_AFTER, codes.PLAN_PRAYER)


class Completed(NamedTuple):
    """A plan with what keeps its pattern, and whether the services alone then keep it."""

    directives: Directives
    has_pattern: bool


class PatternKeeper:
    """For the services of a rounded railway."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, layout = simulator, simulator.layout
        self.services = RepeatedJourney.all_in(layout)
        self._train_of, self._first_call = layout.calls["train"], layout.trains["first_call"]
        self._is_fixed, self._brake_s = layout.trains["fixed"], layout.calls["brake_s"]
        self._service_of = {train: one for one in self.services for train in one.trains.tolist()}
        #: By train: whether it is there when the services run alone.
        self.takes_part = _with_linked_trains(layout.scenario, set(self._service_of))
        later_s = float(layout.trains["arrive_s"].max()) + 3 * DAY_S
        others = np.flatnonzero(~self.takes_part)
        self._others_away = directives(codes.ENTER_AFTER, others, value=later_s)
        self._found: dict[bytes, Completed] = {}

    def completed(self, plan: Directives) -> Completed:
        """The plan, with a meet of two services for all their trains, and with their waits."""
        own = self._own(plan)
        if (key := own.tobytes()) not in self._found:
            if len(self._found) > _MOST_REMEMBERED:
                self._found.clear()
            meets = self._repeated_meets(own)
            waits = self._waits(combine([own, meets, self._others_away]))
            added = meets if waits is None else combine([meets, waits])
            self._found[key] = Completed(added, waits is not None)
        added, has_pattern = self._found[key]
        return Completed(combine([plan, added]), has_pattern)

    def alone(self, plan: Directives) -> Recording:
        """The day of the services by themselves."""
        return self._simulator.record(combine([self._own(plan), self._others_away]))

    def off_pattern_s(self, day: Recording) -> float:
        """The most that each train is behind the first of its service anywhere, added up."""
        events = (service.minutes_s(day) for service in self.services)
        total_s = sum(float((own - own.min(axis=0)).max(axis=1).sum()) for own in events)
        return total_s if total_s > TOLERANCE_S else 0.0

    def _own(self, plan: Directives) -> Directives:
        def concerns(kind: int, target: int, other: int) -> bool:
            if kind in _BY_CALL:
                calls = [target, other] if kind == codes.WAIT_FOR else [target]
                return all(self.takes_part[self._train_of[call]] for call in calls)
            return kind not in _BY_TRAIN or bool(self.takes_part[target])

        return plan.compress([concerns(*row[:3]) for row in plan.tolist()])

    def _repeated_meets(self, plan: Directives) -> Directives:
        given = {row[1:3] for row in plan[plan["kind"] == codes.WAIT_FOR].tolist()}
        meets = sorted({meet for pair in given for meet in self._same_meets(*pair)} - given)
        return directives(codes.WAIT_FOR, [call for call, _ in meets], [to for _, to in meets])

    def _same_meets(self, call: int, awaited: int) -> Iterator[tuple[int, int]]:
        """Between each two trains of those services that are as far apart."""
        waiting, others = map(self._same_calls, (call, awaited))
        for later_s, own in waiting.items():
            if later_s in others and not self._is_fixed[self._train_of[own]]:
                yield own, others[later_s]

    def _same_calls(self, call: int) -> dict[float, int]:
        """That call of each train of its service, by how much later the train is."""
        train = int(self._train_of[call])
        if not (service := self._service_of.get(train)):
            return {}
        later_s = (service.depart_s - service.depart_s[service.trains == train]).round(3)
        calls = service.calls[:, call - self._first_call[train]]
        return dict(zip(later_s.tolist(), calls.tolist(), strict=True))

    def _waits(self, plan: Directives) -> Directives | None:
        patterns = [np.full(2 * one.calls.shape[1] - 2, -np.inf) for one in self.services]
        waits = [directives(codes.HOLD_UNTIL, []) for _ in patterns]
        tried: set[bytes] = set()
        for _ in range(_ROUNDS_PER_CALL * sum(one.calls.shape[1] for one in self.services)):
            day = self._simulator.record(combine([plan, *waits]))
            events = [service.minutes_s(day) for service in self.services]
            starts_s = (service.starts_s(day) for service in self.services)
            # One at a time, since what comes later may be only a result of it.
            firsts = list(map(_first_difference, events, starts_s))
            time_s, train, event = min(firsts)
            if time_s == np.inf:
                return combine(waits)
            number = firsts.index(min(firsts))
            service, pattern = self.services[number], patterns[number]
            if pattern[event] > -np.inf:
                # Services that push each other later in turn need to cross somewhere else.
                for other, last in self._waits_behind(
                    day, service.calls[train, event // 2], patterns
                ):
                    patterns[other][last] = -np.inf
                    waits[other] = self._directives(self.services[other], patterns[other], day)
            has_moved = self._takes_up(pattern, service, events[number], train, event)
            if not has_moved or (state := np.concatenate(patterns).tobytes()) in tried:
                break
            tried.add(state)
            waits[number] = self._directives(service, pattern, day)
        return None

    def _waits_behind(
        self, day: Recording, call: int, patterns: list[Minutes]
    ) -> Iterator[tuple[int, int]]:
        """Each other service that holds up a call, with its last wait on the way there."""
        log, station_of = day.log, self._simulator.layout.calls["station"]
        causes = log["other"][(log["subject"] == call) & (log["kind"] < codes.PRAYED)].tolist()
        for number, (service, pattern) in enumerate(zip(self.services, patterns, strict=True)):
            if self._train_of[call] not in service.trains and np.isin(causes, service.trains).any():
                there = np.flatnonzero(station_of[service.calls[0]] == station_of[call])
                before = pattern[: 2 * there[0] + 1] if len(there) else pattern
                yield from ((number, last) for last in np.flatnonzero(before > -np.inf)[-1:])

    def _takes_up(
        self, pattern: Minutes, service: RepeatedJourney, events: Minutes, train: int, event: int
    ) -> bool:
        """Make one train's time the pattern's, unless that is no use or no longer one service."""
        own, before, soonest = events[train], pattern.copy(), events.min(axis=0)
        brake_s = self._brake_s[service.calls[train, (event + 1) // 2]] * (event % 2)
        if brake_s and own[event] - soonest[event] > brake_s - TOLERANCE_S:
            # It was stopped where it has no stop, so the others are too.
            pattern[event + 1] = max(pattern[event + 1], own[event + 1])
        if (pattern == before).all():
            is_stopped = brake_s and pattern[event + 1] >= own[event]
            pattern[event] = max(pattern[event], own[event] - brake_s * bool(is_stopped))
        if not len(changed := np.flatnonzero(pattern != before)):
            return False
        stays_s = np.diff(own, prepend=0.0) - self._least_s(service)
        return bool(stays_s[changed[0]] < service.interval_s)

    def _least_s(self, service: RepeatedJourney) -> Minutes:
        """An unhindered train's time from the event before."""
        calls = self._simulator.layout.calls[service.calls[0, :-1]]
        return np.column_stack([calls["dwell_s"], calls["run_s"]]).ravel()

    def _directives(self, service: RepeatedJourney, pattern: Minutes, day: Recording) -> Directives:
        movable, events = ~self._is_fixed[service.trains], np.flatnonzero(pattern > -np.inf)
        calls = service.calls[movable][:, (events + 1) // 2]
        times_s = service.starts_s(day)[movable, None] + pattern[events]
        found = directives(codes.HOLD_UNTIL, calls.ravel(), value=times_s.ravel())
        found["kind"][np.tile(events % 2 == 1, len(calls))] = codes.ARRIVE_AFTER
        return found


def _first_difference(events: Minutes, starts_s: Minutes) -> tuple[float, int, int]:
    """When a train first falls behind another of its service, if ever; the train; and the event."""
    soonest = events.min(axis=0)
    due_s = np.where(events > soonest + TOLERANCE_S, starts_s[:, None] + soonest, np.inf)
    return float(due_s.min()), *divmod(int(due_s.argmin()), len(soonest))


def _with_linked_trains(scenario: Scenario, members: set[int]) -> NDArray[np.bool_]:
    """By train: whether it is one of these, is fixed, or cannot be kept away without them."""
    needs = nx.DiGraph((row.to, row.from_) for row in scenario.connections)
    needs.add_edges_from((row.train, row.after) for row in scenario.meets)
    turns = [(train.id, one) for train in scenario.trains for one in train.after]
    needs.add_edges_from([*turns, *((one, train) for train, one in turns)])
    given = [train.id for at, train in enumerate(scenario.trains) if at in members or train.fixed]
    needs.add_nodes_from(given)
    linked = {train for layer in nx.bfs_layers(needs, given) for train in layer}
    return np.array([train.id in linked for train in scenario.trains])
