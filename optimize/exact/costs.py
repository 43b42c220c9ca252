"""The objective in whole numbers, and how much time a train can lose within a given cost.

The model counts only what a train costs beyond its run on an empty railway. Weights are rounded
down to whole units, so the model never charges more than the engine does.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import CallState, TrainState
from ...model.occupation.separation import most_between_arrivals, on_one_track
from ...model.occupation.slow_runs import most_loss_s
from ...model.results.objectives import LATENESS, TRAVEL_TIME, UNPLANNED_STOPS
from ...scenario.checks.limits import HORIZON_S
from ...scenario.notation.clock import DAY_S
from .constraints.journeys import JourneyModel, earliest_arrival_s
from .constraints.links import Penalty
from .constraints.prayers import DutyModel
from .constraints.timeline import TICK_S, Timeline
from .constraints.waiting import longest_wait_s, waiting_costs

#: The least and the most that each train may be moved, in seconds.
Shifts = Sequence[tuple[float, float]]

#: The heaviest weight keeps this many digits. More could overflow the solver's integers.
_WEIGHT_DIGITS = 7
_WEIGHT_LOSS = 1e-5
_DEAREST_PENALTY = 2**50
_NOISE = 1e-9
_INSTANT_S = 1e-5


class _Due(NamedTuple):
    """An arrival or a departure that costs a train's weight for each second after `due_s`."""

    call: int
    departs: bool
    due_s: float
    earliest_s: float


