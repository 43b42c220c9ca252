"""The undisturbed day as one CP-SAT model, and the schedule in a solution of it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from ...agents.rules.state.records import TrainState
from ...model.results.day import Recording
from ...model.results.objectives import LATENESS, TRAVEL_TIME
from ...model.state.layout import Layout
from ...scenario import InputError
from ...scenario.notation.clock import DAY_S
from .journeys import Allowance, add_journeys
from .prayers import add_prayers
from .sections import add_sections
from .stations import add_stations
from .timeline import TICK_S, Instant, Timeline
from .waiting import longest_wait_s, waiting_costs

#: The least and the most that each train may be moved, in seconds.
Shifts = Sequence[tuple[float, float]]


class Schedule(NamedTuple):
    """When each train is moved to and enters, and by call when it leaves and where it prays."""

    shift_s: NDArray[np.float64]
    entry_s: NDArray[np.float64]
    departure_s: NDArray[np.float64]
    prayers: list[tuple[int, int]]  # The call and the prayer.


class DayModel:
    """Every day that the engine can run at no more than the value `ceiling`, and some others."""

    def __init__(self, layout: Layout, shifts: Shifts, ceiling: float) -> None:
        rail = self._rail = layout.start.rail()
        self._shifts = shifts
        self._per_value = len(rail.trains) if rail.settings.objective == TRAVEL_TIME else 1
        #: What the trains would cost if each had the railway to itself.
        self.floor = sum(map(self._unhindered_cost_s, rail.trains)) / self._per_value
        losses = self._most_lost_s((ceiling - self.floor) * self._per_value + 1)
        leeways = [Allowance(*moves, lost_s) for moves, lost_s in zip(shifts, losses, strict=True)]
        timeline = self._timeline = Timeline()
        self._journeys = add_journeys(timeline, rail, leeways)
        crossings = add_sections(timeline, rail, self._journeys)
        add_stations(timeline, rail, self._journeys, crossings)
        self._duties = add_prayers(timeline, rail, self._journeys)
        self.model = timeline.model
        self.model.minimize(sum(self._costs()))

    @property
    def rounding(self) -> float:
        """The most by which rounding to ticks can put a solution's value below its true one."""
        by_lateness = self._rail.settings.objective == LATENESS
        weight = sum(train.weight if by_lateness else 1 for train in self._rail.trains)
        runs = len(self._rail.calls) / len(self._rail.trains)
        return 4 * runs * TICK_S * weight / self._per_value

    @property
    def is_anchored(self) -> bool:
        """Whether every cost counts from a fixed time, so that earlier is always better."""
        movable = any(least_s < most_s for least_s, most_s in self._shifts)
        return not movable and self._rail.settings.objective in (TRAVEL_TIME, LATENESS)

    def value_of(self, objective: float) -> float:
        """The solver's objective in the scenario's terms."""
        return objective * TICK_S / self._per_value

    def _unhindered_cost_s(self, train: TrainState) -> float:
        if self._rail.settings.objective == TRAVEL_TIME:
            return self._rail.calls[train.last_call].planned_s - train.appear_s
        if self._rail.settings.objective == LATENESS:
            return train.weight * max(-self._spare_s(train), 0.0)
        return 0.0

    def _spare_s(self, train: TrainState) -> float:
        last_run = self._rail.calls[train.last_call - 1]
        return train.due_s - last_run.planned_s - last_run.run_s

    def _most_lost_s(self, cost_s: float) -> list[float]:
        """How late each train can be anywhere, if the day may cost this much above the floor."""
        rail = self._rail
        if rail.settings.objective == TRAVEL_TIME:
            return [cost_s + self._padding_s(train) for train in rail.trains]
        if rail.settings.objective == LATENESS:
            losses = {
                train.number: cost_s / train.weight + max(self._spare_s(train), 0.0)
                for train in rail.trains
                if train.weight > 0
            }
            patient_s = self._time_to_run_last_s(max(losses.values(), default=0.0))
            return [losses.get(t.number, patient_s) + self._padding_s(t) for t in rail.trains]
        waits = [longest_wait_s(rail, train, cost_s) for train in rail.trains]
        if math.inf in waits:
            raise InputError(
                "exact cannot bound unplanned_stops here, as a train could wait for ever at no "
                "cost: following_weight is 0 or 1, prayers come together with maintenance or "
                "timed calls, or they fill the day; use travel_time, lateness or another method"
            )
        return waits

    def _padding_s(self, train: TrainState) -> float:
        """Time that the train stands for its timed calls, and so can make up."""
        last = self._rail.calls[train.last_call]
        return last.planned_s - train.appear_s - last.offset_s

    def _time_to_run_last_s(self, others_lose_s: float) -> float:
        """Long enough for the trains without weight to run one by one, after all the others."""
        rail = self._rail
        ends = [call.planned_s for call in rail.calls]
        ends += [possession.start_s + possession.duration_s for possession in rail.possessions]
        moves = [shift_s for pair in self._shifts for shift_s in pair]
        total_s = max(ends) + max(moves) - min(moves) + others_lose_s
        for call in rail.calls:
            if rail.trains[call.train].weight == 0 and call.section >= 0:
                section = rail.sections[call.section]
                total_s += call.dwell_s + call.run_s + section.clearance_s + section.headway_s
                total_s += DAY_S * bool(section.possessions or rail.settings.prayers)
        return total_s

    def _costs(self) -> Iterator[cp_model.ObjLinearExprT]:
        rail, timeline = self._rail, self._timeline
        for duty in self._duties:
            yield rail.settings.prayer_penalty_s / TICK_S * duty.missed
        if rail.settings.objective == TRAVEL_TIME:
            for journey in self._journeys:
                alone_s, leaves = (
                    self._unhindered_cost_s(journey.train),
                    journey.stays[-1].departure,
                )
                yield alone_s / TICK_S + timeline.excess(journey.appearance.plus(alone_s), leaves)
        elif rail.settings.objective == LATENESS:
            for journey in self._journeys:
                due = journey.planned(journey.train.due_s)
                yield journey.train.weight * timeline.excess(due, journey.stays[-1].arrival)
        else:
            yield from waiting_costs(timeline, rail, self._journeys, self._duties)

    def hint(self, day: Recording) -> None:
        """Suggest the times of a simulated day."""
        times: list[tuple[Instant, float]] = []
        for journey in self._journeys:
            train = journey.train
            times.append((journey.appearance, train.appear_s + day.shift_s[train.number]))
            for stay in journey.stays:
                times.append((stay.arrival, day.arrival_s[stay.number]))
                times.append((stay.departure, day.departure_s[stay.number]))
        self._timeline.hint(times)

    def schedule(self, solver: cp_model.CpSolver, turn_s: float) -> Schedule:
        """A solution with no needless waiting, and `turn_s` between the events of one instant."""
        timeline, shifts, fixed = self._timeline, [], {}
        for journey, (least_s, most_s) in zip(self._journeys, self._shifts, strict=True):
            moved_s = timeline.value(solver, journey.appearance) - journey.train.appear_s
            shifts.append(min(max(round(moved_s, 3), least_s), most_s))
            if least_s < most_s:
                fixed[journey.appearance] = journey.train.appear_s + shifts[-1]
        times = timeline.earliest_times(solver, fixed, turn_s)
        stays = [stay for journey in self._journeys for stay in journey.stays]
        departure_s = np.array([times[stay.departure.event] for stay in stays])
        entry_s = np.array([times[journey.stays[0].claim.event] for journey in self._journeys])
        return Schedule(np.array(shifts), entry_s, departure_s, [*self._prayers(solver, times)])

    def _prayers(
        self, solver: cp_model.CpSolver, times: Sequence[float]
    ) -> Iterator[tuple[int, int]]:
        """A prayer that is not made is planned where it comes too late, to pass earlier mosques."""
        stop_s = self._rail.settings.prayer_stop_s
        for duty in self._duties:
            made = [stay for stay, _, here in duty.chances if solver.boolean_value(here)]
            too_late = [
                stay
                for stay, window, _ in duty.chances
                if times[stay.arrival.event] + stay.arrival.offset_s + stop_s > window.closes_s
            ]
            for stay in (made or too_late)[:1]:
                yield stay.number, duty.prayer
