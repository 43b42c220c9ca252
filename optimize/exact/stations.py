"""Station tracks: every stay gets one, and it is the one that the engine would choose."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, permutations

from ...agents.rules.state.codes import TRACK_TYPES
from ...agents.rules.state.rail import Rail
from .journeys import JourneyModel, StayModel
from .sections import Crossings
from .timeline import Literal, Timeline, negated

#: For one stay: whether it takes each of the tracks that suit it, by track_type and number.
Berths = dict[tuple[int, int], Literal]


def add_stations(
    timeline: Timeline, rail: Rail, journeys: Sequence[JourneyModel], crossings: Crossings
) -> None:
    """Keep two trains off one track."""
    by_station = defaultdict(list)
    for journey in journeys:
        for stay in journey.stays:
            by_station[stay.call.station].append(stay)
    for station, stays in by_station.items():
        counts = [tracks.free for tracks in rail.tracks[station * TRACK_TYPES :][:TRACK_TYPES]]
        _add_station(timeline, counts, _contenders(counts, stays), crossings)


def _contenders(counts: Sequence[int], stays: Sequence[StayModel]) -> list[StayModel]:
    """The stays that can go short of a track, or leave another short of one."""
    kept = list(stays)
    for track_type in reversed(range(TRACK_TYPES)):
        if counts[track_type] >= sum(stay.call.fits >= track_type for stay in kept):
            kept = [stay for stay in kept if stay.call.fits < track_type]
    scarcest = min((sum(counts[: stay.call.fits + 1]) for stay in kept), default=0)
    return kept if len(kept) > scarcest else []


def _add_station(
    timeline: Timeline, counts: Sequence[int], stays: Sequence[StayModel], crossings: Crossings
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
            contenders = [
                (other, others)
                for other, others in zip(stays, berths, strict=True)
                if other is not stay and _may_overlap(timeline, stay, other)
            ]
            _take_least_valuable(timeline, stay, own, contenders)


def _may_overlap(timeline: Timeline, one: StayModel, other: StayModel) -> bool:
    return not any(timeline.is_certain(a.departure, b.claim) for a, b in permutations((one, other)))


def _berths(timeline: Timeline, counts: Sequence[int], stay: StayModel) -> Berths:
    berths: Berths = {
        (track_type, number): timeline.model.new_bool_var("")
        for track_type in range(stay.call.fits + 1)
        for number in range(counts[track_type])
    }
    timeline.model.add_exactly_one(berths.values())
    return berths


def _take_least_valuable(
    timeline: Timeline, stay: StayModel, own: Berths, contenders: Sequence[tuple[StayModel, Berths]]
) -> None:
    """A train gets a better track than it needs only while all the lesser ones are held."""
    model, holders = timeline.model, defaultdict(list)
    for other, others in contenders:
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
