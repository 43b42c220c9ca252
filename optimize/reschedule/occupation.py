"""What the trains on the railway mean for each other: room, order, and who must wait for them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail
from ...agents.rules.track.admission import exit_gap
from ...agents.rules.track.possessions import possession_end
from ...model.state.layout import Layout
from ...scenario import Maintenance, ScenarioError
from ...scenario.errors import Fault
from .positions import Position

_SHORTAGES = {
    codes.PLAIN_LOOP: "tracks",
    codes.PLATFORM_LOOP: "tracks with a platform",
    codes.MAIN: "tracks that are long enough",
}


class Obstruction(NamedTuple):
    """A train that is in a section, or has just left it, keeps another out until a time."""

    until_s: float
    reason: int
    blocker: int


def names(positions: Sequence[Position]) -> str:
    """The trains' ids for a message, marking those whose place the state does not give."""
    *others, last = (p.id + " (placed as planned)" * p.is_assumed for p in positions)
    return f"{', '.join(others)} and {last}" if others else last


def suitable_tracks(rail: Rail, station: int) -> list[int]:
    """By track_type: how many of a station's tracks suit a train that fits that track_type."""
    tracks = rail.tracks[station * codes.TRACK_TYPES :][: codes.TRACK_TYPES]
    return list(accumulate(row.free for row in tracks))


def refuse_impossible(layout: Layout, positions: Sequence[Position]) -> None:
    """Raise if the trains cannot all be where they are said to be."""
    rail = layout.start.rail()
    faults = [
        *_crowded_sections(layout, rail, positions),
        *_crowded_stations(layout, rail, positions),
    ]
    if faults:
        raise ScenarioError(Fault(f"the state is impossible: {fault}") for fault in faults)


def _by_way(rail: Rail, positions: Sequence[Position]) -> dict[int, list[Position]]:
    """The running trains, leader first."""
    ways = defaultdict(list)
    for position in positions:
        if position.status == "running":
            ways[rail.calls[position.call - 1].way].append(position)
    for inside in ways.values():
        entries_known = all(p.report.left is not None or p.is_assumed for p in inside)
        inside.sort(key=lambda p: (p.left_s if entries_known else 0.0, p.arrival_s))
    return dict(ways)


def _crowded_sections(layout: Layout, rail: Rail, positions: Sequence[Position]) -> Iterator[str]:
    ways = _by_way(rail, positions)
    for way, inside in ways.items():
        section, label = rail.sections[way // 2], layout.scenario.network.sections[way // 2].label
        if way & 1 and way - 1 in ways and not section.double:
            trains = names([*ways[way - 1], *inside])
            yield f"{trains} run in opposite directions on {label}, which is single track"
        elif section.block and len(inside) > 1:
            yield f"{names(inside)} follow each other on {label}, which holds one at a time"
        else:
            for leader, follower in pairwise(inside):
                if follower.report.expected is not None and follower.arrival_s < leader.arrival_s:
                    yield f"{follower.id} would overtake {names([leader])} on {label}"


def _crowded_stations(layout: Layout, rail: Rail, positions: Sequence[Position]) -> Iterator[str]:
    holders = defaultdict(list)
    for position in positions:
        if position.holds_track:
            holders[rail.calls[position.call].station].append(position)
    for station, present in holders.items():
        counts = suitable_tracks(rail, station)
        for track_type, kind in _SHORTAGES.items():
            contenders = [p for p in present if rail.calls[p.call].fits <= track_type]
            if len(contenders) > counts[track_type]:
                yield (
                    f"{names(contenders)} are at {layout.station_ids[station]} or running towards "
                    f"it, and need {len(contenders)} {kind}, but it has {counts[track_type]}"
                )
                break


def with_arrivals(
    layout: Layout, positions: Sequence[Position], blockages: Sequence[Maintenance]
) -> list[Position]:
    """Put off the arrivals that were not reported, for blockages and for trains ahead."""
    rail, network = layout.start.rail(), layout.scenario.network
    later = {}
    for way, inside in _by_way(rail, positions).items():
        section, leader_s = rail.sections[way // 2], -codes.NEVER
        stoppages = sorted(
            (row.start, row.end)
            for row in blockages
            if section.number in network.sections_along(row.from_, row.to)
            and not (section.double and row.tracks_closed == 1)
        )
        for position in inside:
            arrival_s = position.arrival_s
            if position.report.expected is None:
                gap_s = exit_gap(section, rail.calls[position.call - 1].run_s)
                arrival_s = max(_after_stoppages(arrival_s, stoppages), leader_s + gap_s)
            later[position.id], leader_s = replace(position, arrival_s=arrival_s), arrival_s
    return [later.get(position.id, position) for position in positions]


def _after_stoppages(arrival_s: float, stoppages: Sequence[tuple[float, float]]) -> float:
    """The blocked part may lie ahead of the train, so it stands for as long as that is blocked."""
    moving_s = 0.0
    for start_s, end_s in stoppages:
        if start_s < arrival_s and end_s > moving_s:
            arrival_s, moving_s = arrival_s + end_s - max(start_s, moving_s), end_s
    return arrival_s


def obstructions(rail: Rail, positions: Sequence[Position], now_s: float) -> dict[int, Obstruction]:
    """By call: the last train that keeps it out of the section ahead."""
    found: dict[int, Obstruction] = {}
    for position in positions:
        if position.holds_track and position.call > position.train.first_call:
            for call in rail.users[rail.calls[position.call - 1].section]:
                obstruction = _obstruction(rail, position, call)
                if obstruction and obstruction.until_s > now_s:
                    found[call] = max(obstruction, found.get(call, obstruction))
    return found


def _obstruction(rail: Rail, ahead: Position, call: int) -> Obstruction | None:
    own, other = rail.calls[ahead.call - 1], rail.calls[call]
    section, arrival_s = rail.sections[own.section], ahead.arrival_s
    left_s = ahead.left_s if ahead.status == "running" else arrival_s - own.run_s
    if other.way != own.way:
        one_track_until_s = possession_end(rail, section, True, left_s, arrival_s)
        if section.double and one_track_until_s == left_s:
            return None
        return Obstruction(arrival_s + section.clearance_s, codes.OPPOSING, own.train)
    if section.block:
        return Obstruction(arrival_s + section.clearance_s, codes.FOLLOWING, own.train)
    at_entry_s = left_s + exit_gap(section, max(own.run_s, arrival_s - left_s))
    at_exit_s = arrival_s + exit_gap(section, other.run_s) - other.run_s
    return Obstruction(max(at_entry_s, at_exit_s), codes.FOLLOWING, own.train)
