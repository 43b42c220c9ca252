"""Where trains cross and overtake each other."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..model import Day
from ..scenario.routes.network import Network


class StationStay(NamedTuple):
    """A train at a station, with its neighbours on the route: "" at an end."""

    arrival_s: float
    departure_s: float
    train: str
    station: str
    came_from: str
    going_to: str


class Encounter(NamedTuple):
    """`train` is at `station` when `other` arrives, and has waited `wait_s` there for it."""

    time_s: float
    station: str
    kind: str  # "meet" or "overtake"
    train: str
    other: str
    wait_s: float


def encounters(day: Day) -> Iterator[Encounter]:
    """Meets that single track forces, and overtakes, earliest first."""
    waited: dict[tuple[str, ...], float] = defaultdict(float)
    for *key, wait_s in day.waits[["train", "station", "caused_by", "wait_s"]].to_numpy().tolist():
        waited[tuple(key)] += wait_s
    stays = (
        station_stays(day)
        .dropna()
        .sort_values(["arrival_s", "departure_s"], ascending=[True, False])
    )
    present: dict[str, list[StationStay]] = defaultdict(list)
    for stay in map(StationStay._make, stays[list(StationStay._fields)].to_numpy().tolist()):
        here = [other for other in present[stay.station] if other.departure_s >= stay.arrival_s]
        present[stay.station] = [*here, stay]
        for first in here:
            if kind := _kind(day.scenario.network, first, stay):
                wait_s = waited[first.train, stay.station, stay.train]
                yield Encounter(stay.arrival_s, stay.station, kind, first.train, stay.train, wait_s)


def station_stays(day: Day) -> pd.DataFrame:
    """The timetable in the columns of `StationStay`."""
    calls = day.timetable[["arrival_s", "departure_s", "train", "station"]]
    stations = calls.groupby("train", sort=False)["station"]
    return calls.assign(
        came_from=stations.shift(1, fill_value=""), going_to=stations.shift(-1, fill_value="")
    )


def _kind(network: Network, first: StationStay, second: StationStay) -> str | None:
    for leaving, coming in ((first, second), (second, first)):
        if leaving.going_to and leaving.going_to == coming.came_from:
            number = network.section_between(first.station, leaving.going_to)
            if number is not None and network.sections[number].tracks == 1:
                return "meet"
    # A train that stands at its origin is ahead of every other that will leave the same way.
    same_way = first.going_to == second.going_to and first.came_from in ("", second.came_from)
    passes = first.arrival_s < second.arrival_s and second.departure_s < first.departure_s
    return "overtake" if same_way and passes and first.going_to else None
