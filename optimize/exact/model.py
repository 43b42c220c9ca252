"""Some of the day's trains as one CP-SAT model, and their times in a solution of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from ...agents.rules.state.rail import Rail
from ...model.results.day import Recording
from .constraints.journeys import Allowance, add_journey, mixed_ways
from .constraints.prayers import add_prayers
from .constraints.sections import add_sections
from .constraints.stations import add_stations
from .constraints.timeline import Instant, Timeline
from .costs import Costs, Shifts
from .schedule import HAIR_S, Schedule


class DayFacts(NamedTuple):
    """What every model of one day is built from."""

    rail: Rail
    shifts: Shifts
    costs: Costs
    mixed_ways: set[int]

    @classmethod
    def of(cls, rail: Rail, shifts: Shifts) -> "DayFacts":
        """The facts of a railway whose trains may be moved so far."""
        return cls(rail, shifts, Costs(rail, shifts), mixed_ways(rail))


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
                rail.trains[train],
                Allowance(*day.shifts[train], lost_s),
                day.mixed_ways,
            )
            for train, lost_s in losses.items()
        }
        journeys = list(self._journeys.values())
        add_sections(timeline, rail, self._journeys, [two for two in encounters if len(two) == 2])
        add_stations(timeline, rail, self._journeys, encounters, by_track)
        self._duties = add_prayers(timeline, rail, journeys)
        self._terms = defaultdict(list)
        for train, term in day.costs.terms(timeline, journeys, self._duties):
            self._terms[train].append(term)
        self.model = timeline.model
        self.model.minimize(self.cost(losses))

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
        timeline, fixed = self._timeline, {}
        for train, journey in self._journeys.items():
            least_s, most_s = self._day.shifts[train]
            moved_s = timeline.value(solver, journey.appearance) - journey.train.appear_s
            shift_s = schedule.shift_s[train] = min(max(round(moved_s, 3), least_s), most_s)
            if least_s < most_s:
                fixed[journey.appearance] = journey.train.appear_s + shift_s
            schedule.prayers[train] = []
        for into, hair_s in ((schedule.ranked, HAIR_S), (schedule.exact, 0.0)):
            times = timeline.earliest_times(solver, fixed, hair_s)
            for journey in self._journeys.values():
                for stay in journey.stays:
                    into.arrival_s[stay.number] = times[stay.arrival.event] + stay.arrival.offset_s
                    into.departure_s[stay.number] = times[stay.departure.event]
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
