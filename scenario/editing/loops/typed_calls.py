"""Changed calls of actual trains, written back into the table as it was typed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING

from ...notation.clock_step import TOLERANCE_S
from ...records.trains import Call, Train
from ...traffic.services import Services, moved

if TYPE_CHECKING:
    from ...scenario import Scenario


def typed_calls(scenario: "Scenario", changes: Iterable[Sequence[Call]]) -> list[Call]:
    """The table, in which a service keeps one row for each station wherever its trains agree.

    Each change is some calls of one train, in running order. They stand where the last one stood.
    """
    typed, services = scenario.typed("calls"), Services(scenario.trains)
    calls = {(call.train, call.station): call for call in scenario.calls}
    # Times that are shared over a station without calls would be lost once it had some.
    written = set(services.calls(typed))
    changes = [*([call] for call in scenario.calls if call not in written), *changes]
    named = {row.train for row in typed}
    owner = {train.id: train.id for train in scenario.trains}
    for service in {train.service for train in scenario.trains if train.service}:
        members = [train.id for train in services.named(service)]
        if service in named or named.isdisjoint(members):
            owner |= dict.fromkeys([service, *members], service)
    places: dict[tuple[str, str], tuple[str, str]] = {}
    for own in changes:
        calls |= {(call.train, call.station): call for call in own}
        name = owner[own[0].train]
        places |= {(name, call.station): (name, own[-1].station) for call in own}
    rewritten: dict[tuple[str, str], list[Call]] = defaultdict(list)
    for (name, station), place in sorted(places.items(), key=lambda item: item[0] == item[1]):
        trains = services.named(name)
        rewritten[place] += _rows(name, trains, [calls.get((t.id, station)) for t in trains])
    table: list[Call] = []
    for row in typed:
        key = owner[row.train], row.station
        table += rewritten.pop(key, []) if key in places else [row]
    return table + [row for rows in rewritten.values() for row in rows]


def _rows(name: str, trains: Sequence[Train], calls: Sequence[Call | None]) -> Iterator[Call]:
    """The calls at one station, as those of the first train and the exceptions to them."""
    pattern = calls[0] if all(calls) else None
    if pattern:
        yield pattern.model_copy(update={"train": name})
    for train, call in zip(trains, calls, strict=True):
        repeated = pattern and moved(pattern, train.depart - trains[0].depart, train=train.id)
        if call and not (repeated and _is_same(call, repeated)):
            yield call


def _is_same(call: Call, other: Call) -> bool:
    return all(
        a == b or (None not in (a, b) and isclose(a, b, rel_tol=0, abs_tol=TOLERANCE_S))
        for (_, a), (_, b) in zip(call, other, strict=True)
    )
