"""Some of the day's trains as one CP-SAT model, and their times in a solution of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...agents.rules.state.rail import Rail
from ...model.results.day import Recording
from ..genes.movable import Movable
from .constraints.journeys import add_journey
from .constraints.links import add_arrivals, add_connections, add_vehicles, stay_at
from .constraints.prayers import add_prayers
from .constraints.sections import add_sections
from .constraints.stations import add_stations
from .constraints.timeline import TICK_S, Instant, Literal, Timeline, clock, negated
from .costs import Costs
from .freedom import Freedom
from .schedule import Schedule


class DayFacts(NamedTuple):
    """What every model of one day is built from."""

    rail: Rail
    #: The same without a realised day's draws.
    planned: Rail
    freedom: Freedom
    costs: Costs
    #: By call, as `slowed_runs` gives it.
    may_be_slowed: Sequence[bool]


class GroupModel:
    """Every way in which the engine can run some trains, and some other ways too.

    Each train loses at most the seconds in `losses`. Trains keep out of each other's way only
    within one of the `encounters`, and at the stations that are modelled `by_track`.
    """

    def __init__(
        self,
        day: DayFacts,
        losses: Mapping[int, float],
        encounters: Collection[Sequence[int]] = (),
        by_track: Collection[int] = (),
    ) -> None:
        rail, self._day = day.rail, day
        timeline = self._timeline = Timeline(day.costs.tick_s)
        self._journeys = {
            train: add_journey(
                timeline, rail, day.may_be_slowed, train, day.costs.shifts[train], lost_s
            )
            for train, lost_s in losses.items()
        }
        pairs = [trains for trains in encounters if len(trains) == 2]
        add_sections(timeline, day.planned, rail.sections, self._journeys, pairs)
        add_stations(timeline, rail, self._journeys, encounters, by_track)
        add_arrivals(timeline, rail, self._journeys, pairs)
        add_vehicles(timeline, rail, self._journeys)
        missed = list(add_connections(timeline, rail, self._journeys))
        journeys = list(self._journeys.values())
        self._duties = add_prayers(timeline, rail, journeys)
        self._terms = defaultdict(list)
        for train, term in day.costs.terms(timeline, journeys, self._duties, missed):
            self._terms[train].append(term)
        self._moves: list[tuple[Movable, Literal, cp_model.LinearExpr]] = []
        self.model = timeline.model
        self.model.minimize(self.cost(losses))

    def limit_freedom(self) -> None:
        """Move each service as one, in whole steps, and keep to the meets and the deadlines."""
        rail, freedom, journeys = self._day.rail, self._day.freedom, self._journeys
        for movable in freedom.movable:
            if movable.trains[0] in journeys:
                self._move_as_one(movable)
        for meet in freedom.meets:
            if all(rail.calls[call].train in journeys for call in meet):
                waits, awaited = (stay_at(rail, journeys, call).departure for call in meet)
                self._timeline.require(awaited, waits)
        for train in freedom.deadlines_s.keys() & journeys.keys():
            deadline = clock(freedom.deadlines_s[train])
            self._timeline.no_later(journeys[train].stays[-1].arrival, deadline)

    def _move_as_one(self, movable: Movable) -> None:
        rail, given_s, ticks = self._day.rail, self._day.freedom.given_s, self._timeline.ticks
        # With no step over a second, any tick will do.
        step = ticks(movable.step_s) if movable.step_s > 1 else 1
        steps = self.model.new_int_var(ticks(movable.low) // step, ticks(movable.high) // step, "")
        # A start's shifts may be off the step, outside the window, or unequal.
        nearest_s = movable.rounded(given_s[movable.trains[0]])
        allowed = all(given_s[train] == nearest_s for train in movable.trains)
        moves: Literal = allowed or self.model.new_bool_var("")
        for train in movable.trains:
            appearance, due_s = self._journeys[train].appearance, rail.trains[train].appear_s
            self._timeline.pin(appearance, due_s, step * steps, moves)
            self._timeline.pin(appearance, due_s + given_s[train], 0, negated(moves))
        self._moves.append((movable, moves, step * steps))

    def cost(self, trains: Iterable[int]) -> cp_model.LinearExpr:
        """What these trains cost."""
        return cp_model.LinearExpr.sum([term for train in trains for term in self._terms[train]])

    def hint(self, day: Recording) -> None:
        """Suggest the times of a simulated day."""
        times: list[tuple[Instant, float]] = []
        for train, journey in self._journeys.items():
            times.append((journey.appearance, journey.train.appear_s + day.shift_s[train]))
            for stay in journey.stays:
                times.append((stay.arrival, day.arrival_s[stay.number]))
                times.append((stay.departure, day.departure_s[stay.number]))
        self._timeline.hint(times)

    def write(self, solver: cp_model.CpSolver, schedule: Schedule) -> None:
        """Put a solution into the day's schedule, with no needless waiting."""
        rail, given_s, trains, delayable = self._day.rail, {}, {}, []
        for movable, moves, ticks in self._moves:
            if solver.boolean_value(moves):
                schedule.shift_s[list(movable.trains)] = round(solver.value(ticks) * TICK_S, 3)
        for train, journey in self._journeys.items():
            due_s = journey.train.appear_s + schedule.shift_s[train]
            given_s[journey.appearance.event] = due_s - journey.appearance.offset_s
            trains[journey.appearance.event] = train
            for stay in journey.stays:
                trains[stay.arrival.event] = trains[stay.departure.event] = train
            # No plan can hold a train outside a station, so it waits at the one before if it can.
            delayable += [
                run.entry.event
                for run in journey.runs
                if rail.sections[run.call.section].controlled and not run.call.due_to_depart
            ]
        times = self._timeline.solution(solver, given_s, trains, delayable)
        for stay in (stay for journey in self._journeys.values() for stay in journey.stays):
            schedule.arrival_s[stay.number] = times[stay.arrival.event] + stay.arrival.offset_s
            schedule.departure_s[stay.number] = times[stay.departure.event]
            schedule.prayers[stay.number] = 0
        for duty in self._duties:
            made = [stay for stay, _, here in duty.mosques if solver.boolean_value(here)]
            # One that is not made is planned where it comes too late, to pass earlier mosques.
            too_late = [
                stay
                for stay, window, _ in duty.mosques
                if schedule.arrival_s[stay.number] + rail.settings.prayer_stop_s > window.closes_s
            ]
            for stay in (made or too_late)[:1]:
                schedule.prayers[stay.number] |= 1 << duty.prayer