class Costs:
    """One scenario's objective. A *cost* is in ticks times units of weight."""

    def __init__(self, rail: Rail, shifts: Shifts) -> None:
        self._rail, self.shifts = rail, shifts
        objective = self._objective = rail.settings.objective
        self._counts_waits = objective == UNPLANNED_STOPS
        self._per_value = len(rail.trains) if objective == TRAVEL_TIME else 1
        self._weights = [1.0 if objective == TRAVEL_TIME else row.weight for row in rail.trains]
        if self._counts_waits:
            self._weights = [rail.settings.following_weight, 1 - rail.settings.following_weight]
        self._unit = _unit_of(self._weights)
        self._due = [list(self._due_times(train)) for train in rail.trains]
        #: The value if each train had the railway to itself.
        self.floor = (
            sum(
                self._weights[train] * max(due.earliest_s - due.due_s, 0.0)
                for train, own in enumerate(self._due)
                for due in own
            )
            / self._per_value
        )
        #: Whether every cost counts from a fixed time, so that earlier is always better.
        self.is_anchored = not self._counts_waits and all(low == high for low, high in shifts)
        whole = self.is_anchored and not rail.settings.prayers and self._in_whole_seconds()
        self.tick_s = 1.0 if whole else TICK_S

    def value_of(self, cost: float) -> float:
        """A whole day's cost in the scenario's terms."""
        return self.floor + cost * self.tick_s * self._unit / self._per_value

    def rounding(self, value: float) -> float:
        """The most by which rounding can put a day of this value too low."""
        weight = sum(self._weights[train] * len(own) for train, own in enumerate(self._due) if own)
        runs = len(self._rail.calls) / len(self._rail.trains)
        of_times = 4 * runs * TICK_S * (weight or len(self._due)) / self._per_value
        of_times *= self.tick_s == TICK_S
        return of_times + value * _WEIGHT_LOSS

    def noise(self, value: float) -> float:
        """A difference from this value that says nothing about two days."""
        return _NOISE * value + _INSTANT_S * min(filter(None, self._weights), default=0.0)

    def terms(
        self,
        timeline: Timeline,
        journeys: Sequence[JourneyModel],
        duties: Sequence[DutyModel],
        penalties: Sequence[Penalty],
    ) -> Iterator[tuple[int, cp_model.LinearExprT]]:
        """Each part of the cost, with the train that pays it."""
        prayer_s = self._rail.settings.prayer_penalty_s
        for row in (*penalties, *(Penalty(d.train, prayer_s, d.missed) for d in duties)):
            cost = math.floor(min(row.seconds / self.tick_s / self._unit, _DEAREST_PENALTY))
            yield row.train, cost * row.applies
        if self._counts_waits:
            for train, weight, ticks in waiting_costs(timeline, self._rail, journeys, duties):
                yield train, self._units(weight) * ticks
        for journey in journeys:
            train = journey.train.number
            for due in self._due[train]:
                stay = journey.stays[due.call - journey.train.first_call]
                free_until = journey.planned(max(due.due_s, due.earliest_s))
                late = timeline.excess(free_until, stay.departure if due.departs else stay.arrival)
                yield train, self._units(self._weights[train]) * late

    def most_lost_s(self, trains: Sequence[TrainState], cost: int) -> list[float]:
        """How late each of these trains can be anywhere, if together they cost no more."""
        # Rounding down can hide a tick in every run and every stay.
        hidden_s = [1 + 2 * TICK_S * (train.last_call - train.first_call) for train in trains]
        if self._counts_waits:
            waits = [
                longest_wait_s(self._rail, train, cost * self.tick_s * self._unit + rounding_s)
                for train, rounding_s in zip(trains, hidden_s, strict=True)
            ]
            return [min(wait_s, HORIZON_S) for wait_s in waits]
        losses = {
            train.number: cost // units * self.tick_s + self._spare_s(train)
            for train in trains
            if (units := self._units(self._weights[train.number]))
        }
        weightless = [train for train in trains if train.number not in losses]
        last_s = self._time_to_run_last_s(weightless, max(losses.values(), default=0.0))
        longest_s = min(self._time_to_run_last_s(trains, 0.0), HORIZON_S)
        return [
            min(losses.get(train.number, last_s), longest_s) + self._padding_s(train) + rounding_s
            for train, rounding_s in zip(trains, hidden_s, strict=True)
        ]

    def _units(self, weight: float) -> int:
        return math.floor(weight / self._unit + _NOISE)

    def _in_whole_seconds(self) -> bool:
        rail = self._rail
        times = [shift_s for pair in self.shifts for shift_s in pair]
        times += [s for row in rail.trains for s in (row.appear_s, row.turn_s)]
        times += [due.due_s for own in self._due for due in own]
        times += [
            s for row in rail.calls for s in (row.run_s, row.dwell_s, row.brake_s, row.restart_s)
        ]
        times += [max(s, 0.0) for row in rail.calls for s in (row.not_before_s, row.arrive_s)]
        times += [most_between_arrivals(rail, row.number) for row in rail.stations]
        times += [row.transfer_s for row in rail.connections]
        times += [s for call in rail.calls for s in self._separations_s(call)]
        times += [s for row in rail.possessions for s in (row.start_s, row.duration_s)]
        spaced = any(section.spacing_m for section in rail.sections)
        is_plain = not (spaced or rail.settings.realised or rail.settings.slowed)
        return is_plain and all(time_s % 1 == 0 for time_s in times)

    def _separations_s(self, call: CallState) -> Iterator[float]:
        """All that the run from a call can ask of another."""
        for same_way in (False, True) if call.section >= 0 else ():
            needed = on_one_track(self._rail.sections[call.section], same_way, *[call.run_s] * 2)
            yield from (row.seconds for row in needed)

    def _due_times(self, train: TrainState) -> Iterator[_Due]:
        """The events for whose lateness the train pays. The one at its destination is the last."""
        rail, last = self._rail, train.last_call
        if self._objective == TRAVEL_TIME:
            yield _Due(last, True, train.appear_s, rail.calls[last].planned_s)
        elif self._objective == LATENESS:
            yield _Due(last, False, train.due_s, earliest_arrival_s(rail, last))
        elif not self._counts_waits:
            for at, call in enumerate(rail.calls[train.first_call : last + 1], train.first_call):
                earliest_s = call.planned_s if call.due_to_depart else earliest_arrival_s(rail, at)
                if call.due_s < math.inf:
                    yield _Due(at, call.due_to_depart, call.due_s, earliest_s)

    def _spare_s(self, train: TrainState) -> float:
        """Time that the train can lose for nothing."""
        due = self._due[train.number][-1]
        return max(due.due_s - due.earliest_s, 0.0)

    def _padding_s(self, train: TrainState) -> float:
        """Time that the train has in hand for its timed calls, and so can make up."""
        calls = self._rail.calls[train.first_call : train.last_call + 1]
        bare_s = sum(call.dwell_s + call.run_s for call in calls) - calls[0].dwell_s
        return calls[-1].planned_s - train.appear_s - bare_s

    def _time_to_run_last_s(self, trains: Sequence[TrainState], others_lose_s: float) -> float:
        """Long enough for these trains to run one by one, after all the others."""
        rail = self._rail
        if not trains:
            return 0.0
        ends = [rail.calls[train.last_call].planned_s for train in rail.trains]
        ends += [possession.start_s + possession.duration_s for possession in rail.possessions]
        ends += [failure.end_s for failure in rail.failures]
        moves = [shift_s for pair in self.shifts for shift_s in pair]
        total_s = max(ends) + max(moves) - min(moves) + others_lose_s
        total_s += sum(row.transfer_s for row in rail.connections)
        for train in trains:
            own = range(train.first_call, train.last_call)
            total_s += train.turn_s + sum(most_loss_s(rail, at) for at in own)
            for call in rail.calls[train.first_call : train.last_call + 1]:
                total_s += call.dwell_s + call.run_s + call.brake_s + call.restart_s
                total_s += most_between_arrivals(rail, call.station)
                if call.section >= 0:
                    total_s += max(self._separations_s(call))
                    total_s += DAY_S * bool(rail.possessions or rail.settings.prayers)
        return total_s


def rounds_off(weights: Sequence[float]) -> bool:
    """Whether the model loses more of some weight than `Costs.rounding` allows for."""
    unit = _unit_of(weights)
    return any(math.floor(w / unit + _NOISE) * unit < w * (1 - _WEIGHT_LOSS) for w in weights)


def _unit_of(weights: Sequence[float]) -> float:
    """The largest power of ten that divides every weight, within the digits that are kept."""
    if not max(weights):
        return 1.0
    largest = math.floor(math.log10(max(weights)))
    for digits in range(_WEIGHT_DIGITS):
        unit = max(10.0 ** (largest - digits), math.ulp(0.0))
        if all(abs(weight / unit - round(weight / unit)) < _NOISE for weight in weights):
            break
    return unit
