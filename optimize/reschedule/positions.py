"""Where every train is, from what the state reports and, failing that, from the planned day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ...agents.rules.state import codes, records
from ...model.results.day import Recording
from ...model.state.layout import Layout
from ...scenario import InputError, ScenarioError, State, TrainReport
from ...scenario.checks.validation import unknown_name
from ...scenario.errors import Fault, suggestion
from ...scenario.routes.network import Network

Status = Literal["not-started", "standing", "running", "finished", "cancelled"]


@dataclass(frozen=True)
class Position:
    """One train now. `call` is where it stands or starts, or the station that it runs to."""

    id: str
    train: records.TrainState
    status: Status
    call: int
    report: TrainReport
    arrival_s: float = 0.0  # At `call`, in the past or to come.
    left_s: float = 0.0  # When a running train entered its section.
    ready_s: float = 0.0  # It does not leave `call` sooner.
    prayed: frozenset[str] = frozenset()
    line: int = codes.NOBODY  # The one that a running train is on.

    @property
    def is_on_railway(self) -> bool:
        """Whether it is on the railway."""
        return self.status in ("standing", "running")

    @property
    def is_over(self) -> bool:
        """Whether nothing is left of its journey."""
        return self.status in ("finished", "cancelled")

    @property
    def has_arrived(self) -> bool:
        """Whether it has reached its destination."""
        return self.is_over or (self.status == "standing" and self.call == self.train.last_call)

    def is_past(self, call: int) -> bool:
        """Whether it has left one of its calls."""
        return self.is_over or call < self.call

    @property
    def is_reported(self) -> bool:
        """Whether the state says where it is."""
        return bool(self.report.at or self.report.to or self.report.status)

    @property
    def is_assumed(self) -> bool:
        """Whether it is on the railway only because the planned day has it there."""
        return self.is_on_railway and not self.is_reported


def locate(layout: Layout, state: State, planned: Recording) -> list[Position]:
    """Every train's position, in table order."""
    if problems := list(_unknown_names(layout, state)):
        raise ScenarioError(problems)
    problems += _empty_blockages(layout.scenario.network, state)
    rows = {report.train: (row, report) for row, report in enumerate(state.trains, 1)}
    locator, positions = _Locator(layout, state.now, planned), []
    for number, name in enumerate(layout.train_ids):
        row, report = rows.get(name) or (None, TrainReport(train=name))
        try:
            positions.append(locator.position(number, report))
        except InputError as error:
            problems.append(Fault(f"train {name!r} {error}", "trains", row))
    if problems:
        raise ScenarioError(problems)
    return positions


def _unknown_names(layout: Layout, state: State) -> Iterator[Fault]:
    stations = {station.id: station.name for station in layout.scenario.stations}
    trains: dict[str, str | None] = dict.fromkeys(layout.train_ids)
    prayers = {name.casefold() for name in layout.prayer_names}
    for table, rows in (("trains", state.trains), ("blocked", state.blocked)):
        for row, given in enumerate((r.model_dump(by_alias=True) for r in rows), 1):
            for column in ("train", "at", "from", "to"):
                known = trains if column == "train" else stations
                if (name := given.get(column)) and name not in known:
                    yield Fault(unknown_name(name, column, known), table, row, column)
            for name in given.get("prayed", ()):
                if name.casefold() not in prayers:
                    message = f"unknown prayer {name!r}{suggestion(name, layout.prayer_names)}"
                    yield Fault(message, table, row, "prayed")


def _empty_blockages(network: Network, state: State) -> Iterator[Fault]:
    for row, blockage in enumerate(state.blocked, 1):
        try:
            if not network.sections_along(blockage.from_, blockage.to):
                raise InputError(f"it starts and ends at {blockage.to!r}, so covers no section")
        except InputError as error:
            yield Fault(str(error), "blocked", row)


