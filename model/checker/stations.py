"""Station tracks: how many there are, which have platforms, and which trains fit on them.

A timetable does not say which track a train takes. Counting finds nearly every shortage; for
the rest we try the ways of giving each train one track for the whole of its stay.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from ...scenario import Scenario, Station
from ...scenario.notation.clock import format_clock
from .conflict import Conflict, Kind
from .journeys import Journey

#: With more ways than this to place the trains in a station, counting has to do.
MOST_LAYOUTS = 256


class Track(IntEnum):
    """The sorts of track. Each will do for any train that a later sort does for."""

    MAIN = 0
    PLATFORM = 1
    PLAIN = 2


class Claim(NamedTuple):
    """A train's hold on a track, from setting off towards the station until leaving it."""

    start_s: float
    end_s: float
    train: str
    least: Track  # The poorest track that will do.


_SHORTAGES: dict[Track, tuple[Kind, str]] = {
    Track.PLAIN: ("tracks", "no free track"),
    Track.MAIN: ("loop-length", "no free track that is long enough"),
    Track.PLATFORM: ("platform", "no free platform"),
}


def station_conflicts(
    scenario: Scenario, journeys: Iterable[Journey], slack_s: float
) -> Iterator[Conflict]:
    """Trains for which a station has no suitable track."""
    stations = scenario.network.stations
    claims = defaultdict(list)
    for train, stays, under_way in journeys:
        start_s = stays[0].departure_s if under_way else stays[0].arrival_s
        for visit, _, departure_s in stays[under_way:]:
            too_long = train.length_m > (stations[visit.station].loop_m or math.inf)
            least = Track.MAIN if too_long else Track.PLATFORM if visit.stops else Track.PLAIN
            claims[visit.station].append(Claim(start_s, departure_s, train.id, least))
            start_s = departure_s
    for name, own in claims.items():
        station, capacity = stations[name], _capacity(stations[name])
        limited = sorted(claim for claim in own if capacity[claim.least] < math.inf)
        found = list(_over_capacity(station, limited, slack_s))
        yield from found or _unplaceable(station, limited, slack_s)


def _capacity(station: Station) -> dict[Track, float]:
    """How many tracks are of each sort or better."""
    tracks = math.inf if station.tracks == "unlimited" else station.tracks
    platforms = tracks if station.platforms is None else max(1, station.platforms)
    return {Track.MAIN: 1, Track.PLATFORM: platforms, Track.PLAIN: tracks}


def _arrivals(claims: Iterable[Claim], slack_s: float) -> Iterator[tuple[Claim, list[Claim]]]:
    """Each claim, with the earlier ones that are in its way."""
    present: list[Claim] = []
    for claim in claims:
        present = [other for other in present if other.end_s - slack_s > claim.start_s]
        # A claim that takes no time can come and go before others of the same instant.
        yield claim, [other for other in present if other.start_s < claim.end_s - slack_s]
        present.append(claim)


def _over_capacity(station: Station, claims: Sequence[Claim], slack_s: float) -> Iterator[Conflict]:
    capacity = _capacity(station)
    for claim, others in _arrivals(claims, slack_s):
        for sort in _SHORTAGES:
            rivals = [other for other in others if other.least <= sort]
            if claim.least <= sort and len(rivals) >= capacity[sort]:
                yield _shortage(sort, station, claim, rivals)
                break


def _unplaceable(station: Station, claims: Sequence[Claim], slack_s: float) -> Iterator[Conflict]:
    """The first train that finds a track only if another changes track while it stands."""
    capacity = _capacity(station)
    if len({capacity[claim.least] for claim in claims}) < 2:
        return  # Every train can use the same tracks, so counting was exact.
    number = {sort: capacity[sort] - capacity[Track(sort - 1)] if sort else 1 for sort in Track}
    lasting = [claim for claim in claims if claim.end_s - slack_s > claim.start_s]
    layouts: set[frozenset[tuple[Claim, Track]]] = {frozenset()}
    for claim, others in _arrivals(lasting, slack_s):
        remaining = {frozenset(place for place in old if place[0] in others) for old in layouts}
        layouts = {
            layout | {(claim, sort)}
            for layout in remaining
            for sort in Track
            if sort <= claim.least and sum(taken == sort for _, taken in layout) < number[sort]
        }
        if not layouts:
            yield _shortage(claim.least, station, claim, others)
        if not 0 < len(layouts) <= MOST_LAYOUTS:
            return


def _shortage(sort: Track, station: Station, claim: Claim, rivals: Sequence[Claim]) -> Conflict:
    kind, lack = _SHORTAGES[sort]
    names = [rival.train for rival in rivals]
    message = (
        f"{station.id} has {lack} for {claim.train} at {format_clock(claim.start_s)}, "
        f"with {', '.join(names)} there or on the way"
    )
    end_s = min(other.end_s for other in (claim, *rivals))
    return Conflict(kind, (*names, claim.train), (station.id,), claim.start_s, end_s, message)
