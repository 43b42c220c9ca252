"""Moving trains in time. Nothing is thrown away, so the opposite move restores the scenario."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from math import isfinite
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

from ..checks.limits import BEYOND_HORIZON, HORIZON_S
from ..errors import InputError, first_few
from ..notation.clock import duration
from ..plan import Meet
from ..records.fields import Record
from ..records.trains import Call, Train
from ..traffic.defaults import Defaults
from ..traffic.services import Services, Timed, trains_of
from .differences import given_times
from .names import trains_named
from .rows import own_row, refusing

if TYPE_CHECKING:
    from ..scenario import Scenario

Row = TypeVar("Row", bound=Record)
#: The columns that may name one train of a service, whose name changes with its time.
_NAMING = {
    "classes": ("after",),
    "trains": ("id", "after"),
    "calls": ("train",),
    "connections": ("from_", "to"),
    "meets": ("train", "after"),
    "draws": ("train",),
}


def with_moves(scenario: "Scenario", moves: Sequence[tuple[str, float]]) -> "Scenario":
    """The scenario with these trains or services moved by so many seconds, all at once.

    The trains keep their order in the table. One that is moved apart from its repeating service
    keeps its name, and has a row of its own until it is back in step.
    """
    by_name: dict[str, Decimal] = defaultdict(Decimal)
    for name, by_s in moves:
        if isinstance(by_s, bool) or not isinstance(by_s, Real) or not isfinite(by_s):
            raise InputError(f"cannot move {name!r} by {by_s!r}, which is no finite number")
        by_name[trains_named(scenario, name)[0]] += _exact(by_s)
    shifts = {row.id: by_name[row.id] + by_name[row.service or ""] for row in scenario.trains}
    rows, names = _moved_rows(scenario, by_name, shifts)
    tables: dict[str, Any] = {table: scenario.typed(table) for table in _NAMING}
    tables["trains"] = rows
    tables["calls"] = list(_moved_calls(scenario, shifts))
    tables["meets"] = _in_new_order(scenario, shifts)
    for table, columns in _NAMING.items():
        tables[table] = [_renamed(row, columns, names) for row in tables[table]]
    with refusing(f"move {first_few([f'{name!r} by {duration(s)}' for name, s in moves])}"):
        return scenario.replace(**tables)


def _exact(seconds: Any) -> Decimal:
    """Sums of the decimals as they were typed come back exactly, where those of floats do not."""
    return Decimal(repr(float(seconds)))


def _shifted(row: Timed, by_s: Decimal, inherited: Mapping[str, Any]) -> Timed:
    columns = ("depart", "due", "until") if isinstance(row, Train) else ("arrive", "depart")
    name, times = row.id if isinstance(row, Train) else row.train, dict[str, float | None]()
    for column in columns if by_s else ():
        own, usual = getattr(row, column), inherited.get(column)
        if (time_s := usual if own is None else own) is None:
            continue
        time_s = float(_exact(time_s) + by_s)
        if not 0 <= time_s <= HORIZON_S:
            fault = "would be before 0:00" if time_s < 0 else BEYOND_HORIZON
            raise InputError(f"cannot move {name!r} so far: its {column} {fault}")
        times[column] = None if time_s == usual and column != "depart" else time_s
    return row.model_copy(update=times) if times else row


def _moved_rows(
    scenario: "Scenario", by_name: Mapping[str, Decimal], shifts: Mapping[str, Decimal]
) -> tuple[list[Train], dict[str, str]]:
    """The table of trains, still with the old names, and the new names."""
    defaults, typed = Defaults(scenario), scenario.typed("trains")
    ids, rows, names, in_step = {row.id for row in typed}, [], {}, {}
    for row in typed:
        by_s = shifts.get(row.id, by_name[row.id])
        rows.append(_shifted(row, by_s, defaults.of(row)))
        if row.id in shifts:
            continue
        for old, new in zip(*(trains_of(defaults.train(r)) for r in (row, rows[-1])), strict=True):
            names[old.id] = new.id
            if by_name[old.id]:
                in_step[old.id] = new.model_copy(update={"id": old.id})
                if old.id not in ids:
                    apart = own_row(row, old)
                    rows.append(_shifted(apart, shifts[old.id], defaults.of(apart)))
    return [row for row in rows if defaults.train(row) != in_step.get(row.id)], names


def _moved_calls(scenario: "Scenario", shifts: Mapping[str, Decimal]) -> Iterator[Call]:
    """A service's calls are those of its first train, which may now be another."""
    services, by_name = Services(scenario.trains), dict(shifts)
    for row in scenario.typed("calls"):
        if row.train not in by_name:
            members = services.named(row.train)
            first_s = min(_exact(train.depart) + shifts[train.id] for train in members)
            by_name[row.train] = first_s - _exact(members[0].depart)
        yield _shifted(row, by_name[row.train], {})


def _in_new_order(scenario: "Scenario", shifts: Mapping[str, Decimal]) -> list[Meet]:
    """A meet says which of two trains goes first. If their published times now say the opposite,
    it is turned round, so that neither waits for a train that is no longer due."""
    trains = {train.id: train for train in scenario.trains}
    runs: dict[str, dict[str, tuple[int | None, float, float]]] = {}

    def runs_of(name: str) -> dict[str, tuple[int | None, float, float]]:
        if name not in runs:
            visits, times = scenario.itineraries[name], given_times(scenario, trains[name])
            is_published = any(visit.arrive is not None for visit in visits)
            runs[name] = {
                a.station: (b.section, times[a.station, "depart"], times[b.station, "arrive"])
                for a, b in pairwise(visits if is_published else ())
            }
        return runs[name]

    def place(name: str, station: str, by_s: Decimal) -> tuple[Any, ...]:
        return *(round(_exact(s) + by_s, 5) for s in runs_of(name)[station][1:]), name

    def turned(meet: Meet) -> Meet:
        if shifts[meet.train] == shifts[meet.after] or meet.station not in runs_of(meet.train):
            return meet
        ahead, theirs = runs_of(meet.train)[meet.station][0], runs_of(meet.after)
        entry = meet.leaves or next((at for at, run in theirs.items() if run[0] == ahead), "")
        if entry not in theirs:
            return meet
        ends = (meet.train, meet.station), (meet.after, entry)
        was_first, is_first = (
            min(place(name, at, shifts[name] * moved) for name, at in ends)[-1] for moved in (0, 1)
        )
        if was_first == is_first:
            return meet
        leaves = meet.leaves and meet.station
        return Meet(train=meet.after, station=entry, after=meet.train, leaves=leaves)

    return [turned(meet) for meet in scenario.meets]


def _renamed(row: Row, columns: Sequence[str], names: Mapping[str, str]) -> Row:
    changes = {}
    for column in columns:
        old = getattr(row, column) or ()
        new = names.get(old, old) if isinstance(old, str) else tuple(names.get(n, n) for n in old)
        if new != old:
            changes[column] = new
    return row.model_copy(update=changes) if changes else row
