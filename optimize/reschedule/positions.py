"""Where every train is, from what the state reports and, failing that, from the planned day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ...agents.rules.motion.slowing import restriction_loss_s
from ...agents.rules.state import codes, records
from ...model.occupation.resources import lines_of, reserves_on_entry
from ...model.occupation.uses import track_numbers
from ...model.results.day import Day
from ...model.state.layout import Layout
from ...model.state.stations import track_counts
from ...scenario import InputError, ScenarioError, State, TrainReport
from ...scenario.checks.validation import Ids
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
    report: TrainReport = field(compare=False)
    arrival_s: float = 0.0  # At `call`, in the past or to come.
    left_s: float = 0.0  # When a running train entered its section.
    ready_s: float = 0.0  # It does not leave `call` sooner.
    prayed: frozenset[str] = frozenset()
    has_reserved: bool = False  # It is running, and took its track at `call` as it left.
    is_in_place: bool = True  # The planned day has it in the same station or section.
    #: These two are as the state names them, or else as planned.
    line: int = codes.NOBODY  # The one by which it comes, or came, to `call`.
    track: int = 0  # Its number at `call`, or 0 if nothing is known.
    group: int = codes.NOBODY  # The tracks that are like that one.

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

    @property
    def names_track(self) -> bool:
        """Whether the state says which track it holds. One that it has yet to get is a wish."""
        return bool(self.report.track) and (self.status != "running" or self.has_reserved)


def names(positions: Sequence[Position]) -> str:
    """The trains' ids for a message, with what may be the cause of a fault."""
    *others, last = (
        p.id + " (placed as planned)" * p.is_assumed + f" (track {p.track})" * p.names_track
        for p in positions
    )
    return f"{', '.join(others)} and {last}" if others else last


def locate(state: State, planned: Day) -> tuple[list[Position], bool]:
    """Every train's position in table order, and whether all is just as on the planned day."""
    problems = list(_empty_blockages(planned.scenario.network, state))
    rows = {report.train: (row, report) for row, report in enumerate(state.trains, 1)}
    locator, positions = _Locator(planned, state.now), []
    for number, usual in enumerate(locator.usual):
        row, report = rows.get(usual.id) or (None, None)
        try:
            positions.append(locator.reported(number, report) if report else usual)
        except InputError as error:
            problems.append(Fault(f"train {usual.id!r} {error}", "trains", row))
    if problems:
        raise ScenarioError(problems)
    return positions, positions == locator.usual and not state.blocked


def with_known_names(layout: Layout, state: State) -> State:
    """The state with the scenario's spelling of each train and station."""
    stations = Ids({station.id: station.name for station in layout.scenario.stations})
    trains, prayers = Ids(dict.fromkeys(layout.train_ids)), layout.prayer_names
    data, problems = state.model_dump(by_alias=True), []
    for table in ("trains", "blocked"):
        for row, given in enumerate(data[table], 1):
            for column in filter(given.get, ("train", "at", "from", "to")):
                try:
                    ids = trains if column == "train" else stations
                    given[column] = ids.resolve(given[column], column)
                except ValueError as error:
                    problems.append(Fault(str(error), table, row, column))
            problems += [
                Fault(f"unknown prayer {name!r}{suggestion(name, prayers)}", table, row, "prayed")
                for name in given.get("prayed", ())
                if name.casefold() not in map(str.casefold, prayers)
            ]
    if problems:
        raise ScenarioError(problems)
    return State(**data)


def _empty_blockages(network: Network, state: State) -> Iterator[Fault]:
    for row, blockage in enumerate(state.blocked, 1):
        try:
            if not network.sections_along(blockage.from_, blockage.to):
                raise InputError(f"it starts and ends at {blockage.to!r}, so covers no section")
        except InputError as error:
            yield Fault(str(error), "blocked", row)


