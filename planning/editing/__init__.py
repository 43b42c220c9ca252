"""Editing a timetable: the changed scenario, and what the changes have done to its day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...model import Simulation, simulate
from ...model.engines.effort import whole_job
from ...scenario import InputError, Maintenance, Scenario
from ...scenario.editing.cancelling import with_cancellations
from ...scenario.editing.closing import with_closure, with_tried_starts
from ...scenario.editing.closing.lost import LostJourney
from ...scenario.editing.closing.shut_in import ShutInVehicle
from ...scenario.editing.differences import TrainChanges, train_changes
from ...scenario.editing.moving import with_moves
from ...scenario.editing.names import trains_named
from ...scenario.options import checks_options
from ...scenario.result import PlanningResult
from .conflicts import LateTrain, NewConflict, new_conflicts, newly_late
from .links import LinkChanges, link_changes


@dataclass(frozen=True, repr=False, eq=False)
class EditedScenario(PlanningResult):
    """`before` and `simulation` are the undisturbed days before and after the edits."""

    before: Simulation
    simulation: Simulation
    #: The journeys that closures have taken away, for the buses.
    lost_journeys: list[LostJourney]
    #: The vehicles that closures keep from trains on their other side.
    shut_in: list[ShutInVehicle]
    links: LinkChanges
    #: Only those that were not there before.
    conflicts: list[NewConflict]
    late_trains: list[LateTrain]
    closures: list[Maintenance]

    @property
    def scenario(self) -> Scenario:
        """The edited scenario."""
        return self.simulation.scenario

    @cached_property
    def changes(self) -> TrainChanges:
        """The trains that are `added`, `removed` and `retimed`, or cut back."""
        return train_changes(self.before.scenario, self.scenario)

    @property
    def loops(self) -> list[str]:
        """The new loops."""
        known = self.before.scenario.network.stations
        return [row.id for row in self.scenario.stations if row.id not in known]

    def summary(self) -> dict[str, Any]:
        """The whole report as plain data."""
        closures = [
            {"from": row.from_, "to": row.to}
            | {"start_s": row.start, "end_s": row.start + row.duration_s}
            for row in self.closures
        ]
        lists = "lost_journeys", "shut_in", "conflicts", "late_trains"
        found = {name: getattr(self, name) for name in lists}
        return {
            "scenario": self.scenario.name,
            "trains": len(self.scenario.trains),
            "loops": self.loops,
            "closures": closures,
            **self.changes.summary(),
            **_plain(self.links._asdict() | found),
        }

    def __repr__(self) -> str:
        return f"<EditedScenario {self.scenario.name!r}: new conflicts: {len(self.conflicts)}>"


def _plain(value: Any) -> Any:
    value = value._asdict() if hasattr(value, "_asdict") else value
    if isinstance(value, dict):
        return {key.removesuffix("_"): _plain(one) for key, one in value.items()}
    return [_plain(one) for one in value] if isinstance(value, list | tuple) else value


@checks_options()
def edit(
    scenario: Scenario,
    *,
    add_loop: Sequence[Any] = (),
    cancel: str | Sequence[str] = (),
    move: Mapping[str, float] | Sequence[Any] = (),
    close: Sequence[Any] = (),
    engine: str = "auto",
) -> EditedScenario:
    """Make some edits, in the order of these arguments, and report on them.

    Each is a list of the arguments of that method of `Scenario`, such as `move=[("Up", -300)]`,
    and a loop's `between` comes third. Trains have the names that they have in `scenario`.
    """
    loops = _each("add_loop", add_loop, "id, km", 2, 3)
    gone = [cancel] if isinstance(cancel, str) else list(cancel)
    moves = _each(
        "move", list(move.items()) if isinstance(move, Mapping) else move, "train, by_s", 2
    )
    closures = _each("close", close, "from, to, start, end", 4)
    if not (loops or gone or moves or closures):
        raise InputError("name an edit: a loop to add, a train to move or cancel, or a closure")
    after, lost, shut_in = scenario, list[LostJourney](), list[ShutInVehicle]()
    for id_, km, *between in loops:
        after = after.add_loop(id_, km, between=next(iter(between), None))
    after = with_cancellations(after, gone) if gone else after
    old_names = list(after.itineraries)
    for name, _ in moves:
        if not any(train.id in after.itineraries for train in trains_named(scenario, name)[1]):
            raise InputError(f"cannot both cancel and move {name!r}")
    after = with_moves(after, moves) if moves else after
    was = dict(zip(after.itineraries, old_names, strict=True))
    whole = {name: name for name in was}
    for from_, to, start, end in closures:
        closed = with_closure(after, from_, to, start, end, engine)
        shut_in += with_tried_starts(after, closed, engine)
        # What an earlier closure has left of a train may be in neither timetable.
        lost += [journey._replace(train=whole[journey.train]) for journey in closed.lost]
        after, whole = closed.scenario, {part: whole[name] for part, name in closed.whole.items()}
    was = {part: was[name] for part, name in whole.items()}
    with whole_job(2):
        days = [simulate(own, disturbances=False, engine=engine) for own in (scenario, after)]
    first, second = (day.first_day for day in days)
    return EditedScenario(
        days[0],
        days[1],
        sorted(lost, key=lambda journey: journey.depart_s),
        shut_in,
        link_changes(scenario, after, was),
        new_conflicts(first, second, was),
        newly_late(first, second, was),
        list(after.maintenance[len(after.maintenance) - len(closures) :]),
    )


def _each(name: str, given: Iterable[Any], form: str, *sizes: int) -> list[Any]:
    """One edit may be given without a list around it."""
    edits = list(given) if isinstance(given, list | tuple) else [given]
    edits = [given] if edits and isinstance(edits[0], str) else edits
    if not all(isinstance(one, list | tuple) and len(one) in sizes for one in edits):
        raise InputError(f"{name} takes a list of ({form}), not {given!r}")
    return edits
