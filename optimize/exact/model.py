"""Some of the day's trains as one CP-SAT model, and their times in a solution of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...agents.rules.state.rail import Rail
from ...model.results.day import Recording
from .constraints.journeys import Allowance, Running, add_journey
from .constraints.links import add_arrival_gaps, add_connections, add_vehicles, move_as_one
from .constraints.prayers import add_prayers
from .constraints.sections import add_sections
from .constraints.stations import add_stations
from .constraints.timeline import Instant, Timeline, clock
from .costs import Costs, Shifts
from .schedule import HAIR_S, Schedule


class Freedom(NamedTuple):
    """What a plan may do with the trains."""

    shifts: Shifts
    #: The trains that move as one, and the step in which they do.
    services: Sequence[Sequence[int]]
    step_s: int
    #: By fixed train: when it must have arrived.
    deadlines_s: Mapping[int, float]


class DayFacts(NamedTuple):
    """What every model of one day is built from."""

    rail: Rail
    freedom: Freedom
    running: Running
    costs: Costs

    @classmethod
    def of(cls, rail: Rail, freedom: Freedom) -> "DayFacts":
        """The facts of a railway at the start of its day."""
        running = Running(rail)
        return cls(rail, freedom, running, Costs(rail, running, freedom.shifts))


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
                timeline,
                rail,
                day.running,
                rail.trains[train],
                Allowance(*day.freedom.shifts[train], lost_s),
            )
            for train, lost_s in losses.items()
        }
        pairs = [trains for trains in encounters if len(trains) == 2]
        add_sections(timeline, rail, self._journeys, pairs)
        add_stations(timeline, rail, self._journeys, encounters, by_track)
        add_arrival_gaps(timeline, rail, self._journeys, pairs)
        add_vehicles(timeline, rail, self._journeys)
        missed = list(add_connections(timeline, rail, self._journeys))
        journeys = list(self._journeys.values())
        self._duties = add_prayers(timeline, rail, journeys)
        self._terms = defaultdict(list)
        for train, term in day.costs.terms(timeline, journeys, self._duties, missed):
            self._terms[train].append(term)
        self.model = timeline.model
        self.model.minimize(self.cost(losses))

    def limit_freedom(self) -> None:
        """Move each service as one, in whole steps, and keep the fixed trains to their times."""
        freedom, journeys = self._day.freedom, self._journeys
        for trains in freedom.services:
            if trains[0] in journeys:
                move_as_one(self._timeline, [journeys[train] for train in trains], freedom.step_s)
        for train in freedom.deadlines_s.keys() & journeys.keys():
            deadline = clock(freedom.deadlines_s[train])
            self._timeline.no_later(journeys[train].stays[-1].arrival, deadline)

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
        timeline, freedom, fixed = self._timeline, self._day.freedom, {}
        for trains in freedom.services:
            if first := self._journeys.get(trains[0]):
                least_s, most_s = freedom.shifts[trains[0]]
                moved_s = timeline.value(solver, first.appearance) - first.train.appear_s
                moved_s = round(moved_s, 3 if freedom.step_s == 1 else 0)
                schedule.shift_s[list(trains)] = shift_s = min(max(moved_s, least_s), most_s)
                for journey in map(self._journeys.__getitem__, trains):
                    fixed[journey.appearance] = journey.train.appear_s + shift_s
        both = timeline.earliest_times(solver, fixed, HAIR_S)
        for into, times in zip((schedule.exact, schedule.ranked), both, strict=True):
            for journey in self._journeys.values():
                for stay in journey.stays:
                    into.arrival_s[stay.number] = times[stay.arrival.event] + stay.arrival.offset_s
                    into.departure_s[stay.number] = times[stay.departure.event]
        for train in self._journeys:
            schedule.prayers[train] = []
        for train, call, prayer in self._prayers(solver, schedule):
            schedule.prayers[train].append((call, prayer))

    def _prayers(
        self, solver: cp_model.CpSolver, schedule: Schedule
    ) -> Iterator[tuple[int, int, int]]:
        """A prayer that is not made is planned where it comes too late, to pass earlier mosques."""
        stop_s = self._day.rail.settings.prayer_stop_s
        for duty in self._duties:
            made = [stay for stay, _, here in duty.mosques if solver.boolean_value(here)]
            too_late = [
                stay
                for stay, window, _ in duty.mosques
                if schedule.exact.arrival_s[stay.number] + stop_s > window.closes_s
            ]
            for stay in (made or too_late)[:1]:
                yield duty.train, stay.number, duty.prayer
