"""The least track on which a set of runs keeps its times.

Trains take tracks here as they do in a simulation: the first that suits, with no thought for
those that come later.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count
from math import inf
from typing import Any, NamedTuple, TypeVar

import networkx as nx

from ...scenario.checks.limits import MAX_SECTION_TRACKS, MAX_TRACKS
from ...scenario.routes.network import Network
from .runs import DailyRuns, Point, SectionUse

#: Following trains are kept this far apart, unless the timetable has them closer.
USUAL_HEADWAY_S = 120


class _Stay(NamedTuple):
    """A station track is held from `taken` until `freed`."""

    taken: int
    freed: int
    side: int
    #: The neighbour that it sets out from as it takes the track, and the one that it leaves for.
    comes_from: str | None
    goes_to: str | None
    early_s: int = 0

    def days_earlier(self, early_s: int) -> "_Stay":
        return self._replace(
            taken=self.taken - early_s, freed=self.freed - early_s, early_s=early_s
        )


#: In place of a neighbour: a stay that can share no second with another.
_ANYWHERE = ""
Use = TypeVar("Use", SectionUse, _Stay)


def _days(uses: Sequence[Use]) -> Iterator[list[Use]]:
    """The first day has no trains left over from before, the second has those of one day, ..."""
    for most_s in sorted({use.early_s for use in uses}):
        yield [use for use in uses if use.early_s <= most_s]


def section_track(through: Sequence[SectionUse]) -> dict[str, Any] | None:
    """The columns of a section for its uses in the order of entry, if any section would do."""
    days = list(_days(through))
    for tracks in range(1, MAX_SECTION_TRACKS + 1):
        found = [_followers(day, tracks) for day in days]
        if None not in found:
            pairs = [pair for day in found for pair in day or ()]
            if all(a.exit_s <= b.entry_s for a, b in pairs):
                return {"tracks": tracks}
            gaps = (min(b.entry_s - a.entry_s, b.exit_s - a.exit_s) for a, b in pairs)
            headway_s = min(USUAL_HEADWAY_S, *gaps)
            return {"tracks": tracks, "following": "headway", "headway_s": headway_s}
    return None


def _followers(
    through: Iterable[SectionUse], tracks: int
) -> list[tuple[SectionUse, SectionUse]] | None:
    """Each train with the one before it on its track, or None if one finds no track."""
    lines: list[dict[str, SectionUse]] = [{} for _ in range((tracks + 1) // 2)]
    pairs = []
    for use in through:
        for number, last_from in enumerate(lines):
            ahead, opposing = last_from.get(use.start.station), last_from.get(use.end.station)
            is_single = 2 * number + 1 == tracks
            if not (ahead and ahead.exit_s > use.exit_s) and not (
                is_single and opposing and opposing.exit_s > use.entry_s
            ):
                pairs += [(ahead, use)] if ahead else []
                last_from[use.start.station] = use
                break
        else:
            return None
    return pairs


def station_tracks(traffic: DailyRuns, network: Network) -> dict[str, int | str]:
    """The tracks that each station of a network needs, once its sections are known."""
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for station, stay in _stays(traffic, network):
        earlier = traffic.days_earlier_s(stay.freed)[1:]
        stays[station] += [stay, *map(stay.days_earlier, earlier)]
    found: dict[str, int | str] = {}
    for station, held in stays.items():
        days = [_periods(day) for day in _days(held)]
        tracks = max(_most_at_once(periods) for periods in days)
        if network.stations[station].directional:
            tracks = next(n for n in count(max(tracks, 2)) if all(_fit_sides(d, n) for d in days))
        found[station] = tracks if tracks <= MAX_TRACKS else "unlimited"
    return found


def _stays(traffic: DailyRuns, network: Network) -> Iterator[tuple[str, _Stay]]:
    """Trains that are one vehicle share a track, unless it is stabled between them."""
    turns = nx.Graph(
        (earlier.points[-1], run.points[0])
        for run in traffic.runs
        if not run.stabled
        for earlier in run.after
    )
    for run in traffic.runs:
        yield from ((p.station, _stay(p, network)) for p in run.points if p not in turns)
    for points in nx.connected_components(turns):
        stays = {point: _stay(point, network) for point in points}
        arriving = [point for point in points if point.before]
        first = min(arriving, key=lambda point: (point.arrival, stays[point].side))
        taken = min(stays[point].taken for point in points)
        freed = max(stay.freed for stay in stays.values())
        for side in {stays[point].side for point in arriving if point.arrival == first.arrival}:
            yield first.station, _Stay(taken, freed, side, _ANYWHERE, _ANYWHERE)


def _stay(point: Point, network: Network) -> _Stay:
    neighbour = point.before or point.after
    section = neighbour and network.section_between(neighbour.station, point.station)
    assert isinstance(section, int)
    side = network.side(point.station, section)
    goes_to = point.after.station if point.after else None
    if point.before and network.sections[section].reserve == "entry":
        return _Stay(point.before.departure, point.departure, side, point.before.station, goes_to)
    # A train that takes its track as it arrives must find it free already.
    comes_from = _ANYWHERE if point.before else None
    return _Stay(
        point.arrival, point.departure, side if point.before else 1 - side, comes_from, goes_to
    )


def _periods(stays: Sequence[_Stay]) -> list[tuple[int, int, int]]:
    """Start, end and side of each stay, in half seconds and in order.

    A track that is freed can be taken in the same second, but not by a train that is in the way of
    the one that leaves, or that may have to leave before it.
    """
    entries = {(stay.taken, stay.comes_from) for stay in stays if stay.comes_from}
    tight = {s.taken for s in stays if s.taken == s.freed or s.comes_from == _ANYWHERE}

    def lingers(stay: _Stay) -> bool:
        is_opposed = (stay.freed, stay.goes_to) in entries
        return is_opposed or stay.goes_to == _ANYWHERE or stay.freed in tight

    return sorted((2 * stay.taken, 2 * stay.freed + lingers(stay), stay.side) for stay in stays)


def _most_at_once(periods: Sequence[tuple[int, int, int]]) -> int:
    changes = sorted(change for start, end, _ in periods for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes))


def _fit_sides(periods: Sequence[tuple[int, int, int]], tracks: int) -> bool:
    """Whether half the tracks for each side will do, with an odd one for whoever finds none."""
    own: tuple[list[int], list[int]] = [], []
    shared_until = -inf if tracks % 2 else inf
    for start, end, side in periods:
        own[side][:] = [until for until in own[side] if until > start]
        if len(own[side]) < tracks // 2:
            own[side].append(end)
        elif shared_until <= start:
            shared_until = end
        else:
            return False
    return True
