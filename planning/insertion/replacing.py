"""Taking one train out of a timetable, so that it can be given a new path."""

from collections.abc import Sequence
from typing import NamedTuple

from ...scenario import Call, InputError, Plan, Scenario, Train
from ...scenario.editing.differences import given_times
from ...scenario.editing.names import trains_named
from ...scenario.editing.rows import as_typed, refusing, single_rows, with_rows
from ...scenario.notation.clock_step import ClockStep
from ..ranges import Range
from .quickest import FoundPath, Wish

#: A replaced train leaves at most so far from its present time, unless it is given a window.
_NEAR_S = 3600.0


def refuse_changes(**given: object) -> None:
    """Refuse whichever of these were given, since they describe another train."""
    if names := [name.rstrip("_") for name, value in given.items() if value is not None]:
        raise InputError(
            "a train that is replaced keeps its id, route, class and speed, so `replace` cannot "
            f"go with {' or '.join(f'`{name}`' for name in names)}"
        )


class Replacement(NamedTuple):
    """A train of a scenario, with its departure and its last arrival as they are now."""

    scenario: Scenario
    train: Train
    ends: Range

    @classmethod
    def of(cls, scenario: Scenario, name: str, plan: Plan | None) -> "Replacement":
        """Refuse what is not one train among others, and a plan that would undo the new path."""
        name, trains = trains_named(scenario, name)
        if trains[0].id != name:
            raise InputError(f"{name!r} is a service; replace one train, like {trains[0].id!r}")
        if len(scenario.trains) == 1:
            raise InputError(f"{name!r} is the only train, so there are none to fit it among")
        plan = plan or Plan()
        named = {row.after for row in plan.meets}
        for rows in (plan.departures, plan.prayers, plan.meets, plan.holds, plan.arrivals):
            named |= {row.train for row in rows}
        if named & {name, trains[0].service}:
            raise InputError(
                f"the plan names {name!r}, and would not fit its new path; publish the plan first"
            )
        depart_s, *_, arrive_s = given_times(scenario, trains[0]).values()
        return cls(scenario, trains[0], (depart_s, arrive_s))

    @property
    def step(self) -> ClockStep:
        """That of its published times, if it has any."""
        times_s = given_times(self.scenario, self.train).values()
        return ClockStep.of(times_s) if self._is_published else ClockStep(0.0)

    @property
    def _is_published(self) -> bool:
        visits = self.scenario.itineraries[self.train.id]
        return all(visit.arrive is not None for visit in visits[1:])

    def departures(self, window: Range | None, step: ClockStep) -> tuple[Range, Wish]:
        """When it may leave, and when it should. In a given window, nearness only settles ties."""
        now_s = self.ends[0]
        wish = Wish(step.up(now_s - step.step_s / 2), weight=0.0 if window else 1.0)
        return window or (max(now_s - _NEAR_S, 0.0), now_s + _NEAR_S), wish

    def published_path(self, window: Range, step: ClockStep, longest_s: float) -> FoundPath | None:
        """Its present path, if that is published and is such as has been asked for."""
        depart_s, arrive_s = self.ends
        times = [depart_s, *given_times(self.scenario, self.train).values(), arrive_s]
        is_wanted = window[0] <= depart_s <= window[1] and arrive_s - depart_s <= longest_s
        if self._is_published and is_wanted and all(step.up(time_s) == time_s for time_s in times):
            return FoundPath(list(zip(times[::2], times[1::2], strict=True)), 0.0, [], [])
        return None

    def without(self) -> Scenario:
        """The other trains. Those that take its vehicle are not to be found another."""
        scenario, name = self.scenario, self.train.id
        rows = single_rows(scenario)
        for later in (train for train in scenario.trains if name in train.after):
            others = tuple(earlier for earlier in later.after if earlier != name)
            rows[later.id] = rows[later.id].model_copy(update={"after": others})
        tables = {"calls": scenario.calls, "connections": scenario.connections}
        return with_rows(scenario, rows.values(), **tables).cancel(name)

    def with_path(self, new: Train, calls: Sequence[Call]) -> Scenario:
        """The scenario in which the train has the departure and stops of `new`, and these calls."""
        scenario, old, rows = self.scenario, self.train, single_rows(self.scenario)
        due = None if old.due is None else calls[-1].arrive
        columns = {"depart": new.depart, "stops": new.stops, "due": due}
        changed = {name: value for name, value in columns.items() if value != getattr(old, name)}
        # Its row goes last, as the search takes it to lose every tie.
        rows[old.id] = rows.pop(old.id).model_copy(update=changed)
        with refusing(f"replace {old.id!r}"):
            after = with_rows(
                scenario,
                rows.values(),
                calls=[*(call for call in scenario.calls if call.train != old.id), *calls],
                connections=scenario.connections,
                meets=[row for row in scenario.meets if old.id not in (row.train, row.after)],
            )
            return as_typed(scenario, after)
