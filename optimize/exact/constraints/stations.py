"""Station tracks: no more trains at once than the tracks that suit them.

Counting is enough where all trains can use the same tracks. Elsewhere it can miss a shortage, so
a station can also be modelled track by track, with the choice that the engine would make.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, permutations, product

from ....agents.rules.state.codes import TRACK_TYPES
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import CallState
from .journeys import JourneyModel, StayModel
from .timeline import Literal, Timeline, negated

#: For one stay: whether it takes each track that suits it, by row of `Rail.tracks` and number.
Berths = dict[tuple[int, int], Literal]


def suitable_tracks(rail: Rail, call: CallState) -> tuple[int, ...]:
    """The rows of `Rail.tracks` that a call can use, the engine's first choice first."""
    rows = (call.station * TRACK_TYPES + sort for sort in range(call.fits, -1, -1))
    return tuple(row for row in rows if rail.tracks[row].free)


def add_stations(
    timeline: Timeline,
    rail: Rail,
    journeys: Mapping[int, JourneyModel],
    encounters: Iterable[Sequence[int]],
    by_track: Collection[int],
) -> None:
    """Keep each set of trains from filling a station. Some stations are modelled `by_track`."""
    stays = {
        train: {stay.call.station: stay for stay in journey.stays}
        for train, journey in journeys.items()
    }
    suitable = {
        stay.number: suitable_tracks(rail, stay.call)
        for journey in journeys.values()
        for stay in journey.stays
    }
    # Pairs come first, so that larger sets find the pairs' literals.
    for trains in sorted(encounters, key=len):
        for station in stays[trains[0]]:
            if all(station in stays[train] for train in trains):
                crowd = [stays[train][station] for train in trains]
                rows = {row for stay in crowd for row in suitable[stay.number]}
                if sum(rail.tracks[row].free for row in rows) == len(crowd) - 1:
                    _not_all_at_once(timeline, crowd)
    for station in by_track:
        if there := [own[station] for own in stays.values() if station in own]:
            _assign_tracks(timeline, rail, there, suitable)


def _not_all_at_once(timeline: Timeline, crowd: Sequence[StayModel]) -> None:
    if not all(_may_overlap(timeline, *pair) for pair in combinations(crowd, 2)):
        return
    if len(crowd) == 2:
        one, other = crowd
        events = list(product((one.claim, one.departure), (other.claim, other.departure)))
        timeline.sequence([(one.departure, other.claim)], [(other.departure, one.claim)], events)
    else:
        timeline.any_of([timeline.before(a.departure, b.claim) for a, b in permutations(crowd, 2)])


def _may_overlap(timeline: Timeline, one: StayModel, other: StayModel) -> bool:
    return not any(timeline.is_certain(a.departure, b.claim) for a, b in permutations((one, other)))


def _assign_tracks(
    timeline: Timeline,
    rail: Rail,
    stays: Sequence[StayModel],
    suitable: Mapping[int, Sequence[int]],
) -> None:
    berths = [(stay, _berths(timeline, rail, suitable[stay.number], len(stays))) for stay in stays]
    contenders = defaultdict(list)
    for (one, own), (other, others) in combinations(berths, 2):
        if _may_overlap(timeline, one, other):
            contenders[one.number].append((other, others))
            contenders[other.number].append((one, own))
            apart = [timeline.before(a.departure, b.claim) for a, b in permutations((one, other))]
            for track in own.keys() & others.keys():
                timeline.any_of([negated(own[track]), negated(others[track]), *apart])
    for stay, own in berths:
        _take_first_choice(timeline, stay, own, contenders[stay.number])


def _berths(timeline: Timeline, rail: Rail, rows: Sequence[int], trains: int) -> Berths:
    berths: Berths = {}
    for row in rows:
        count = rail.tracks[row].free
        berths |= {(row, n): timeline.model.new_bool_var("") for n in range(min(count, trains))}
    timeline.model.add_exactly_one(berths.values())
    return berths


def _take_first_choice(
    timeline: Timeline, stay: StayModel, own: Berths, contenders: Sequence[tuple[StayModel, Berths]]
) -> None:
    """A train gets a better track than it needs only while all the lesser ones are held."""
    model, holders = timeline.model, defaultdict(list)
    last_choice = next(reversed(own))[0]
    for other, others in contenders:
        if lesser := [track for track in others if track in own and track[0] != last_choice]:
            present = timeline.option((other.claim, stay.claim), (stay.claim, other.departure))
            for track in lesser:
                holders[track].append(holds := model.new_bool_var(""))
                model.add_bool_and(present, others[track]).only_enforce_if(holds)
    for lesser_track, better in combinations(own, 2):
        if lesser_track[0] != better[0]:
            timeline.any_of([negated(own[better]), *holders[lesser_track]])
