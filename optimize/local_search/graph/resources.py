"""The tracks that trains compete for, and when they are closed."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from ....agents.rules.state.codes import NEVER, NOBODY
from ....scenario import Scenario
from .records import ClosedTime

#: What tells a resource from all others, and how many trains it holds.
TrackSet = tuple[Hashable, float]


def station_tracks(scenario: Scenario) -> dict[tuple[str, int], TrackSet | None]:
    """By station and side, unless there is a track for every train that comes."""
    visits = Counter(visit.station for route in scenario.itineraries.values() for visit in route)
    found: dict[tuple[str, int], TrackSet | None] = {}
    for station in scenario.network.stations:
        groups = scenario.network.track_groups(station)
        shared = any(group.side is None for group in groups)
        for side in (0, 1):
            count = sum(group.count for group in groups if shared or group.side == side)
            key = station, NOBODY if shared else side
            found[station, side] = (key, count) if count < visits[station] else None
    return found


def section_tracks(scenario: Scenario) -> dict[tuple[int, bool], TrackSet]:
    """By section and direction, where one train can hinder another."""
    taking_time = {
        visit.section
        for train in scenario.trains
        for visit in scenario.itineraries[train.id]
        if visit.run_s or train.start_s or train.stop_s or visit.arrive is not None
    }
    found: dict[tuple[int, bool], TrackSet] = {}
    for number, section in enumerate(scenario.network.sections):
        is_instant = number not in taking_time and section.reserve == "entry"
        if is_instant and not (section.clearance_s or section.headway_s):
            continue
        if section.following == "headway" and len(section.lines) > 1:
            continue  # Trains may overtake, and a count of tracks does not say when.
        for forward in (False, True):
            if 1 in section.lines:
                found[number, forward] = (number, NOBODY), section.tracks
            else:
                found[number, forward] = (number, forward), len(section.lines)
    return found


def closures_of(scenario: Scenario) -> tuple[list[ClosedTime], dict[int, tuple[int, int]]]:
    """The possessions of all tracks, and each section's range of them."""
    by_section: dict[int, list[ClosedTime]] = defaultdict(list)
    for row in scenario.maintenance:
        for number in scenario.network.sections_along(row.from_, row.to):
            if (row.tracks_closed or NEVER) >= scenario.network.sections[number].tracks:
                by_section[number].append(ClosedTime(row.start, row.duration_s, row.daily))
    closures, ranges = list[ClosedTime](), {}
    for number, rows in by_section.items():
        ranges[number] = len(closures), len(closures) + len(rows)
        closures += rows
    return closures, ranges
