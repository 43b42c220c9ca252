"""Cancelling trains, and finding other vehicles for those that were to take theirs."""

from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from ..errors import InputError, first_few
from ..records.trains import Train
from .names import trains_named
from .rows import as_typed, refusing, single_rows, with_rows
from .vehicles import Sidings, SpareVehicle

if TYPE_CHECKING:
    from ..scenario import Scenario


def with_cancellations(scenario: "Scenario", names: Sequence[str]) -> "Scenario":
    """The scenario without these trains or services, and without the rows that name them.

    A train whose vehicle does not come takes one that is spare at its origin. If there is none,
    it keeps its path and is `after` no train.
    """
    gone = {train.id for name in names for train in trains_named(scenario, name)[1]}
    edit = f"cancel {first_few([repr(name) for name in names])}"
    rows = {id_: row for id_, row in single_rows(scenario).items() if id_ not in gone}
    if not rows:
        raise InputError(f"cannot {edit}: no train would be left")
    relinked = set()
    for train, spare in _other_vehicles(scenario, gone):
        kept = [name for name in train.after if name not in gone]
        found = [vehicle.train for vehicle in spare if vehicle.train]
        # It may have a long wait, for which no platform was planned.
        columns = {"after": (*kept, *found)} | ({"stabled": True} if found else {})
        rows[train.id] = rows[train.id].model_copy(update=columns)
        # What befalls a train at its origin depends on whether it waits for a vehicle.
        if bool(columns["after"]) != bool(train.after):
            relinked.add((train.id, train.from_))
    with refusing(edit):
        after = with_rows(
            scenario,
            rows.values(),
            calls=[row for row in scenario.calls if row.train in rows],
            connections=[
                row for row in scenario.connections if gone.isdisjoint((row.from_, row.to))
            ],
            meets=[row for row in scenario.meets if gone.isdisjoint((row.train, row.after))],
            draws=[
                row
                for row in scenario.draws
                if row.train in rows and (row.train, row.station) not in relinked
            ],
        )
        return as_typed(scenario, after)


def _other_vehicles(
    scenario: "Scenario", gone: Collection[str]
) -> Iterator[tuple[Train, list[SpareVehicle]]]:
    """The trains that lose a vehicle, or that an earlier cancellation has left without one."""
    trains = sorted((one for one in scenario.trains if one.id not in gone), key=lambda t: t.depart)
    sidings = Sidings(scenario, gone, gone)
    for train in trains:
        if needed := sum(name in gone for name in train.after):
            yield train, sidings.take(train, train.from_, train.depart, train.turn_s, needed)
    freed = {name for train in scenario.trains if train.id in gone for name in train.after}
    linked = {train.service for train in scenario.trains if train.service and train.after}
    for train in trains:
        needed = int(not train.after and (train.turn_s > 0 or train.service in linked))
        if spare := sidings.take(train, train.from_, train.depart, train.turn_s, needed, freed):
            yield train, spare
