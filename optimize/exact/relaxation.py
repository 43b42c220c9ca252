"""Solving a large day as many small ones.

At first no train is kept out of another's way, so each is solved alone. Wherever the times
clash, the trains concerned get their constraints and are solved together from then on. The
groups' optima add up to a lower bound at every stage, and to the optimum once nothing clashes.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ...model.occupation.confirmation import DisagreementError
from ...model.occupation.known_day import with_draws
from ...model.occupation.resources import suitable_tracks
from ...model.results.day import Recording
from ...model.state.layout import Layout
from .clashes import Encounter, TrackPlay, arrival_clashes, meet_clashes, section_clashes
from .constraints.journeys import earliest_arrival_s, slowed_runs
from .constraints.links import linked_trains
from .costs import Costs
from .freedom import Freedom
from .model import DayFacts, GroupModel
from .schedule import Schedule
from .solver import Solver

#: A group gets this long at first, and twice as long each time that it runs out.
_FIRST_TURN_S = 2.0


class Bound(NamedTuple):
    """No plan has a lower `value`."""

    value: float = 0.0
    #: The best plan may be this much higher, for the solver's rounding alone.
    rounding: float = 0.0
    #: Values this close differ only by floating point, or by the hairs that break ties.
    noise: float = 0.0


@dataclass(eq=False)
class Group:
    """Trains that are solved together. No day runs them for less than `bound`."""

    trains: tuple[int, ...]
    bound: int = 0
    encounters: list[Encounter] = field(default_factory=list)
    #: The bounds found so far for groups within this one. They still hold.
    parts: dict[tuple[int, ...], int] = field(default_factory=dict)
    is_solved: bool = False
    turn_s: float = _FIRST_TURN_S


class Relaxation:
    """The day with only those constraints between trains that have proved necessary.

    `known` is a simulated day. Only what is better is sought, and a group that can do no better
    keeps its times from that day, where it clashes with no other such group.
    """

    def __init__(self, layout: Layout, freedom: Freedom, known: Recording, solver: Solver) -> None:
        rail = with_draws(layout, restricted=True).railway
        costs = Costs(rail, freedom.shifts)
        self.day = DayFacts(rail, layout.railway, freedom, costs, slowed_runs(rail))
        self._known, self._solver = known, solver
        self._known_times, self.schedule = Schedule.of(known), Schedule.of(known)
        self._group_of = [Group((train,)) for train in range(len(layout.trains))]
        self._encounters: set[Encounter] = set()
        self._by_track: set[int] = set()
        self._known_costs: list[int] = []
        for trains in (*linked_trains(self.day.rail), *(one.trains for one in freedom.movable)):
            self._merge(trains)

    @property
    def groups(self) -> list[Group]:
        """Smallest first."""
        return sorted(dict.fromkeys(self._group_of), key=lambda group: len(group.trains))

    @property
    def bound(self) -> Bound:
        """So far."""
        costs = self.day.costs
        value = costs.value_of(sum(group.bound for group in self.groups))
        return Bound(value, costs.rounding(value) * self.is_solved, costs.noise(value))

    @property
    def is_solved(self) -> bool:
        """Whether the bound can rise no further."""
        return all(group.is_solved for group in self.groups)

    def schedules(self, time_limit_s: float) -> Iterator[Schedule]:
        """Work until solved or out of time, and give each schedule in which nothing clashes."""
        deadline = time.perf_counter() + time_limit_s
        if time_limit_s <= 0 or not self._price_known_day(deadline):
            return
        while not self.is_solved:
            unsolved = [group for group in self.groups if not group.is_solved]
            for group in unsolved:
                if (left_s := deadline - time.perf_counter()) <= 0:
                    return
                self._solve(group, min(group.turn_s, left_s))
            if not self._add_clashes():
                yield self.schedule
                if len(stuck := [group for group in unsolved if not group.is_solved]) == 1:
                    stuck[0].turn_s = math.inf

    def _price_known_day(self, deadline: float) -> bool:
        rail, known, lost_s = self.day.rail, self._known, defaultdict[int, float](float)
        for at, call in enumerate(rail.calls):
            late_s = max(
                known.arrival_s[at] - earliest_arrival_s(rail, at),
                known.departure_s[at] - call.planned_s,
            )
            lost_s[call.train] = max(lost_s[call.train], late_s - known.shift_s[call.train] + 1)
        model = GroupModel(self.day, lost_s)
        model.hint(self._known)
        solution, bound, _ = self._solver.complete_hint(model.model, deadline - time.perf_counter())
        if bound == math.inf:
            raise DisagreementError("the model of exact rejects a day that the engine has run")
        if solution:
            self._known_costs = [
                solution.value(model.cost([n])) for n in range(len(self._group_of))
            ]
        return bool(solution)

    def _solve(self, group: Group, time_limit_s: float) -> None:
        trains = [self.day.rail.trains[number] for number in group.trains]
        known_cost = sum(self._known_costs[number] for number in group.trains)
        for train in trains:
            self.schedule.copy_train(self._known_times, train)
        if group.bound >= known_cost:
            group.is_solved = True
            return
        losses = dict(
            zip(group.trains, self.day.costs.most_lost_s(trains, known_cost), strict=True)
        )
        model = GroupModel(self.day, losses, group.encounters, self._by_track)
        model.limit_freedom()
        model.model.add_linear_constraint(model.cost(group.trains), group.bound, known_cost - 1)
        for part, bound in group.parts.items():
            model.model.add(model.cost(part) >= bound)
        answer = self._solver.minimise(model.model, time_limit_s, self.day.costs.is_anchored)
        if answer.solution:
            model.write(answer.solution, self.schedule)
        group.bound = int(max(group.bound, min(answer.bound, known_cost)))
        group.parts[group.trains] = group.bound
        group.is_solved = answer.is_final
        group.turn_s *= 1 if answer.is_final else 2

    def _add_clashes(self) -> bool:
        """Constrain the trains that clash. Say whether that is anything new."""
        rail, count = self.day.rail, len(self._encounters) + len(self._by_track)
        shortages = TrackPlay(rail, self.schedule).shortages
        pairs = *section_clashes(rail, self.schedule), *arrival_clashes(rail, self.schedule)
        pairs += tuple(meet_clashes(rail, self.schedule, self.day.freedom.meets))
        for trains in (*pairs, *(trains for _, trains in shortages)):
            for encounter in (*combinations(trains, 2), trains):
                if encounter not in self._encounters:
                    self._encounters.add(encounter)
                    self._merge(encounter).encounters.append(encounter)
        if len(self._encounters) + len(self._by_track) == count:
            for station in {station for station, _ in shortages} - self._by_track:
                calls = [call for call in rail.calls if call.station == station]
                if len({suitable_tracks(rail, call) for call in calls}) > 1:
                    self._by_track.add(station)
                    self._merge(call.train for call in calls)
        return len(self._encounters) + len(self._by_track) > count

    def _merge(self, trains: Iterable[int]) -> Group:
        """The one group of all these trains, which is to be solved again."""
        groups = list(dict.fromkeys(self._group_of[train] for train in trains))
        if len(groups) == 1:
            groups[0].is_solved = False
            return groups[0]
        merged = Group(
            tuple(sorted(train for group in groups for train in group.trains)),
            sum(group.bound for group in groups),
            [encounter for group in groups for encounter in group.encounters],
            {part: bound for group in groups for part, bound in group.parts.items() if bound},
            turn_s=max(group.turn_s for group in groups),
        )
        for train in merged.trains:
            self._group_of[train] = merged
        return merged
