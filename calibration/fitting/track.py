"""The track that the records show, where a timetable shows only the least that it needs.

Late trains cross at loops that the timetable does not use. And a planned time may be a little out,
so that two trains seem to cross in a section where no two ever did.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formats.inference.tracks import USUAL_HEADWAY_S
from ...formats.inference.trips import Trip
from ...scenario import Scenario, Section, Station
from .movements import movements

#: A sighting may be a wrong report, so it counts only if it recurs on this share of the days.
_OF_DAYS, _LEAST_SIGHTINGS = 0.03, 2
#: Trains that use a section within this time of each other would share it if they could.
_NEAR_S = 600.0
#: They can, if this share of them did. So many that did not show that they cannot.
_OF_NEAR, _LEAST_NEAR = 0.08, 5
#: The share of the quickest time between two stations, less a minute's stop, that a run needs.
_OF_QUICKEST = 0.75

Times = NDArray[np.float64]


def with_hidden_waits(trips: list[Trip], calls: pd.DataFrame) -> list[Trip]:
    """Where a station has only departures or only arrivals, a wait for a meet looks like running.

    The two trains then seem to cross in the section. So one of them stands in the station until
    the other comes or goes, if that leaves it the time to run.
    """
    given = calls.groupby("station")[["planned_arrival_s", "planned_departure_s"]].count()
    no_arrivals, no_departures = (set(given.index[given[name] == 0]) for name in given)
    stops = [list(trip.stops) for trip in trips]
    runs = defaultdict(list)
    for own in stops:
        for at, (start, end) in enumerate(pairwise(own)):
            runs[start.station, end.station].append((own, at))

    def span(own: list[Any], at: int) -> tuple[int, int]:
        return own[at].departure, own[at + 1].arrival

    taken = {ends: min(np.ptp(span(*run)) for run in own) for ends, own in runs.items()}
    for (a, b), ours in runs.items():
        if (b, a) not in runs or not {a, b} & (no_arrivals | no_departures):
            continue
        least_s = max(_OF_QUICKEST * (min(taken[a, b], taken[b, a]) - 60), 1)
        for (own, at), other in product(ours, runs[b, a]):
            (left, came), (enters, clears) = span(own, at), span(*other)
            if b in no_arrivals and left + least_s <= enters < came:
                own[at + 1] = own[at + 1]._replace(arrival=enters)
            elif a in no_departures and left < clears <= came - least_s:
                own[at] = own[at]._replace(departure=clears)
    return [replace(trip, stops=tuple(own)) for trip, own in zip(trips, stops, strict=True)]


def with_seen_track(
    scenario: Scenario, calls: pd.DataFrame, step_s: float
) -> tuple[Scenario, list[str]]:
    """The scenario with its inferred track corrected, and a sentence for each kind of change."""
    moves, network = movements(calls, scenario.network), scenario.network
    least = max(_LEAST_SIGHTINGS, _OF_DAYS * moves["date"].nunique())
    runs = _runs(moves)
    sections = [_section(row, runs, least, step_s) for row in scenario.sections]
    seen = dict(_tracks_seen(moves, least))
    stations = [_station(row, seen.get(row.id, 1), sections) for row in scenario.stations]
    loops = [row.label for row in stations if seen.get(row.id, 1) > 1]
    double = [network.label(row.from_, row.to) for row in sections if row.tracks > 1]
    notes = [f"Trains were seen together at {', '.join(loops)}."] * bool(loops)
    if double:
        notes.append(
            f"Trains cross between stations in {', '.join(double)}, which is taken as double "
            "track. It may instead have a loop that the records lack."
        )
    return scenario.replace(stations=stations, sections=sections), notes


def _runs(moves: pd.DataFrame) -> dict[Any, Times]:
    """The entries and exits of the runs that were timed at both ends, by their two stations."""
    runs = pd.DataFrame(
        {
            "entry_s": moves["actual_departure_s"] + moves["day_s"],
            "exit_s": moves["actual_arrival_s"].shift(-1) + moves["day_s"],
        }
    ).dropna()
    return {ends: own.to_numpy() for ends, own in runs.groupby([moves["station"], moves["after"]])}


def _overlaps(ours: Times, theirs: Times, by_s: float) -> int:
    """How many pairs of runs are in a section together for longer than `by_s`."""
    ours, theirs = (runs[runs[:, 1] - runs[:, 0] > by_s] for runs in (ours, theirs))
    begun = np.searchsorted(np.sort(theirs[:, 0]), ours[:, 1] - by_s)
    over = np.searchsorted(np.sort(theirs[:, 1]), ours[:, 0] + by_s, "right")
    return int((begun - over).sum())


def _section(row: Section, runs: dict[Any, Times], least: float, step_s: float) -> Section:
    ways = [runs.get(ends, np.zeros((0, 2))) for ends in ((row.from_, row.to), (row.to, row.from_))]
    changes: dict[str, Any] = {}
    crossed, near = (_overlaps(ways[0], ways[1], by_s) for by_s in (step_s, -_NEAR_S))
    if crossed >= max(least, _OF_NEAR * near):
        changes["tracks"] = max(row.tracks, 2)
    elif near >= _LEAST_NEAR and row.tracks == 2:
        changes["tracks"] = 1
    followed, close = (
        sum(_overlaps(way, way, by_s) - (way[:, 1] - way[:, 0] > by_s).sum() for way in ways) / 2
        for by_s in (step_s, -_NEAR_S)
    )
    if row.following == "block" and followed >= max(least, _OF_NEAR * close):
        changes |= {"following": "headway", "headway_s": float(USUAL_HEADWAY_S)}
        changes["inferred"] = f"{row.inferred}, following, headway_s"
    return row.model_copy(update=changes)


def _tracks_seen(moves: pd.DataFrame, least: float) -> Iterator[tuple[str, int]]:
    """The most trains that were often in each station at once."""
    times = moves[["actual_arrival_s", "actual_departure_s"]].add(moves["day_s"], axis=0)
    stays = pd.DataFrame({"came_s": times.min(axis=1), "left_s": times.max(axis=1)}).dropna()
    for station, own in stays.groupby(moves["station"]):
        came_s, left_s = np.sort(own["came_s"]), np.sort(own["left_s"])
        present = np.arange(1, len(own) + 1) - np.searchsorted(left_s, came_s)
        if len(present) >= least:
            yield str(station), int(np.sort(present)[-int(np.ceil(least))])


def _station(row: Station, seen: int, sections: list[Section]) -> Station:
    """An end of the line has room to turn a train, and double track goes through a station."""
    beside = [section.tracks for section in sections if row.id in (section.from_, section.to)]
    tracks = max(seen, 2 if len(beside) == 1 or max(beside) > 1 else 1)
    is_short = row.tracks != "unlimited" and row.tracks < tracks
    return row.model_copy(update={"tracks": tracks}) if is_short else row
