"""Cancelling trains, and finding other vehicles for those that were to take theirs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import InputError, first_few
from .names import trains_named
from .rows import as_typed, refusing, single_rows, with_rows
from .vehicles import Sidings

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
    sidings, unlinked = Sidings(scenario, gone, gone), set()
    for train in sorted(scenario.trains, key=lambda train: train.depart):
        if train.id in gone or gone.isdisjoint(train.after):
            continue
        kept = [name for name in train.after if name not in gone]
        needed = len(train.after) - len(kept)
        spare = sidings.take(train, train.from_, train.depart, train.turn_s, needed)
        found = [vehicle.train for vehicle in spare if vehicle.train]
        # It may have a long wait, for which no platform was planned.
        columns = {"after": (*kept, *found)} | ({"stabled": True} if found else {})
        rows[train.id] = rows[train.id].model_copy(update=columns)
        if not columns["after"]:
            unlinked.add((train.id, train.from_))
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
                if row.train in rows and (row.train, row.station) not in unlinked
            ],
        )
        return as_typed(scenario, after)
