"""The track that the records show, where a timetable shows only the least that it needs.

Late trains cross at loops that the timetable does not use. And a planned time may be a little out,
so that two trains seem to cross in a section where no two ever did.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formats.inference.tracks import USUAL_HEADWAY_S
from ...scenario import Scenario, Section, Station
from .movements import movements

#: A sighting may be a wrong report, so it counts only if it recurs on this share of the days.
_OF_DAYS, _LEAST_SIGHTINGS = 0.03, 2
#: Trains that use a section within this time of each other would share it if they could.
_NEAR_S = 600.0
#: They can, if this share of them did. So many that did not show that they cannot.
_OF_NEAR, _LEAST_NEAR = 0.08, 5

Times = NDArray[np.float64]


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
