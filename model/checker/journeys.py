"""A timetable's rows matched to the scenario's trains, and the rows that do not match."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import pandas as pd

from ...scenario import InputError, Scenario, Train
from ...scenario.errors import suggestion
from ...scenario.routes.itinerary import Visit
from ...scenario.state import PAST, UNTIMED
from .conflict import Conflict, Kind, duration
from .leeway import Leeway
from .slowing.restrictions import Limits, limits_of, restricted_s

COLUMNS = ("train", "station", "arrival_s", "departure_s")


class Row(NamedTuple):
    """One line of the timetable. A time that is not given is NaN."""

    station: str
    arrival_s: float
    departure_s: float
    status: str = ""


class Stay(NamedTuple):
    """A train's times at a station, beside what was planned there."""

    visit: Visit
    arrival_s: float
    departure_s: float

    def stands(self, slack_s: float) -> bool:
        """Whether the train comes to a stand here, if this is not an end of its route."""
        return self.visit.stops or self.departure_s - self.arrival_s > slack_s


class Journey(NamedTuple):
    """A train with a stay at every station of its route that is not in the past, in order.

    A train that is `under_way` has left the first of them already.
    """

    train: Train
    stays: tuple[Stay, ...]
    under_way: bool
    limits: Mapping[int | None, Limits]  # By section.

    def running_s(self, stay: Stay, moving_s: float, slack_s: float) -> float:
        """The bare time of the run to this stay, if it is up to speed at about `moving_s`."""
        if not (limits := self.limits.get(stay.visit.section)):
            return stay.visit.run_s
        starts_s = moving_s - slack_s, moving_s, moving_s + slack_s
        return min(restricted_s(stay.visit.run_s, limits, start_s) for start_s in starts_s)

    def least_s(self, before: Stay, after: Stay, leeway: Leeway, loop_s: float = 0.0) -> float:
        """The least time from one stay to the next, for a train that loses `loop_s` in leaving."""
        starting_s = self.start_loss_s(before, after, leeway.slack_s) + loop_s
        running_s = self.running_s(after, before.departure_s + starting_s, leeway.slack_s)
        return leeway.fastest_s(running_s) + (starting_s + self.stop_loss_s(after, leeway.slack_s))

    def start_loss_s(self, stay: Stay, after: Stay, slack_s: float) -> float:
        """The time lost in starting from this stay, on the way to the one after."""
        return after.visit.start_s if stay.visit.section is None or stay.stands(slack_s) else 0.0

    def stop_loss_s(self, stay: Stay, slack_s: float) -> float:
        """The time lost in braking for this stay."""
        return stay.visit.stop_s if stay is self.stays[-1] or stay.stands(slack_s) else 0.0


class Passage(NamedTuple):
    """A train's run through a section. Passages sort by entry."""

    entry_s: float
    exit_s: float
    train: str
    forward: bool
    planned_s: float  # The bare running time.
    foreseen_s: float  # With the restrictions, starting and braking that it knows of as it enters.
    may_brake: bool  # Whether an unplanned stop at the far end would make the run longer.
    length_m: float


def read_journeys(
    scenario: Scenario, timetable: pd.DataFrame, slack_s: float
) -> tuple[list[Journey], list[Conflict]]:
    """The sound journeys, and what is wrong with the rest."""
    rows = _rows_by_train(timetable)
    journeys, faults = [], []
    for train in scenario.trains:
        own = rows.pop(train.id, [])
        found = list(_route_faults(scenario, train, own))
        if not found and any(row.status not in UNTIMED for row in own):
            journey = _journey(scenario, train, own)
            found = list(_blank_times(journey)) or list(_backward_times(journey, slack_s))
            if not found:
                journeys.append(journey)
        faults += found
    for name, own in rows.items():
        faults.append(_fault("unknown", name, own[0], "is not a train of the scenario"))
    return journeys, faults


def passages_by_section(journeys: Iterable[Journey], slack_s: float) -> dict[int, list[Passage]]:
    """The runs through each section that is used, in order of entry."""
    passages = defaultdict(list)
    for journey in journeys:
        train = journey.train
        for before, after in pairwise(journey.stays):
            visit = after.visit
            assert visit.section is not None
            planned_stop = visit.stops or after is journey.stays[-1]
            starting_s = journey.start_loss_s(before, after, slack_s)
            running_s = journey.running_s(after, before.departure_s + starting_s, slack_s)
            passages[visit.section].append(
                Passage(
                    before.departure_s,
                    after.arrival_s,
                    train.id,
                    visit.forward,
                    visit.run_s,
                    running_s + starting_s + planned_stop * visit.stop_s,
                    visit.stop_s > 0 and not planned_stop,
                    train.length_m,
                )
            )
    return {section: sorted(runs) for section, runs in passages.items()}