class _Locator:
    def __init__(self, planned: Day, now_s: float) -> None:
        self._layout, self._rail, self._now_s = planned.layout, planned.layout.railway, now_s
        day = self._day = planned.recording
        self._arrival_s, self._departure_s = day.arrival_s.tolist(), day.departure_s.tolist()
        self._prayers = day.log[day.log["kind"] == codes.PRAYED][["subject", "other"]]
        self._runs = {run.call: run for runs in planned.uses.lines for run in runs}
        self._numbers = track_numbers(self._layout, day).tolist()
        self._groups = [
            [group for group, count in own for _ in range(count)]
            for own in track_counts(planned.scenario)
        ]
        #: Where the planned day has the trains, just before anything that happens at `now_s`.
        self.usual = [
            self._with_room(self._position(number, TrainReport(train=name)), True)
            for number, name in enumerate(self._layout.train_ids)
        ]

    def reported(self, number: int, report: TrainReport) -> Position:
        own, usual = self._position(number, report), self.usual[number]
        return self._with_room(own, (own.status, own.call) == (usual.status, usual.call))

    def _with_room(self, own: Position, is_in_place: bool) -> Position:
        report, at = own.report, own.call
        _, station = self._layout.call_names(at)
        groups = self._groups[self._rail.calls[at].station]
        section = self._rail.calls[at - 1].section
        lines = lines_of(self._rail, section) if at > own.train.first_call else []
        track = report.track or self._numbers[at] * is_in_place
        if track > len(groups):
            raise InputError(f"cannot have track {track} at {station!r}, which has {len(groups)}")
        if (report.line or 0) > len(lines):
            raise InputError(f"has no line {report.line} on its way to {station!r}")
        return replace(
            own,
            has_reserved=own.status == "running" and reserves_on_entry(self._rail, section),
            is_in_place=is_in_place,
            line=lines[report.line - 1] if report.line else int(self._day.line[at - 1]),
            track=track,
            group=groups[track - 1] if track else codes.NOBODY,
        )

    def _position(self, number: int, report: TrainReport) -> Position:
        train = self._rail.trains[number]
        prayed = frozenset(name.casefold() for name in report.prayed)
        due_s, first = train.appear_s + report.delay_s, train.first_call
        start = Position(report.train, train, "not-started", first, report, due_s, prayed=prayed)
        if report.status in ("finished", "cancelled"):
            return replace(start, status=report.status, call=train.last_call)
        if report.at:
            return self._standing(start, self._call(report, report.at))
        if report.from_ and report.to:
            call = self._call(report, report.to)
            if self._call(report, report.from_) != call - 1:
                raise InputError(f"does not run from {report.from_!r} straight to {report.to!r}")
            return self._running(start, call)
        return start if report.status else self._as_planned(start)

    def _call(self, report: TrainReport, station: str) -> int:
        if (report.train, station) not in self._layout.call_number:
            raise InputError(f"does not pass {station!r}")
        return self._layout.call_number[report.train, station]

    def _as_planned(self, start: Position) -> Position:
        train, now_s, delay_s = start.train, self._now_s, start.report.delay_s
        if max(start.arrival_s, self._arrival_s[start.call]) >= now_s:
            return start
        departs_s = self._rail.calls[start.call].not_before_s + delay_s
        if delay_s and departs_s >= now_s:
            return replace(start, status="standing", ready_s=departs_s)
        calls = range(train.first_call, train.last_call + 1)
        call = next((call for call in calls if self._departure_s[call] >= now_s), None)
        if call is None and delay_s:
            raise InputError("would have finished by now; say where it is")
        if call is None:
            return replace(start, status="finished", call=train.last_call)
        names = self._layout.prayer_names
        made = {names[p].casefold() for at, p in self._prayers.tolist() if start.call <= at < call}
        place = self._standing if self._arrival_s[call] < now_s else self._running
        return place(replace(start, prayed=start.prayed | made), call)

    def _standing(self, start: Position, call: int) -> Position:
        now_s, since_s, own = self._now_s, start.report.since, self._rail.calls[call]
        if since_s is None and self._arrival_s[call] <= now_s <= self._departure_s[call]:
            since_s = self._arrival_s[call]
        elif since_s is None:
            since_s = min(start.train.appear_s, now_s) if call == start.call else now_s
        # The dwell at the origin is part of a turn-round, which the engines see to.
        turning = call == start.call and bool(self._rail.earlier[start.train.number])
        ready_s = max(since_s + own.dwell_s * (not turning), own.not_before_s)
        if start.report.delay_s:
            ready_s = max(ready_s, now_s) + start.report.delay_s
        return replace(start, status="standing", call=call, arrival_s=since_s, ready_s=ready_s)

    def _running(self, start: Position, call: int) -> Position:
        now_s, run_s = self._now_s, self._rail.calls[call - 1].run_s
        left_s, expected_s = start.report.left, start.report.expected
        plan = self._runs[call - 1]
        on_plan = plan.entry_s <= now_s <= plan.exit_s and expected_s is None
        if on_plan and left_s in (None, plan.entry_s):
            # Whether it must then wait outside the station, or brake, is for the new day to show.
            left_s, expected_s = plan.entry_s, plan.entry_s + plan.moves_s
            if expected_s < now_s:
                stands_s = max(now_s, expected_s + start.train.stop_s)
                expected_s = min(stands_s + start.train.start_s, plan.exit_s)
        elif left_s is None:
            left_s = now_s if expected_s is None else min(max(expected_s - run_s, 0.0), now_s)
        if expected_s is None:
            run_s += restriction_loss_s(self._rail, call - 1, left_s, 0.0)
            expected_s = max(left_s + run_s, now_s)
        if start.train.published or start.report.expected is None:
            expected_s = max(expected_s, self._rail.calls[call].arrive_s)
        arrival_s = expected_s + start.report.delay_s
        return replace(start, status="running", call=call, arrival_s=arrival_s, left_s=left_s)
