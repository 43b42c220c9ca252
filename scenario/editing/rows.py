"""Traffic is changed train by train, and then written back in the rows that were typed."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import TYPE_CHECKING, Any

from ..errors import InputError, ScenarioError
from ..records.trains import Call, Connection, Train
from ..traffic.defaults import Defaults
from ..traffic.links import Links
from ..traffic.services import Services, moved, trains_of

if TYPE_CHECKING:
    from ..scenario import Scenario


@contextmanager
def refusing(edit: str) -> Iterator[None]:
    """Blame the edit for a faulty result, whose rows nobody has seen."""
    try:
        yield
    except ScenarioError as error:
        causes = "; ".join(fault.message for fault in error.problems[:3])
        raise InputError(f"cannot {edit}: {causes}") from None


def own_row(row: Train, train: Train) -> Train:
    """One train of a repeating row as a row of its own, which still takes its class's defaults."""
    columns = {name: getattr(train, name) for name in ("id", "service", "depart", "due", "after")}
    changed = {name: value for name, value in columns.items() if getattr(row, name) != value}
    return row.model_copy(update=changed | {"every_s": None, "until": None})


def single_rows(scenario: "Scenario") -> dict[str, Train]:
    """A row for each train, in which `after` names actual trains."""
    typed, defaults = scenario.typed("trains"), Defaults(scenario)
    row_of = Services([defaults.train(row) for row in typed]).row_of
    rows = {}
    for train in scenario.trains:
        row = typed[row_of[train.id] - 1]
        row = row if row.id == train.id else own_row(row, train)
        is_linked = defaults.train(row).after != train.after
        rows[train.id] = row.model_copy(update={"after": train.after}) if is_linked else row
    return rows


def with_rows(scenario: "Scenario", rows: Collection[Train], **tables: Any) -> "Scenario":
    """The scenario with changed `single_rows`, and the tables that go with them."""
    names = {name for row in rows for name in (row.id, row.service)}
    classes = [
        row.model_copy(update={"after": _among(row.after, names)}) if row.after else row
        for row in scenario.classes
    ]
    return scenario.replace(classes=classes, trains=list(rows), **tables)


def as_typed(before: "Scenario", after: "Scenario") -> "Scenario":
    """A result of `with_rows`, in the rows of `before` wherever they still say the same."""
    services = Services(after.trains)
    links = Links(services, after.itineraries)
    return after.replace(
        trains=_trains(before, after, links),
        calls=list(_calls(before, after, services)),
        connections=list(_connections(before, after, links)),
    )


def _among(names: Sequence[str], known: Container[str | None]) -> tuple[str, ...]:
    return tuple(name for name in names if name in known)


def _trains(before: "Scenario", after: "Scenario", links: Links) -> list[Train]:
    """A service gets its typed `after` back if that pairs alike, and then its one row if it can."""
    defaults, was = Defaults(after), single_rows(before)
    typed, now = ({row.id: row for row in own.typed("trains")} for own in (before, after))
    groups = defaultdict(list)
    for train in after.trains:
        groups[train.service or train.id].append(train)
    rows, known = {id_: [row] for id_, row in now.items()}, {*groups, *now}
    for name, members in groups.items():
        sources = {one.id: typed.get(one.id) or typed.get(name) or now[one.id] for one in members}
        awaited = {id_: _among(defaults.train(row).after, known) for id_, row in sources.items()}
        if not _pair_alike(members, awaited, links):
            continue
        if repeated := [id_ for id_, row in sources.items() if row.id != id_]:
            row = _shortened(typed[name], sources, defaults)
            if not row or any(
                id_ not in was or _after(was[id_], now[id_].after, defaults) != now[id_]
                for id_ in repeated
            ):
                continue
            rows |= {id_: [] for id_ in repeated}
            rows[repeated[0]] = [_after(row, awaited[repeated[0]], defaults)]
        for id_ in sources.keys() - repeated:
            rows[id_] = [_after(now[id_], awaited[id_], defaults)]
    return [row for own in rows.values() for row in own]


def _after(row: Train, names: tuple[str, ...], defaults: Defaults) -> Train:
    return row if defaults.train(row).after == names else row.model_copy(update={"after": names})


def _pair_alike(
    members: Sequence[Train], awaited: dict[str, tuple[str, ...]], links: Links
) -> bool:
    """Whether these names, paired by time, give each train the vehicles that it has."""
    found = defaultdict(set)
    for name in {name for names in awaited.values() for name in names}:
        try:
            pairs = links.vehicles(name, [train for train in members if name in awaited[train.id]])
        except InputError:
            return False
        for later, earlier in pairs.items():
            found[later].add(earlier)
    return all(found[train.id] == set(train.after) for train in members)


def _shortened(row: Train, kept: Collection[str], defaults: Defaults) -> Train | None:
    """The repeating row with just these trains, unless there is a gap between them."""
    every = list(trains_of(defaults.train(row)))
    runs = [list(run) for stays, run in groupby(every, lambda train: train.id in kept) if stays]
    if len(runs) != 1:
        return None
    first, last = runs[0][0], runs[0][-1]
    columns = {"depart": first.depart, "due": first.due} if first is not every[0] else {}
    return row.model_copy(
        update=columns | ({"until": last.depart} if last is not every[-1] else {})
    )


def _calls(before: "Scenario", after: "Scenario", services: Services) -> Iterator[Call]:
    """The typed rows, but each train's own calls where those no longer give them."""
    earlier = Services(before.trains)
    typed = [row for row in before.typed("calls") if services.named(row.train)]
    for number, row in enumerate(typed):
        if services.is_service(row.train):  # Its calls are those of its first train.
            firsts = services.named(row.train)[0], earlier.named(row.train)[0]
            typed[number] = moved(row, firsts[0].depart - firsts[1].depart)
    given, wanted = defaultdict(set), defaultdict(list)
    for call in services.calls(typed):
        given[call.train].add(call)
    for call in after.calls:
        wanted[call.train].append(call)
    shared = {row.train for row in typed}
    changed = {
        train.service if train.service in shared else train.id
        for train in after.trains
        if given[train.id] != set(wanted[train.id])
    }
    rewritten = {train.id for name in changed for train in services.named(name or "")}
    for row in typed:
        if row.train not in changed and row.train not in rewritten:
            yield row
            continue
        for train in services.named(row.train):
            yield from wanted.pop(train.id, ())
    yield from (call for id_, calls in wanted.items() if id_ in rewritten for call in calls)


def _connections(before: "Scenario", after: "Scenario", links: Links) -> Iterator[Connection]:
    """A row about a service stays if it still holds the same trains."""
    wanted = {(row.from_, row.to, row.station): row for row in after.connections}
    given = set()
    for row in before.typed("connections"):
        with suppress(InputError):
            pairs = {(from_, to, row.station) for to, from_ in links.transfers(row).items()}
            if pairs <= wanted.keys():
                given |= pairs
                yield row
    yield from (row for key, row in wanted.items() if key not in given)
