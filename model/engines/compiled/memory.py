"""A `Rail` in one block of memory, so that copying the whole state is one `memcpy`."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.deadlock.clearing import MOST_DEAD_ENDS
from ....agents.rules.state.records import Event, LogEntry
from ...state.layout import Layout
from ...state.sections import line_numbers
from ...state.tables import (
    FIXED_TABLES,
    ROSTER_LISTS,
    ROSTERS,
    SINGLES,
    TABLES,
    Snapshot,
    Table,
    table,
)

RECORDS = SINGLES | TABLES | {"events": Event, "log": LogEntry}
#: The words of a rail's header: where its block lies, its size, and where each member lies.
MEMBERS = ("block", "size", *RECORDS, *ROSTERS, *ROSTER_LISTS)
# These differ in size from run to run, so they live outside the block, and copies share them.
_OUTSIDE = ("directives", "log")
# These never change or are scratch, so they come last in the block, and are not copied.
_FIXED_ROSTERS = ("approaches", "users", "earlier", "later", "leaving", "families", "timetabled")
_FIXED = (*FIXED_TABLES, *_FIXED_ROSTERS, "trail", "dead_ends")


class Memory:
    """Room for one railway, at first as the layout starts it."""

    def __init__(self, layout: Layout) -> None:
        self._room = _roster_room(layout)
        members = self._members(layout.start)
        names = sorted(members, key=lambda name: name in _FIXED)
        sizes = [-(-members[name].nbytes // 8) * 8 for name in names]
        self._block = np.zeros(sum(sizes), np.uint8)
        self._header = np.zeros(len(MEMBERS), np.int64)
        self.tables: dict[str, Table] = {}
        for name, start in zip(names, accumulate([0, *sizes]), strict=False):
            array = members[name]
            room = self._block[start : start + array.nbytes]
            room[:] = array.view(np.uint8)  # NumPy would copy records field by field.
            self.tables[name] = room.view(array.dtype)
            self._header[MEMBERS.index(name)] = self._block.ctypes.data + start
        self._header[:2] = self._block.ctypes.data, sum(sizes[: -len(_FIXED)])
        self.address = self._header.ctypes.data

    def load(self, snapshot: Snapshot) -> None:
        """Take on another state of the same railway."""
        for name, array in self._members(snapshot).items():
            self.tables[name].view(np.uint8)[:] = array.view(np.uint8)

    def attach(self, name: str, array: Table) -> None:
        """Point `directives` or `log` at an array, and keep that alive."""
        self.tables[name] = array
        self._header[MEMBERS.index(name)] = array.ctypes.data

    def _members(self, snapshot: Snapshot) -> dict[str, NDArray[np.generic]]:
        members: dict[str, NDArray[np.generic]] = {
            name: array for name, array in snapshot.tables.items() if name not in _OUTSIDE
        }
        members["events"] = table(Event, len(snapshot.tables["trains"]))
        for name, rosters in snapshot.rosters.items():
            members[name] = _pack(rosters, self._room[name], indexed=name in ROSTER_LISTS)
        return members


def _roster_room(layout: Layout) -> dict[str, list[int]]:
    """The most items that each roster can come to hold."""
    calls, trains, stations = layout.calls, len(layout.trains), len(layout.stations)
    tables, sections = layout.start.tables, len(layout.sections)
    portions = int(tables["turns"]["unfinished"].max(initial=1))
    tracks = np.bincount(tables["tracks"]["place"], tables["tracks"]["free"])[:stations]
    tracks += [len(held) for held in layout.start.rosters["occupants"]]  # If it starts mid-day.
    standing = np.minimum(
        np.bincount(calls["station"], minlength=stations), portions * tracks
    ).astype(int)
    starting = np.bincount(calls["station"][layout.trains["first_call"]], minlength=stations)
    ends = np.array(
        [
            layout.station_number[name]
            for section in layout.scenario.network.sections
            for name in (section.to, section.from_)
        ]
    )
    users = np.bincount(calls["way"][calls["way"] >= 0], minlength=2 * sections)
    queues = layout.sections["reserves_on_arrival"].repeat(2)
    inside = np.where(queues, users, standing[ends])  # By way.
    outside = np.bincount(ends, inside * queues, stations).astype(int)
    further_ways = [
        inside[2 * section + direction]
        for section, own in enumerate(line_numbers(layout.scenario))
        for _ in own[1:]
        for direction in (0, 1)
    ]
    room = {
        "requests": [*standing[ends].reshape(-1, 2).sum(axis=1), *(starting + outside)],
        "occupants": list(standing),
        "claims": [*standing, *(users * queues).reshape(-1, 2).sum(axis=1)],
        "bookings": list(np.bincount(tables["steps"]["place"], minlength=stations + sections)),
        "inside": [*inside, *further_ways],
        "frontier": [max(stations, trains)],
        **{name: [len(tables["steps"])] for name in ("clearing", "trail", "planned_order")},
        "dead_ends": [MOST_DEAD_ENDS],
    }
    room |= {name: [len(row) for row in layout.start.rosters[name]] for name in _FIXED_ROSTERS}
    return {name: [trains] for name in ROSTERS} | room


def _pack(rosters: list[list[int]], room: list[int], indexed: bool) -> NDArray[np.int64]:
    starts = list(accumulate((size + 1 for size in room), initial=len(rosters) * indexed))
    words = np.zeros(starts[-1], np.int64)
    words[: starts[0]] = starts[: starts[0]]
    for start, roster in zip(starts, rosters, strict=False):
        if roster:
            words[start : start + 1 + len(roster)] = [len(roster), *roster]
    return words


class Workspace:
    """A starting state and two spare rails. Each thread needs its own."""

    def __init__(self, layout: Layout) -> None:
        self.start, self.rail, self.rollout = rails = [Memory(layout) for _ in range(3)]
        self.addresses = np.array([memory.address for memory in rails], np.int64)

    def obey(self, directives: Table) -> None:
        """Have all three read these directives."""
        for memory in (self.start, self.rail, self.rollout):
            memory.attach("directives", directives)