def _rows_by_train(timetable: pd.DataFrame) -> dict[str, list[Row]]:
    for column in COLUMNS:
        if (count := list(timetable.columns).count(column)) != 1:
            raise InputError(f"the timetable needs one column {column!r}, but has {count}")
    names = (map(str, timetable[column]) for column in COLUMNS[:2])
    times = (pd.to_numeric(timetable[c], errors="coerce").astype(float) for c in COLUMNS[2:])
    statuses = map(str, timetable.get("status", [""] * len(timetable)))
    rows = defaultdict(list)
    for train, *row in zip(*names, *times, statuses, strict=True):
        rows[train].append(Row(*row))
    return rows


def _fault(kind: Kind, train: str, row: Row, complaint: str) -> Conflict:
    times = [time for time in (row.arrival_s, row.departure_s) if math.isfinite(time)] or [0.0]
    return Conflict(kind, (train,), (row.station,), min(times), max(times), f"{train} {complaint}")


def _route_faults(scenario: Scenario, train: Train, rows: Sequence[Row]) -> Iterator[Conflict]:
    def missing(station: str, complaint: str) -> Conflict:
        return _fault("missing", train.id, Row(station, train.depart, train.depart), complaint)

    if not rows:
        yield missing(train.from_, "is not in the timetable")
        return
    route = dict.fromkeys(visit.station for visit in scenario.itineraries[train.id])
    seen: Counter[str] = Counter()
    for row in rows:
        seen[row.station] += 1
        if seen[row.station] > 1:
            yield _fault("duplicate", train.id, row, f"has more than one row for {row.station}")
        elif row.station not in scenario.network.stations:
            complaint = f"visits unknown station {row.station!r}{suggestion(row.station, route)}"
            yield _fault("unknown", train.id, row, complaint)
        elif row.station not in route:
            yield _fault("route", train.id, row, f"visits {row.station}, which is off its route")
    for station in route:
        if station not in seen:
            yield missing(station, f"has no row for {station}")


def _journey(scenario: Scenario, train: Train, rows: Iterable[Row]) -> Journey:
    visits, by_station = scenario.itineraries[train.id], {row.station: row for row in rows}
    stays = [Stay(visit, *by_station[visit.station][1:3]) for visit in visits]
    passed = len([*takewhile(lambda visit: by_station[visit.station].status == PAST, visits[:-1])])
    under_way = passed > 0 and not math.isnan(stays[passed - 1].departure_s)
    stays = stays[passed - under_way :]
    if under_way:
        stays[0] = stays[0]._replace(visit=stays[0].visit._replace(not_before=None))
    # Printed timetables give no arrival at the origin and no departure from the destination.
    if math.isnan(stays[0].arrival_s):
        stays[0] = stays[0]._replace(arrival_s=stays[0].departure_s)
    if math.isnan((last := stays[-1]).departure_s):
        stays[-1] = last._replace(departure_s=last.arrival_s + last.visit.dwell_s)
    return Journey(train, tuple(stays), under_way, limits_of(scenario, train))


def _blank_times(journey: Journey) -> Iterator[Conflict]:
    for visit, arrival_s, departure_s in journey.stays:
        if not math.isfinite(arrival_s + departure_s):
            row = Row(visit.station, arrival_s, departure_s)
            yield _fault("missing", journey.train.id, row, f"lacks a time at {visit.station}")


def _backward_times(journey: Journey, slack_s: float) -> Iterator[Conflict]:
    name = journey.train.id
    for visit, arrival_s, departure_s in journey.stays:
        if departure_s < arrival_s - slack_s:
            row = Row(visit.station, arrival_s, departure_s)
            complaint = f"leaves {row.station} {duration(arrival_s - departure_s)} before arriving"
            yield _fault("backwards", name, row, complaint)
    for before, after in pairwise(journey.stays):
        if after.arrival_s < before.departure_s - slack_s:
            ends = before.visit.station, after.visit.station
            early = duration(before.departure_s - after.arrival_s)
            message = f"{name} reaches {ends[1]} {early} before leaving {ends[0]}"
            yield Conflict("backwards", (name,), ends, after.arrival_s, before.departure_s, message)
