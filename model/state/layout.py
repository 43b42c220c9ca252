"""A scenario as the tables that the engines run on, and the way from names to row numbers."""

import hashlib
from functools import cached_property

import numpy as np

from ...agents.rules.deadlock.clearing import GUESSES
from ...agents.rules.state import records
from ...agents.rules.state.codes import NEVER, REASONS, TRACK_TYPES
from ...agents.rules.waiting.reasons import WATCH_BITS
from ...scenario import Plan, Scenario
from .dispatch import Dispatching
from .settings import prayer_names, prayer_tables, settings_tables
from .tables import ROSTERS, Snapshot, Table, table
from .track import section_tables, station_tables
from .traffic import traffic_tables

_WATCH_WORDS = 16


class Layout:
    """`start` is the railway before any plan or day. Rows follow the scenario's tables."""

    def __init__(
        self, scenario: Scenario, disturbed: bool, guarded: bool, dispatching: Dispatching
    ) -> None:
        self.scenario = scenario
        self.train_ids = tuple(train.id for train in scenario.trains)
        self.station_ids = tuple(station.id for station in scenario.stations)
        self.train_number = {name: number for number, name in enumerate(self.train_ids)}
        self.station_number = {name: number for number, name in enumerate(self.station_ids)}
        self.prayer_names = prayer_names(scenario)

        tables = settings_tables(scenario, disturbed, guarded, len(self.prayer_names))
        tables |= section_tables(scenario, disturbed, dispatching)
        tables |= traffic_tables(scenario, tables["settings"], self.station_number)
        tables |= station_tables(scenario, tables["calls"])
        tables |= prayer_tables(scenario, self.prayer_names, self.station_number)
        self.trains, self.calls = tables["trains"], tables["calls"]
        self.sections, self.stations = tables["sections"], tables["stations"]
        self.trains["key"] = [_key("train", name) for name in self.train_ids]
        self.sections["key"] = [
            _key("section", *sorted((row.from_, row.to))) for row in scenario.network.sections
        ]
        tables |= self._working_tables(tables)
        tables |= dispatching.tables(tables)
        self.start = Snapshot(tables, self._rosters())

    def _working_tables(self, tables: dict[str, Table]) -> dict[str, Table]:
        settings, trains = tables["settings"], len(self.trains)
        suits_all = np.arange(TRACK_TYPES) <= self.stations["strictest"][:, None]
        tracks = tables["tracks"]["free"].reshape(-1, TRACK_TYPES)
        ordinary = (tracks.sum(axis=1) >= 2) & ((tracks * ~suits_all).sum(axis=1) == 0)
        settings["ordinary"] = ordinary[self.calls["station"]].all()
        settings["planned_dwell_s"] = self.calls["dwell_s"].sum()
        moves = 0 if settings["ordinary"][0] else 4 * (min(trains, tracks.sum()) + GUESSES)
        settings["max_moves"] = moves
        words = settings["watch_words"] = min(-(-len(self.stations) // WATCH_BITS), _WATCH_WORDS)
        parts = int(self.sections["parts"].max())
        self.trains["first_passage"] = np.arange(trains) * parts
        return {
            "day": table(
                records.DayState,
                1,
                unfinished=trains,
                patience_s=Plan().patience_s if settings["disturbed"][0] else NEVER,
            ),
            "ways": table(records.Way, 2 * len(self.sections)),
            "passages": table(records.PartRun, trains * parts),
            "runners": table(records.Runner, 2 * trains * settings["cellular"][0]),
            "waited": table(records.Amount, len(REASONS)),
            "watches": table(records.Bits, trains * words),
            "trail": table(records.Move, moves),
            "clearing": table(records.Move, moves),
            "directives": table(records.Directive, 0),
        }

    def _rosters(self) -> dict[str, list[list[int]]]:
        sections, stations = len(self.sections), len(self.stations)
        approaches = [[sections + station] for station in range(stations)]
        for number, row in enumerate(self.scenario.network.sections):
            approaches[self.station_number[row.from_]].append(number)
            approaches[self.station_number[row.to]].append(number)
        users: list[list[int]] = [[] for _ in range(sections)]
        for call, section in enumerate(self.calls["section"].tolist()):
            if section >= 0:
                users[section].append(call)
        empty = {"requests": sections + stations, "occupants": stations, "inside": 2 * sections}
        empty |= {"claims": stations} | dict.fromkeys(ROSTERS, 1)
        rosters: dict[str, list[list[int]]] = {"approaches": approaches, "users": users}
        return rosters | {name: [[] for _ in range(count)] for name, count in empty.items()}

    @cached_property
    def call_number(self) -> dict[tuple[str, str], int]:
        """The row of `calls` for a train and a station on its route."""
        return {self.call_names(call): call for call in range(len(self.calls))}

    def call_names(self, call: int) -> tuple[str, str]:
        """The train and the station of a row of `calls`."""
        row = self.calls[call]
        return self.train_ids[row["train"]], self.station_ids[row["station"]]


def _key(*names: str) -> int:
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=7).digest())
