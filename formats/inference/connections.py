"""Timed transfers as connections between particular trains."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ...scenario.traffic.services import pairs_in_time
from .runs import Point, TrainRun
from .trips import SourceTimetable, Transfer

#: Where a transfer does not name its two trips, a train waits for none that is due earlier.
_LONGEST_TRANSFER_S = 1800

_Calls = dict[str, tuple[TrainRun, Point]]


def connections(
    timetable: SourceTimetable, trains: Mapping[str, Sequence[TrainRun]]
) -> list[dict[str, Any]]:
    """The rows of `connections`. `trains` has those that carry each trip."""
    wanted = {transfer.station for transfer in timetable.transfers}
    calling: dict[str, dict[str, list[tuple[TrainRun, Point]]]] = {s: {} for s in wanted}
    for trip, runs in trains.items() if wanted else ():
        for run in runs:
            for point in (point for point in run.points if point.stop and point.station in wanted):
                calling[point.station].setdefault(trip, []).append((run, point))
    rows = {}
    for transfer in timetable.transfers:
        here = calling[transfer.station]
        arriving, leaving = (
            [
                call
                for trip in sorted(here if trips is None else trips)
                for call in here.get(trip, ())
            ]
            for trips in (transfer.from_trips, transfer.to_trips)
        )
        feeders = {run.id: (run, point) for run, point in arriving if point.before}
        takers = {run.id: (run, point) for run, point in leaving if point.after}
        is_named = len(transfer.from_trips or ()) == len(transfer.to_trips or ()) == 1
        for from_, to in (
            product(feeders, takers) if is_named else _pairs(feeders, takers, transfer)
        ):
            spare_s = takers[to][1].departure - feeders[from_][1].arrival
            if from_ != to and spare_s >= 0:
                row = {"from": from_, "to": to, "station": transfer.station}
                rows[from_, to, transfer.station] = row | {
                    "transfer_s": min(transfer.transfer_s, spare_s)
                }
            elif from_ != to:
                timetable.problems.append(
                    f"the transfer from {from_!r} to {to!r} at {transfer.station!r} is left out: "
                    "the second leaves before the first arrives"
                )
    return list(rows.values())


def _pairs(feeders: _Calls, takers: _Calls, transfer: Transfer) -> Iterator[tuple[str, str]]:
    """From each direction to each other one, the arrival and the departure that are closest."""
    ready_s: dict[tuple[str | None, str], dict[str, float]] = defaultdict(dict)
    depart_s: dict[tuple[str | None, str], dict[str, float]] = defaultdict(dict)
    for id_, (run, point) in feeders.items():
        came_from = next(point.behind()).station
        ready_s[run.trip.line, came_from][id_] = point.arrival + transfer.transfer_s
    for id_, (run, point) in takers.items():
        depart_s[run.trip.line, next(point.ahead()).station][id_] = point.departure
    for way_in, way_out in product(ready_s, depart_s):
        if way_in[1] == way_out[1]:
            continue  # Nobody changes to go back.
        for to, from_ in pairs_in_time(ready_s[way_in], depart_s[way_out]).items():
            is_soon = depart_s[way_out][to] - feeders[from_][1].arrival <= _LONGEST_TRANSFER_S
            if is_soon and feeders[from_][0] not in takers[to][0].after:
                yield from_, to
