"""Station tracks: how many there are, which have platforms, and which trains may use them.

A timetable does not say which track a train takes. Counting finds nearly every shortage; for
the rest we try the ways of giving each train one track for the whole of its stay.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import combinations, product
from typing import NamedTuple

from ...scenario import Scenario
from ...scenario.notation.clock import format_clock
from ...scenario.routes.itinerary import Visit
from ...scenario.routes.tracks import TrackGroup
from .assignment import Assignment
from .conflict import Conflict, Kind
from .journeys import Journey
from .leeway import Leeway
from .slowing.loops import loop_conflict, too_fast_for_a_loop


class Track(IntEnum):
    """The sorts of track. Each will do for any train that a later sort does for."""

    MAIN = 0
    PLATFORM = 1
    PLAIN = 2


class Claim(NamedTuple):
    """The hold of a train, or of all the trains of a turn, on one track."""

    start_s: float
    end_s: float
    trains: tuple[str, ...]
    least: Track  # The poorest track that will do.
    side: int


_SHORTAGES: dict[Track, tuple[Kind, str]] = {
    Track.PLAIN: ("tracks", "no free track"),
    Track.MAIN: ("loop-length", "no free track that is long enough"),
    Track.PLATFORM: ("platform", "no free platform"),
}


def station_conflicts(
    scenario: Scenario, journeys: Sequence[Journey], leeway: Leeway
) -> Iterator[Conflict]:
    """Trains for which a station has no suitable track."""
    hurried = set(too_fast_for_a_loop(scenario, journeys, leeway))
    for station, claims in _claims(scenario, journeys).items():
        groups = scenario.network.track_groups(station)
        found = _StationTracks(station, groups, claims.values(), leeway.slack_s).conflicts()
        yield from found
        if hurried and not found:
            on_main = (
                claim._replace(least=Track.MAIN)
                if any((train, station) in hurried for train in claim.trains)
                else claim
                for claim in claims.values()
            )
            for conflict in _StationTracks(station, groups, on_main, leeway.slack_s).conflicts():
                yield loop_conflict(conflict, scenario.network.stations[station], hurried)


def _claims(scenario: Scenario, journeys: Iterable[Journey]) -> dict[str, dict[str, Claim]]:
    network = scenario.network
    at_arrival = [section.reserve == "arrival" for section in network.sections]
    loops_m = {name: row.loop_m or math.inf for name, row in network.stations.items()}
    claims: dict[str, dict[str, Claim]] = defaultdict(dict)
    for train, stays, under_way, _ in journeys:
        start_s = stays[0].departure_s if under_way else stays[0].arrival_s
        names = (train.id,)
        for visit, arrival_s, departure_s in stays[under_way:]:
            if visit.section is not None and at_arrival[visit.section]:
                start_s = arrival_s
            least = _least(visit, train.length_m > loops_m[visit.station])
            claims[visit.station][train.id] = Claim(start_s, departure_s, names, least, visit.side)
            start_s = departure_s
    for turn in scenario.turns:
        there = claims[turn.station]
        arriving = [there.pop(name) for name in turn.arriving if name in there]
        leaving = [there.pop(name) for name in turn.leaving if name in there]
        if members := arriving + leaving:
            there[members[0].trains[0]] = Claim(
                min(claim.start_s for claim in arriving or leaving),
                max(claim.end_s for claim in leaving or arriving),
                tuple(claim.trains[0] for claim in members),
                min(claim.least for claim in members),
                scenario.itineraries[turn.arriving[0]][-1].side,
            )
    return claims


def _least(visit: Visit, too_long: bool) -> Track:
    return Track.MAIN if too_long else Track.PLATFORM if visit.stops else Track.PLAIN


class _StationTracks:
    """One station's tracks, and the claims on those of them that can run short."""

    def __init__(
        self, station: str, groups: Sequence[TrackGroup], claims: Iterable[Claim], slack_s: float
    ) -> None:
        self.station, self.groups = station, groups
        self.usable = {
            (side, least): frozenset(
                number
                for number, group in enumerate(groups)
                if group.side in (side, None) and Track[group.kind.upper()] <= least
            )
            for side, least in product((0, 1), Track)
        }
        limited = {key for key, usable in self.usable.items() if self._count(usable) < math.inf}
        self.claims = sorted(claim for claim in claims if (claim.side, claim.least) in limited)
        self.choices = [self.usable[claim.side, claim.least] for claim in self.claims]
        self.earlier = list(_overlapping(self.claims, slack_s))

    def conflicts(self) -> list[Conflict]:
        return list(self._over_capacity()) or list(self._unplaceable())

    def _count(self, groups: Iterable[int]) -> float:
        return sum(self.groups[number].count for number in groups)

    def _over_capacity(self) -> Iterator[Conflict]:
        pools = [
            (sort, pool, self._count(pool))
            for sort in _SHORTAGES
            for sides in [(self.usable[0, sort], self.usable[1, sort])]
            for pool in dict.fromkeys((*sides, sides[0] | sides[1]))
        ]
        for number, others in enumerate(self.earlier):
            for sort, pool, count in pools:
                if len(others) >= count and self._needs(number, sort, pool):
                    competing = [other for other in others if self._needs(other, sort, pool)]
                    if len(competing) >= count:
                        yield self._shortage(sort, number, competing)
                        break

    def _needs(self, number: int, sort: Track, pool: frozenset[int]) -> bool:
        return self.claims[number].least <= sort and self.choices[number] <= pool

    def _unplaceable(self) -> Iterator[Conflict]:
        """Trains that find a track only if another changes track while it stands."""
        if not any(a & b for a, b in combinations(set(self.choices), 2)):
            return  # Trains compete only with their like, so counting was exact.

        def fits(number: int, group: int, others: Sequence[int]) -> bool:
            return group in self.choices[number] and len(others) < self.groups[group].count

        def worth(group: int) -> int:
            return sum(group in usable for usable in self.usable.values())

        places = sorted(range(len(self.groups)), key=worth)
        for number in Assignment(places, self.earlier, fits).unplaced():
            yield self._shortage(self.claims[number].least, number, self.earlier[number])

    def _shortage(self, sort: Track, number: int, others: Sequence[int]) -> Conflict:
        kind, lack = _SHORTAGES[sort]
        claim = self.claims[number]
        if self.usable[0, sort] != self.usable[1, sort]:
            lack += " in this direction"
        names = [name for other in others for name in self.claims[other].trains]
        message = (
            f"{self.station} has {lack} for {claim.trains[0]} at {format_clock(claim.start_s)}, "
            f"with {', '.join(names)} there or on the way"
        )
        end_s = min(self.claims[other].end_s for other in (number, *others))
        trains = (*names, *claim.trains)
        return Conflict(kind, trains, (self.station,), claim.start_s, end_s, message)


def _overlapping(claims: Sequence[Claim], slack_s: float) -> Iterator[list[int]]:
    """For each claim, the earlier ones that are in its way."""
    present: list[int] = []
    for number, claim in enumerate(claims):
        present = [other for other in present if claims[other].end_s - slack_s > claim.start_s]
        # A claim that takes no time can come and go before others of the same instant.
        yield [other for other in present if claims[other].start_s < claim.end_s - slack_s]
        present.append(number)
