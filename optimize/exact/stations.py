"""Station tracks: every stay gets one, and it is the one that the engine would choose."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, permutations

from meetpass.agents.rules.codes import GRADES
from meetpass.agents.rules.rail import Rail
from meetpass.optimize.exact.journeys import Journey, Stay
from meetpass.optimize.exact.sections import Crossings
from meetpass.optimize.exact.timeline import Literal, Timeline, negated

#: For one stay: whether it takes each of the tracks that suit it, by grade and number.
Berths = dict[tuple[int, int], Literal]


def add_stations(
    timeline: Timeline, rail: Rail, journeys: Sequence[Journey], crossings: Crossings
) -> None:
    """Keep two trains off one track."""
    by_station = defaultdict(list)
    for journey in journeys:
        for stay in journey.stays:
            by_station[stay.call.station].append(stay)
    for station, stays in by_station.items():
        counts = [tracks.free for tracks in rail.tracks[station * GRADES :][:GRADES]]
        _add_station(timeline, counts, _contenders(counts, stays), crossings)


def _contenders(counts: Sequence[int], stays: Sequence[Stay]) -> list[Stay]:
    """The stays that can go short of a track, or leave another short of one."""
    kept = list(stays)
    for grade in reversed(range(GRADES)):
        if counts[grade] >= sum(stay.call.fits >= grade for stay in kept):
            kept = [stay for stay in kept if stay.call.fits < grade]
    scarcest = min((sum(counts[: stay.call.fits + 1]) for stay in kept), default=0)
    return kept if len(kept) > scarcest else []


def _add_station(
    timeline: Timeline, counts: Sequence[int], stays: Sequence[Stay], crossings: Crossings
) -> None:
    berths = [_berths(timeline, counts, stay) for stay in stays]
    pairs = [
        (one, other)
        for one, other in combinations(zip(stays, berths, strict=True), 2)
        if _may_overlap(timeline, one[0], other[0])
    ]
    for (one, own), (other, others) in pairs:
        apart = [
            crossings[order] if order in crossings else timeline.option(order)
            for order in ((one.departure, other.claim), (other.departure, one.claim))
        ]
        for track in own.keys() & others.keys():
            timeline.any_of([negated(own[track]), negated(others[track]), *apart])
    if len({len(own) for own in berths}) > 1:
        for stay, own in zip(stays, berths, strict=True):
            rivals = [
                (other, others)
                for other, others in zip(stays, berths, strict=True)
                if other is not stay and _may_overlap(timeline, stay, other)
            ]
            _take_least_valuable(timeline, stay, own, rivals)


def _may_overlap(timeline: Timeline, one: Stay, other: Stay) -> bool:
    return not any(timeline.is_certain(a.departure, b.claim) for a, b in permutations((one, other)))


def _berths(timeline: Timeline, counts: Sequence[int], stay: Stay) -> Berths:
    berths: Berths = {
        (grade, number): timeline.model.new_bool_var("")
        for grade in range(stay.call.fits + 1)
        for number in range(counts[grade])
    }
    timeline.model.add_exactly_one(berths.values())
    return berths


def _take_least_valuable(
    timeline: Timeline, stay: Stay, own: Berths, rivals: Sequence[tuple[Stay, Berths]]
) -> None:
    """A train gets a better track than it needs only while all the lesser ones are held."""
    model, holders = timeline.model, defaultdict(list)
    for other, others in rivals:
        lesser = [track for track in others if track in own and track[0] > 0]
        if lesser:
            present = timeline.option((other.claim, stay.claim), (stay.claim, other.departure))
            for track in lesser:
                holders[track].append(holds := model.new_bool_var(""))
                model.add_bool_and(present, others[track]).only_enforce_if(holds)
    for track in own:
        for better, taken in own.items():
            if better[0] < track[0]:
                timeline.any_of([negated(taken), *holders[track]])
