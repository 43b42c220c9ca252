"""The least track on which a set of runs keeps its times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from .runs import SectionUse, TripRun, overlaps

#: Following trains are kept this far apart, unless the timetable has them closer.
_USUAL_HEADWAY_S = 120


def section_track(through: Sequence[SectionUse]) -> dict[str, Any]:
    """The columns of a section that these trains pass, given in the order of entry."""
    together = {a.opposes(b) for a, b in overlaps(through)}
    columns: dict[str, Any] = {"tracks": 2 if True in together else 1}
    if False in together:
        columns |= {"following": "headway", "headway_s": min(_USUAL_HEADWAY_S, *_gaps(through))}
    return columns


def _gaps(through: Sequence[SectionUse]) -> Iterator[int]:
    for origin in {passage.start.station for passage in through}:
        for a, b in pairwise(p for p in through if p.start.station == origin):
            yield b.start.departure - a.start.departure
            yield max(b.end.arrival - a.end.arrival, 0)


class _Hold(NamedTuple):
    """A train holds a station's track from setting out toward it until it leaves."""

    taken: int
    freed: int
    comes_from: str | None
    goes_to: str | None


def station_tracks(runs: Iterable[TripRun]) -> dict[str, int]:
    """The most trains that hold a track of each station at once."""
    holds = defaultdict(list)
    for run in runs:
        points = [None, *run.points, None]
        for before, point, after in zip(points, run.points, points[2:], strict=False):
            taken = before.departure if before else point.arrival
            neighbours = (before.station if before else None, after.station if after else None)
            holds[point.station].append(_Hold(taken, point.departure, *neighbours))
    return {station: _most_at_once(held) for station, held in holds.items()}


def _most_at_once(holds: Sequence[_Hold]) -> int:
    # A track that is freed can be taken in the same second, but not by a train that is in the
    # way of the one that leaves, or that may have to leave before it.
    entries = {(hold.taken, hold.comes_from) for hold in holds if hold.comes_from}
    fleeting = {hold.taken for hold in holds if hold.taken == hold.freed}
    changes = Counter(2 * hold.taken for hold in holds)
    for hold in holds:
        lingers = hold.freed in fleeting or (hold.freed, hold.goes_to) in entries
        changes[2 * hold.freed + lingers] -= 1
    return max(accumulate(changes[instant] for instant in sorted(changes)))
