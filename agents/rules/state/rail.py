"""The one argument that every rule takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..dispatch.records import DispatchTables
from . import records


@dataclass(slots=True)
class Rail(DispatchTables):
    """Every table of one railway on one day."""

    settings: records.Settings
    day: records.DayState
    trains: list[records.TrainState]
    calls: list[records.CallState]
    stations: list[records.StationState]
    callers: list[records.Caller]  # By call, where loops are slow.
    sides: list[records.Side]  # Two by station.
    tracks: list[records.Tracks]  # By pool, then type; then by way.
    stretches: list[records.StretchState]
    turns: list[records.TurnState]
    connections: list[records.ConnectionState]
    sections: list[records.SectionState]
    lines: list[records.Line]
    ways: list[records.Way]
    boundaries: list[records.Boundary]
    passages: list[records.PartRun]
    runners: list[records.Runner]  # By train: as it is, then as forecast.
    possessions: list[records.Possession]
    restricted_runs: list[records.RestrictedRun]
    failures: list[records.ListedFailure]
    windows: list[records.PrayerWindow]  # By station, then prayer.
    duties: list[records.DutyState]  # By train, then prayer.
    variates: list[records.Variate]  # By purpose.
    exposures: list[records.Exposure]  # By call: for standing there, then for running on.
    samples: list[records.Amount]  # The values of empirical distributions, and realised speeds.
    waited: list[records.Amount]  # Seconds, by reason.
    watches: list[records.Bits]  # By train: the stations that its refusal as unsafe hangs on.
    steps: list[records.Step]  # Only where the guard must search.
    published_meets: list[records.Directive]
    directives: list[records.Directive]
    requests: list[list[int]]  # By gate: each section, then each station's entrance.
    occupants: list[list[int]]  # By station.
    claims: list[list[int]]  # By place: the trains that must go on, as the guard moves them.
    bookings: list[list[int]]  # By place: the steps of the clearing sequence that enter it.
    earlier: list[list[int]]  # By train: those whose vehicle it takes.
    later: list[list[int]]  # By train: those that take its vehicle.
    leaving: list[list[int]]  # By turn.
    inside: list[list[int]]  # By way, leader first.
    approaches: list[list[int]]  # By station: the gates that lead to it.
    users: list[list[int]]  # By section: the calls that enter it.
    active: list[int]
    watchers: list[int]  # Trains refused as unsafe.
    clearing: list[int]  # Steps in an order that clears the railway; see `deadlock.sequence`.
    timetabled: list[int]  # All steps, by the times at which unhindered trains would take them.
    planned_order: list[int]  # Steps in an order that works; see `deadlock.planned_order`.
    families: list[int]  # The trains that have a family.
    trail: list[int]  # The steps of the guard's search under way.
    dead_ends: list[int]  # Hashes of the states that it has been in.
    frontier: list[int]  # Scratch for the deadlock check.
    involved: list[int]  # Scratch for searches among trains that hinder each other.
    events: list[Any]
    log: list[Any]
    replaced: dict[str, Callable[..., Any]]  # Users' versions of the replaceable rules.