class _Locator:
    def __init__(self, layout: Layout, now_s: float, planned: Recording) -> None:
        self._layout, self._rail, self._now_s = layout, layout.start.rail(), now_s
        self._arrival_s, self._departure_s = (
            planned.arrival_s.tolist(),
            planned.departure_s.tolist(),
        )
        self._prayers = planned.log[planned.log["kind"] == codes.PRAYED][["subject", "other"]]

    def position(self, number: int, report: TrainReport) -> Position:
        train = self._rail.trains[number]
        prayed = frozenset(name.casefold() for name in report.prayed)
        start = Position(
            report.train, train, "not-started", train.first_call, report, prayed=prayed
        )
        if report.status in ("finished", "cancelled"):
            return replace(start, status=report.status)
        if report.at:
            return self._standing(start, self._call(report, report.at))
        if report.from_ and report.to:
            call = self._call(report, report.to)
            if self._call(report, report.from_) != call - 1:
                raise InputError(f"does not run from {report.from_!r} straight to {report.to!r}")
            return self._running(start, call)
        return self._not_started(start) if report.status else self._as_planned(start)

    def _call(self, report: TrainReport, station: str) -> int:
        if (report.train, station) not in self._layout.call_number:
            raise InputError(f"does not pass {station!r}")
        return self._layout.call_number[report.train, station]

    def _not_started(self, start: Position) -> Position:
        return replace(
            start, arrival_s=max(start.train.appear_s + start.report.delay_s, self._now_s)
        )

    def _as_planned(self, start: Position) -> Position:
        train, now_s, delay_s = start.train, self._now_s, start.report.delay_s
        if max(train.appear_s + delay_s, self._arrival_s[start.call]) >= now_s:
            return self._not_started(start)
        departs_s = self._rail.calls[start.call].not_before_s + delay_s
        if delay_s and departs_s >= now_s:
            appears_s = train.appear_s + delay_s
            return replace(start, status="standing", arrival_s=appears_s, ready_s=departs_s)
        calls = range(train.first_call, train.last_call + 1)
        call = next((call for call in calls if self._departure_s[call] >= now_s), None)
        if call is None and delay_s:
            raise InputError("would have finished by now; say where it is")
        if call is None:
            return replace(start, status="finished")
        names = self._layout.prayer_names
        made = {names[p].casefold() for at, p in self._prayers.tolist() if start.call <= at < call}
        place = self._standing if self._arrival_s[call] <= now_s else self._running
        return place(replace(start, prayed=start.prayed | made), call)

    def _standing(self, start: Position, call: int) -> Position:
        now_s, since_s, own = self._now_s, start.report.since, self._rail.calls[call]
        if since_s is None and self._arrival_s[call] <= now_s <= self._departure_s[call]:
            since_s = self._arrival_s[call]
        elif since_s is None:
            since_s = min(start.train.appear_s, now_s) if call == start.call else now_s
        # The dwell at the origin is part of a turn-round, which the engines see to.
        turning = call == start.call and bool(self._rail.earlier[start.train.number])
        dwelt_s = since_s + own.dwell_s * (not turning)
        ready_s = max(now_s, dwelt_s, own.not_before_s) + start.report.delay_s
        return replace(start, status="standing", call=call, arrival_s=since_s, ready_s=ready_s)

    def _running(self, start: Position, call: int) -> Position:
        now_s, run_s = self._now_s, self._rail.calls[call - 1].run_s
        left_s, expected_s = start.report.left, start.report.expected
        on_plan = self._departure_s[call - 1] <= now_s <= self._arrival_s[call]
        if left_s is None and expected_s is None and on_plan:
            left_s, expected_s = self._departure_s[call - 1], self._arrival_s[call]
        elif left_s is None:
            left_s = now_s if expected_s is None else min(max(expected_s - run_s, 0.0), now_s)
        if expected_s is None:
            expected_s = max(left_s + run_s, now_s)
        arrival_s = expected_s + start.report.delay_s
        return replace(start, status="running", call=call, arrival_s=arrival_s, left_s=left_s)
