"""Taking one train out of a timetable, so that it can be given a new path."""

from collections.abc import Sequence
from typing import NamedTuple

from ...scenario import Call, InputError, Plan, Scenario, Train
from ...scenario.editing.differences import given_times
from ...scenario.errors import suggestion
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
        trains = [train for train in scenario.trains if name in (train.id, train.service)]
        if not trains:
            raise InputError(f"unknown train {name!r}{suggestion(name, scenario.itineraries)}")
        if trains[0].id != name:
            raise InputError(f"{name!r} is a service; replace one train, like {trains[0].id!r}")
        if len(scenario.trains) == 1:
            raise InputError(f"{name!r} is the only train, so there are none to fit it among")
        plan = plan or Plan()
        named = {row.after for row in plan.meets}
        for rows in (plan.departures, plan.prayers, plan.meets, plan.holds):
            named |= {row.train for row in rows}
        if named & {name, trains[0].service}:
            raise InputError(
                f"the plan names {name!r}, and would not fit its new path; publish the plan first"
            )
        depart_s, *_, arrive_s = given_times(scenario, trains[0]).values()
        return cls(scenario, trains[0], (depart_s, arrive_s))

    def departures(self, window: Range | None, step: ClockStep) -> tuple[Range, Wish]:
        """When it may leave, and when it should. In a given window, nearness only settles ties."""
        now_s = self.ends[0]
        wish = Wish(step.up(now_s - step.step_s / 2), weight=0.0 if window else 1.0)
        return window or (max(now_s - _NEAR_S, 0.0), now_s + _NEAR_S), wish

    def published_path(self, window: Range, step: ClockStep, longest_s: float) -> FoundPath | None:
        """Its present path, if that is published and is such as has been asked for."""
        visits, (depart_s, arrive_s) = self.scenario.itineraries[self.train.id], self.ends
        times = [depart_s, *given_times(self.scenario, self.train).values(), arrive_s]
        is_published = all(visit.arrive is not None for visit in visits[1:])
        is_wanted = window[0] <= depart_s <= window[1] and arrive_s - depart_s <= longest_s
        if is_published and is_wanted and all(step.up(time_s) == time_s for time_s in times):
            return FoundPath(list(zip(times[::2], times[1::2], strict=True)), 0.0, [], [])
        return None

    def without(self) -> Scenario:
        """The other trains."""
        scenario, name = self.scenario, self.train.id
        return scenario.replace(
            trains=[
                row.model_copy(update={"after": tuple(n for n in row.after if n != name)})
                for row in scenario.trains
                if row.id != name
            ],
            calls=[call for call in scenario.calls if call.train != name],
            connections=[row for row in scenario.connections if name not in (row.from_, row.to)],
            meets=[row for row in scenario.meets if name not in (row.train, row.after)],
        )

    def with_path(self, new: Train, calls: Sequence[Call]) -> Scenario:
        """The scenario in which the train has the departure and stops of `new`, and these calls."""
        scenario, name = self.scenario, self.train.id
        due = None if self.train.due is None else calls[-1].arrive
        row = self.train.model_copy(update={"depart": new.depart, "stops": new.stops, "due": due})
        return scenario.replace(
            trains=[row if own.id == name else own for own in scenario.trains],
            calls=[*(call for call in scenario.calls if call.train != name), *calls],
            connections=scenario.connections,
            meets=[row for row in scenario.meets if name not in (row.train, row.after)],
        )
