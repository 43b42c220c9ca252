"""Repeating services: `R1` every hour becomes the trains `R1@08:00`, `R1@09:00` and so on."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from ..checks.limits import MAX_ROWS
from ..errors import Fault, refuse
from ..notation.clock import exact_time, format_clock
from ..notation.clock_step import TOLERANCE_S
from ..records.trains import Call, Train

Timed = TypeVar("Timed", Train, Call)


def moved(row: Timed, by_s: float, **changes: object) -> Timed:
    """A train or a call at a later time, with any other changes."""
    columns = ("depart", "due") if isinstance(row, Train) else ("arrive", "depart")
    times = {name: time + by_s for name in columns if (time := getattr(row, name)) is not None}
    return row.model_copy(update=times | changes)


class Services:
    """The trains that typed rows stand for, and the trains that a name stands for.

    A row with the id of one train of a repeating service, and that `service`, takes its place.
    """

    def __init__(self, rows: Sequence[Train]) -> None:
        refuse(_pattern_problems(rows))
        self.trains: list[Train] = []
        #: The row of the table that each train comes from.
        self.row_of: dict[str, int] = {}
        self._by_id: dict[str, Train] = {}
        self._members: dict[str, list[Train]] = defaultdict(list)
        problems = []
        for number, train in _numbered_trains(rows):
            if self.row_of.setdefault(train.id, number) != number:
                message = f"train {train.id!r} is also in row {self.row_of[train.id]}"
                problems.append(Fault(message, "trains", number, "id"))
            self.trains.append(train)
            self._by_id[train.id] = train
            if train.service:
                self._members[train.service].append(train)
        for name, members in self._members.items():
            members.sort(key=lambda train: train.depart)
            if name in self._by_id:
                message = f"{name!r} names both a train and a service"
                problems.append(Fault(message, "trains", self.row_of[name], "id"))
        refuse(problems)

    def is_service(self, name: str) -> bool:
        """Whether the name is a service's rather than one train's."""
        return name in self._members

    def named(self, name: str) -> list[Train]:
        """One train, or those of a service in order of departure, or none."""
        return [self._by_id[name]] if name in self._by_id else self._members.get(name, [])

    def unknown(self, name: str) -> str:
        """The message for a name like `R1@08:10`, which that service does not have."""
        ids = [train.id for train in self.named(name.rpartition("@")[0])]
        shown = ids if len(ids) < 4 else [*ids[:2], "…", ids[-1]]
        return f"unknown train {name!r}" + (f"; the service has {', '.join(shown)}" if ids else "")

    def calls(self, rows: Sequence[Call]) -> tuple[Call, ...]:
        """A service's calls are its first train's, and repeat. One train's own call replaces it."""
        if not self._members:
            return tuple(rows)
        if (count := sum(len(self.named(row.train)) for row in rows)) > MAX_ROWS["calls"]:
            limit = f"the limit is {MAX_ROWS['calls']:,}"
            refuse([Fault(f"the services make {count:,} calls, but {limit}", "calls")])
        own = {(row.train, row.station) for row in rows}
        calls = []
        for row in rows:
            members = self._members.get(row.train)
            if not members:
                calls.append(row)
                continue
            calls += [
                moved(row, train.depart - members[0].depart, train=train.id)
                for train in members
                if (train.id, row.station) not in own
            ]
        return tuple(calls)


def pairs_in_time(ready_s: Mapping[str, float], depart_s: Mapping[str, float]) -> dict[str, str]:
    """For trains that depart, the last one to be ready in time, unless another has taken it."""
    earlier = sorted(ready_s, key=ready_s.__getitem__)
    times = [ready_s[train] for train in earlier]
    pairs, taken = {}, 0
    for later in sorted(depart_s, key=depart_s.__getitem__):
        if (ready := bisect_right(times, depart_s[later] + TOLERANCE_S)) > taken:
            pairs[later], taken = earlier[ready - 1], ready
    return pairs


def _count(row: Train) -> int:
    if row.every_s is None or row.until is None:
        return 1
    return int((row.until - row.depart + TOLERANCE_S) // row.every_s) + 1


def _numbered_trains(rows: Sequence[Train]) -> Iterator[tuple[int, Train]]:
    made = [(n, train) for n, row in enumerate(rows, 1) for train in trains_of(row)]
    repeated = {(train.service, train.id) for n, train in made if rows[n - 1].every_s}
    apart = {
        key: (n, row) for n, row in enumerate(rows, 1) if (key := (row.service, row.id)) in repeated
    }
    for number, train in made:
        if rows[number - 1].every_s:
            yield apart.get((train.service, train.id), (number, train))
        elif (train.service, train.id) not in apart:
            yield number, train


def trains_of(row: Train) -> Iterator[Train]:
    """The train of a row, or those that it repeats."""
    if row.every_s is None:
        yield row
        return
    for index in range(_count(row)):
        clock = exact_time(int(row.depart + index * row.every_s))
        name, service = f"{row.id}@{clock}", row.id
        yield moved(row, index * row.every_s, id=name, service=service, every_s=None, until=None)


def _pattern_problems(rows: Sequence[Train]) -> Iterator[Fault]:
    for number, row in enumerate(rows, 1):
        if (row.every_s is None) != (row.until is None):
            yield Fault("a repeating service needs both every_s and until", "trains", number)
        elif row.until is not None and row.until < row.depart:
            message = (
                f"{format_clock(row.until)} is before the first departure at "
                f"{format_clock(row.depart)}; write a time after midnight as 24:30"
            )
            yield Fault(message, "trains", number, "until")
        elif row.every_s and row.service:
            message = "a repeating service is named by its id; leave this blank"
            yield Fault(message, "trains", number, "service")
    if (count := sum(map(_count, rows))) > MAX_ROWS["trains"]:
        limit = f"the limit is {MAX_ROWS['trains']:,}"
        yield Fault(f"the services make {count:,} trains, but {limit}", "trains")
