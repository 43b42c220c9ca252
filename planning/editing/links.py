"""What an edit has done to the turn-rounds, connections and meets."""

from collections import Counter
from collections.abc import Container, Hashable, Iterator, Mapping
from typing import NamedTuple

from ...scenario import Scenario
from ...scenario.editing.vehicles import Sidings, arrival_s, kind_of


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
    #: Trains without `after`, for which fewer vehicles now come in than their origin needs.
    extra_vehicles: list[LooseEnd]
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
        _extra_vehicles(before, after, {one.train for one in lacking}),
        left_over,
        [transfer for transfer in transfers if transfer not in now],
        [transfer for key, transfer in now.items() if key not in known],
        max(len(before.meets) - len(after.meets), 0),
        sum((was[row.train], row.station, was[row.after]) not in meets for row in after.meets),
    )


def _extra_vehicles(before: Scenario, after: Scenario, named: Container[str]) -> list[LooseEnd]:
    """A station begins the day with as many vehicles as the old timetable needed there."""
    stock, extra = Counter(key for key, _ in _first_uses(before, ())), []
    for key, end in _first_uses(after, named):
        stock[key] -= 1
        extra += [end] * (stock[key] < 0)
    return extra


def _first_uses(scenario: Scenario, named: Container[str]) -> Iterator[tuple[Hashable, LooseEnd]]:
    """The trains without `after` that find no vehicle which another has brought."""
    taken = {name for train in scenario.trains for name in train.after}
    events = [(arrival_s(scenario, t), False, t) for t in scenario.trains if t.id not in taken]
    events += [(t.depart, True, t) for t in scenario.trains if not (t.after or t.id in named)]
    standing = Counter[Hashable]()
    for time_s, leaves, train in sorted(events, key=lambda event: event[:2]):
        key = train.from_ if leaves else train.to, kind_of(train)
        if leaves and not standing[key]:
            yield key, LooseEnd(train.id, train.from_, time_s)
        else:
            standing[key] += -1 if leaves else 1
