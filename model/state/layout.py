"""A scenario as the tables that the engines run on, and the way from names to row numbers."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from ...agents.rules.state import records
from ...agents.rules.state.codes import NEVER, NOBODY, REASONS
from ...agents.rules.state.rail import Rail
from ...agents.rules.waiting.directives import may_give_up_meets
from ...agents.rules.waiting.reasons import WATCH_BITS
from ...scenario import Delay, Plan, Scenario
from ...scenario.garbage import without_cycle_collection
from . import links
from .dispatch import Dispatching
from .disturbances.delays import Exposures, day_sigma
from .disturbances.realised import realised_tables
from .sections import section_tables
from .settings import prayer_names, prayer_tables, settings_tables
from .slowing import slowing_tables
from .stations import station_tables
from .steps import (
    has_branches_only,
    mark_ordinary,
    refuse_impossible_families,
    step_tables,
    timetabled_steps,
)
from .tables import ROSTERS, Snapshot, Table, key_of, table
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
        tables |= traffic_tables(scenario, tables["settings"], self.station_number)
        self.trains, self.calls = tables["trains"], tables["calls"]
        tables |= links.turn_tables(scenario, self.trains, self.calls, self.train_number)
        named = self.call_number if scenario.connections or scenario.meets or scenario.draws else {}
        tables["connections"] = links.connection_table(scenario, self.calls, named)
        tables["published_meets"] = links.meet_table(scenario, self.calls, named)
        tables |= section_tables(scenario, disturbed, self.calls)
        tables |= realised_tables(scenario, tables, named)
        tables |= station_tables(scenario, self.calls, tables["sections"])
        tables |= prayer_tables(scenario, self.prayer_names, self.station_number)
        self.sections, self.stations = tables["sections"], tables["stations"]
        self.trains["key"] = [key_of("train", name) for name in self.train_ids]
        self.sections["key"] = [
            key_of("section", *sorted((row.from_, row.to))) for row in scenario.network.sections
        ]
        tables["exposures"] = table(records.Exposure, 0)
        if tables["settings"]["has_delays"][0]:
            self._exposures = Exposures(scenario)
            tables["exposures"] = self._exposures.table(scenario.delays, self.trains, self.calls)
        tables |= self._working_tables(tables)
        tables |= slowing_tables(scenario, tables)
        self._add_dispatching(dispatching, Snapshot(tables, self._rosters(tables)))
        if guarded:
            refuse_impossible_families(scenario, self.start)

    def dispatched_by(self, dispatching: Dispatching) -> "Layout":
        """The empty railway under another policy, which is far quicker than laying it out anew."""
        other = copy(self)
        vars(other).pop("railway", None)
        other._add_dispatching(dispatching, self._empty)
        return other

    def with_delays(self, delays: Sequence[Delay], day_spread: float) -> "Layout":
        """The empty railway with other figures in the same rows of `delays`, which is as quick."""
        other, tables = copy(self), dict(self._empty.tables)
        vars(other).pop("railway", None)
        tables["exposures"] = self._exposures.table(delays, self.trains, self.calls)
        tables["settings"] = tables["settings"].copy()
        tables["settings"]["day_sigma"] = day_sigma(day_spread)
        other._add_dispatching(self.dispatching, Snapshot(tables, self._empty.rosters))
        return other

    def _add_dispatching(self, dispatching: Dispatching, railway: Snapshot) -> None:
        self.dispatching, self.sections = dispatching, self.sections.copy()
        self.sections["rule"] = [dispatching.rule_of(row) for row in self.scenario.network.sections]
        tables = {**railway.tables, "sections": self.sections, **dispatching.tables(railway.tables)}
        self.start = self._empty = Snapshot(tables, railway.rosters)

    def _working_tables(self, tables: dict[str, Table]) -> dict[str, Table]:
        settings, trains = tables["settings"], len(self.trains)
        ordinary = settings["ordinary"] = mark_ordinary(self.scenario, tables)
        settings["stations"], settings["track_rows"] = len(self.stations), len(tables["tracks"])
        settings["pools"] = len(self.stations) + (tables["sides"]["pool"] != NOBODY).sum()
        settings["turns"] = len(tables["turns"])
        settings["branches_only"] = not ordinary and has_branches_only(tables)
        settings["planned_dwell_s"] = self.calls["dwell_s"].sum()
        settings["timed_calls"] = np.isfinite(self.calls["due_s"]).sum()
        guard = {"steps": table(records.Step, 0), "stretches": table(records.StretchState, 0)}
        guard = guard if ordinary else step_tables(self.scenario, tables)
        settings["stretches"] = len(guard["stretches"])
        words = settings["watch_words"] = min(-(-len(self.stations) // WATCH_BITS), _WATCH_WORDS)
        parts = int(self.sections["parts"].max())
        self.trains["first_passage"] = np.arange(trains) * parts
        may_be_late = may_give_up_meets(records.Settings(*settings.item()))
        return {
            "day": table(
                records.DayState,
                1,
                unfinished=trains,
                patience_s=Plan().patience_s if may_be_late else NEVER,
            ),
            "passages": table(records.PartRun, trains * parts),
            "runners": table(records.Runner, 2 * trains * settings["cellular"][0]),
            "waited": table(records.Amount, len(REASONS)),
            "watches": table(records.Bits, trains * words),
            **guard,
            "directives": table(records.Directive, 0),
        }

    def _rosters(self, tables: dict[str, Table]) -> dict[str, list[list[int]]]:
        sections, stations = len(self.sections), len(self.stations)
        approaches = [[sections + station] for station in range(stations)]
        for number, row in enumerate(self.scenario.network.sections):
            approaches[self.station_number[row.from_]].append(number)
            approaches[self.station_number[row.to]].append(number)
        users: list[list[int]] = [[] for _ in range(sections)]
        for call, section in enumerate(self.calls["section"].tolist()):
            if section >= 0:
                users[section].append(call)
        empty = {
            "requests": sections + stations,
            "occupants": stations,
            "inside": len(tables["ways"]),
        }
        empty |= dict.fromkeys(("claims", "bookings"), stations + sections) | dict.fromkeys(
            ROSTERS, 1
        )
        rosters: dict[str, list[list[int]]] = {"approaches": approaches, "users": users}
        rosters |= {name: [[] for _ in range(count)] for name, count in empty.items()}
        rosters["families"] = [np.flatnonzero(self.trains["family"] != NOBODY).tolist()]
        rosters["timetabled"] = [timetabled_steps(tables)]
        return rosters | links.vehicle_rosters(self.scenario, self.train_number)

    @cached_property
    def railway(self) -> Rail:
        """The empty railway as records, even if the day resumes. Read it, and change nothing."""
        with without_cycle_collection():
            return self._empty.rail()

    @cached_property
    def call_number(self) -> dict[tuple[str, str], int]:
        """The row of `calls` for a train and a station on its route."""
        return {self.call_names(call): call for call in range(len(self.calls))}

    def call_names(self, call: int) -> tuple[str, str]:
        """The train and the station of a row of `calls`."""
        row = self.calls[call]
        return self.train_ids[row["train"]], self.station_ids[row["station"]]
