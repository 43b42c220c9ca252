"""Station tracks: which one a train gets, and the count of those left."""

from ..shared import shared
from ..state.codes import NEVER, NO_TRACK, NO_TYPE, QUEUED, TRACK_TYPES, Verdict
from ..state.rail import Rail
from ..state.records import CallState, TrainState


@shared
def wanted_call(train: TrainState) -> int:
    """The call at which a waiting train asks for a track."""
    return train.call if train.phase == QUEUED else train.call + 1


@shared
def free_type(rail: Rail, call: CallState) -> int:
    """The least valuable free track that suits the call, which leaves the most for others."""
    track_type = call.fits
    while track_type > NO_TYPE and rail.tracks[call.station * TRACK_TYPES + track_type].free == 0:
        track_type -= 1
    return track_type


@shared
def spare_type(rail: Rail, call: CallState) -> int:
    """The same, once the trains that have reached their destinations have left."""
    track_type = call.fits
    while track_type > NO_TYPE and rail.tracks[call.station * TRACK_TYPES + track_type].spare == 0:
        track_type -= 1
    return track_type


@shared
def spare_tracks(rail: Rail, station: int) -> int:
    """Of every track_type."""
    first = station * TRACK_TYPES
    return rail.tracks[first].spare + rail.tracks[first + 1].spare + rail.tracks[first + 2].spare


@shared
def no_track(rail: Rail, call: CallState) -> Verdict:
    """The refusal, naming the train that has held a suitable track the longest."""
    blocker = rail.occupants[call.station][0]
    for number in rail.occupants[call.station]:
        if rail.trains[number].track_type <= call.fits:
            blocker = number
            break
    return NO_TRACK, blocker, NEVER


@shared
def claim(rail: Rail, train: TrainState, at: int, track_type: int) -> None:
    """Put the train there as the guard sees it. At its destination it is as good as gone."""
    train.call, train.track_type = at, track_type
    if track_type != NO_TYPE and at < train.last_call:
        rail.tracks[rail.calls[at].station * TRACK_TYPES + track_type].spare -= 1
        rail.claims[rail.calls[at].station].append(train.number)


@shared
def drop_claim(rail: Rail, train: TrainState) -> None:
    if train.track_type != NO_TYPE and train.call < train.last_call:
        rail.tracks[rail.calls[train.call].station * TRACK_TYPES + train.track_type].spare += 1
        rail.claims[rail.calls[train.call].station].remove(train.number)


@shared
def take_track(rail: Rail, train: TrainState, at: int, track_type: int) -> None:
    call = rail.calls[at]
    rail.tracks[call.station * TRACK_TYPES + track_type].free -= 1
    rail.occupants[call.station].append(train.number)
    call.track_type = track_type
    claim(rail, train, at, track_type)


@shared
def free_track(rail: Rail, train: TrainState) -> None:
    call = rail.calls[train.call]
    rail.tracks[call.station * TRACK_TYPES + train.track_type].free += 1
    drop_claim(rail, train)
    rail.occupants[call.station].remove(train.number)
