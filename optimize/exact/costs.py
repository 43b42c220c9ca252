"""The objective in whole numbers, and how much time a train can lose within a given cost.

The model counts only what a train costs beyond its run on an empty railway. Weights are rounded
down to whole units, so the model never charges more than the engine does.
"""

import math
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import TrainState
from ...model.results.objectives import LATENESS, TRAVEL_TIME
from ...scenario import InputError
from ...scenario.checks.limits import HORIZON_S
from ...scenario.notation.clock import DAY_S
from .constraints.journeys import JourneyModel
from .constraints.prayers import DutyModel
from .constraints.timeline import TICK_S, Timeline
from .constraints.waiting import longest_wait_s, waiting_costs

#: The least and the most that each train may be moved, in seconds.
Shifts = Sequence[tuple[float, float]]

#: The heaviest weight keeps this many digits. More could overflow the solver's integers.
_WEIGHT_DIGITS = 7
_DEAREST_PENALTY = 2**50
_NOISE = 1e-9


class Costs:
    """One scenario's objective. A *cost* is in ticks times units of weight."""

    def __init__(self, rail: Rail, shifts: Shifts) -> None:
        self._rail, self._shifts = rail, shifts
        self._objective = rail.settings.objective
        self._per_value = len(rail.trains) if self._objective == TRAVEL_TIME else 1
        #: The value if each train had the railway to itself.
        self.floor = sum(map(self._unhindered_s, rail.trains)) / self._per_value
        #: Whether every cost counts from a fixed time, so that earlier is always better.
        self.is_anchored = self._objective in (TRAVEL_TIME, LATENESS) and not any(
            least_s < most_s for least_s, most_s in shifts
        )
        whole = self.is_anchored and not rail.settings.prayers and self._in_whole_seconds()
        self.tick_s = 1.0 if whole else TICK_S
        following = rail.settings.following_weight
        self._weights = {
            TRAVEL_TIME: [1.0] * len(rail.trains),
            LATENESS: [train.weight for train in rail.trains],
        }.get(self._objective, [following, 1 - following])
        self._unit = _unit_of(self._weights)

    def value_of(self, cost: float) -> float:
        """A whole day's cost in the scenario's terms."""
        return self.floor + cost * self.tick_s * self._unit / self._per_value

    def rounding(self, value: float) -> float:
        """The most by which rounding can put a day of this value too low."""
        weight = sum(self._weights) if self._objective == LATENESS else len(self._rail.trains)
        runs = len(self._rail.calls) / len(self._rail.trains)
        of_times = 4 * runs * TICK_S * weight / self._per_value * (self.tick_s == TICK_S)
        return of_times + value * math.pow(10, 2 - _WEIGHT_DIGITS)

    def terms(
        self, timeline: Timeline, journeys: Sequence[JourneyModel], duties: Sequence[DutyModel]
    ) -> Iterator[tuple[int, cp_model.LinearExprT]]:
        """Each part of the cost, with the train that pays it."""
        penalty = self._rail.settings.prayer_penalty_s / self.tick_s / self._unit
        for duty in duties:
            yield duty.train, math.floor(min(penalty, _DEAREST_PENALTY)) * duty.missed
        if self._objective not in (TRAVEL_TIME, LATENESS):
            for train_number, weight, ticks in waiting_costs(
                timeline, self._rail, journeys, duties
            ):
                yield train_number, self._units(weight) * ticks
            return
        for journey in journeys:
            train, last = journey.train, journey.stays[-1]
            end = last.departure if self._objective == TRAVEL_TIME else last.arrival
            late = timeline.excess(journey.planned(self._free_until_s(train)), end)
            yield train.number, self._units(self._weights[train.number]) * late

    def most_lost_s(self, trains: Sequence[TrainState], cost: int) -> list[float]:
        """How late each of these trains can be anywhere, if together they cost no more."""
        # Rounding down can hide a tick in every run and every stay.
        hidden_s = [1 + 2 * TICK_S * (train.last_call - train.first_call) for train in trains]
        if self._objective not in (TRAVEL_TIME, LATENESS):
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

    def refuse_endless_waits(self) -> None:
        """Raise if a train could wait for ever at no cost."""
        rail = self._rail
        if self._objective not in (TRAVEL_TIME, LATENESS) and any(
            longest_wait_s(rail, train, 0.0) == math.inf for train in rail.trains
        ):
            raise InputError(
                "exact cannot bound unplanned_stops here, as a train could wait for ever at no "
                "cost: following_weight is 0 or 1, prayers come together with maintenance or "
                "timed calls, or they fill the day; use travel_time, lateness or another method"
            )

    def _units(self, weight: float) -> int:
        return math.floor(weight / self._unit + _NOISE)

    def _in_whole_seconds(self) -> bool:
        rail = self._rail
        times = [shift_s for pair in self._shifts for shift_s in pair]
        times += [s for row in rail.trains for s in (row.appear_s, row.due_s)]
        times += [s for row in rail.calls for s in (row.run_s, row.dwell_s, row.planned_s)]
        times += [max(row.not_before_s, 0.0) for row in rail.calls]
        times += [s for row in rail.sections for s in (row.headway_s, row.clearance_s)]
        times += [s for row in rail.possessions for s in (row.start_s, row.duration_s)]
        spaced = any(section.spacing_m for section in rail.sections)
        return not spaced and all(time_s % 1 == 0 for time_s in times)

    def _unhindered_s(self, train: TrainState) -> float:
        if self._objective == TRAVEL_TIME:
            return self._rail.calls[train.last_call].planned_s - train.appear_s
        if self._objective == LATENESS:
            return train.weight * max(self._arrives_s(train) - train.due_s, 0.0)
        return 0.0

    def _arrives_s(self, train: TrainState) -> float:
        last_run = self._rail.calls[train.last_call - 1]
        return last_run.planned_s + last_run.run_s

    def _spare_s(self, train: TrainState) -> float:
        """Time that the train can lose for nothing."""
        return max(train.due_s - self._arrives_s(train), 0.0) * (self._objective == LATENESS)

    def _free_until_s(self, train: TrainState) -> float:
        if self._objective == TRAVEL_TIME:
            return self._rail.calls[train.last_call].planned_s
        return self._arrives_s(train) + self._spare_s(train)

    def _padding_s(self, train: TrainState) -> float:
        """Time that the train stands for its timed calls, and so can make up."""
        last = self._rail.calls[train.last_call]
        return last.planned_s - train.appear_s - last.offset_s

    def _time_to_run_last_s(self, trains: Sequence[TrainState], others_lose_s: float) -> float:
        """Long enough for these trains to run one by one, after all the others."""
        rail = self._rail
        if not trains:
            return 0.0
        ends = [rail.calls[train.last_call].planned_s for train in rail.trains]
        ends += [possession.start_s + possession.duration_s for possession in rail.possessions]
        moves = [shift_s for pair in self._shifts for shift_s in pair]
        total_s = max(ends) + max(moves) - min(moves) + others_lose_s
        for train in trains:
            for call in rail.calls[train.first_call : train.last_call + 1]:
                total_s += call.dwell_s + call.run_s
                if call.section >= 0:
                    section = rail.sections[call.section]
                    total_s += section.clearance_s + section.headway_s
                    total_s += DAY_S * bool(section.possessions or rail.settings.prayers)
        return total_s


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
