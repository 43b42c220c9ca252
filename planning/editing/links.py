"""What an edit has done to the turn-rounds, connections and meets."""

from collections.abc import Mapping
from typing import NamedTuple

from ...scenario import Scenario
from ...scenario.editing.vehicles import Sidings, arrival_s


class NewTurn(NamedTuple):
    """`train` now takes the vehicle of `after`. If it is `stabled`, that needs a siding."""

    train: str
    station: str
    after: tuple[str, ...]
    stabled: bool


class LooseEnd(NamedTuple):
    """A train that leaves a station without a vehicle, or brings one that no train takes."""

    train: str
    station: str
    time_s: float


class NamedConnection(NamedTuple):
    """A connection."""

    feeder: str
    onward: str
    station: str


class LinkChanges(NamedTuple):
    """What is gone has the names that it had before."""

    turn_rounds: list[NewTurn]
    without_vehicle: list[LooseEnd]
    vehicles_left_over: list[LooseEnd]
    connections_dropped: list[NamedConnection]
    connections_added: list[NamedConnection]
    #: How many rows of that table are gone, and how many now have the other train wait.
    meets_dropped: int
    meets_reversed: int


def link_changes(before: Scenario, after: Scenario, was: Mapping[str, str]) -> LinkChanges:
    """`was` gives each train of `after` the name that it had before."""
    old = {train.id: train for train in before.trains}
    started = {was[train.id] for train in after.trains if train.from_ == old[was[train.id]].from_}
    depots = Sidings(before, old.keys() - started, old)
    taken_before, taken = (
        {name for row in own.trains for name in row.after} for own in (before, after)
    )
    turn_rounds, lacking, left_over = [], [], []
    for train in sorted(after.trains, key=lambda train: train.depart):
        whole = old[was[train.id]]
        had = set(whole.after if whole.from_ == train.from_ else ())
        if {was[name] for name in train.after} - had:
            turn_rounds.append(NewTurn(train.id, train.from_, train.after, train.stabled))
        missing = max(len(had) - len(train.after), 0)
        if len(depots.take(whole, train.from_, train.depart, 0.0, missing)) < missing:
            lacking.append(LooseEnd(train.id, train.from_, train.depart))
        if train.id not in taken and (whole.id in taken_before or whole.to != train.to):
            left_over.append(LooseEnd(train.id, train.to, arrival_s(after, train)))
    transfers = [NamedConnection(row.from_, row.to, row.station) for row in before.connections]
    now = {
        NamedConnection(was[row.from_], was[row.to], row.station): NamedConnection(
            row.from_, row.to, row.station
        )
        for row in after.connections
    }
    meets = {(row.train, row.station, row.after) for row in before.meets}
    known = set(transfers)
    return LinkChanges(
        turn_rounds,
        lacking,
        left_over,
        [transfer for transfer in transfers if transfer not in now],
        [transfer for key, transfer in now.items() if key not in known],
        max(len(before.meets) - len(after.meets), 0),
        sum((was[row.train], row.station, was[row.after]) not in meets for row in after.meets),
    )
