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
    tracks: list[records.Tracks]  # By station, then track_type.
    sections: list[records.SectionState]
    ways: list[records.Way]
    boundaries: list[records.Boundary]
    passages: list[records.PartRun]
    runners: list[records.Runner]  # By train: as it is, then as forecast.
    possessions: list[records.Possession]
    windows: list[records.PrayerWindow]  # By station, then prayer.
    duties: list[records.DutyState]  # By train, then prayer.
    variates: list[records.Variate]  # By purpose.
    samples: list[records.Amount]  # The values of empirical distributions.
    waited: list[records.Amount]  # Seconds, by reason.
    watches: list[records.Bits]  # By train: the stations that its refusal as unsafe hangs on.
    trail: list[records.Move]
    clearing: list[records.Move]  # Last move first.
    directives: list[records.Directive]
    requests: list[list[int]]  # By gate: each section, then each station's entrance.
    occupants: list[list[int]]  # By station.
    claims: list[list[int]]  # By station: the occupants that must go on, as the guard moves them.
    inside: list[list[int]]  # By way, leader first.
    approaches: list[list[int]]  # By station: the gates that lead to it.
    users: list[list[int]]  # By section: the calls that enter it.
    active: list[int]
    watchers: list[int]  # Trains refused as unsafe.
    frontier: list[int]  # Scratch for the deadlock check.
    involved: list[int]  # Scratch for searches among trains that hinder each other.
    events: list[Any]
    log: list[Any]
    replaced: dict[str, Callable[..., Any]]  # Users' versions of the replaceable rules.
