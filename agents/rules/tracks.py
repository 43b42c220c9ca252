"""Station tracks: which one a train gets, and the count of those left."""

from meetpass.agents.rules.codes import GRADES, NEVER, NO_GRADE, NO_TRACK, QUEUED, Verdict
from meetpass.agents.rules.rail import Rail
from meetpass.agents.rules.records import Call, TrainState
from meetpass.agents.rules.shared import shared


@shared
def wanted_call(train: TrainState) -> int:
    """The call at which a waiting train asks for a track."""
    return train.call if train.phase == QUEUED else train.call + 1


@shared
def free_grade(rail: Rail, call: Call) -> int:
    """The least valuable free track that suits the call, which leaves the most for others."""
    grade = call.fits
    while grade > NO_GRADE and rail.tracks[call.station * GRADES + grade].free == 0:
        grade -= 1
    return grade


@shared
def spare_grade(rail: Rail, call: Call) -> int:
    """The same, once the trains that have reached their destinations have left."""
    grade = call.fits
    while grade > NO_GRADE and rail.tracks[call.station * GRADES + grade].spare == 0:
        grade -= 1
    return grade


@shared
def spare_tracks(rail: Rail, station: int) -> int:
    """Of every grade."""
    first = station * GRADES
    return rail.tracks[first].spare + rail.tracks[first + 1].spare + rail.tracks[first + 2].spare


@shared
def no_track(rail: Rail, call: Call) -> Verdict:
    """The refusal, naming the train that has held a suitable track the longest."""
    blocker = rail.occupants[call.station][0]
    for number in rail.occupants[call.station]:
        if rail.trains[number].grade <= call.fits:
            blocker = number
            break
    return NO_TRACK, blocker, NEVER


@shared
def claim(rail: Rail, train: TrainState, at: int, grade: int) -> None:
    """Put the train there as the guard sees it. At its destination it is as good as gone."""
    train.call, train.grade = at, grade
    if grade != NO_GRADE and at < train.last_call:
        rail.tracks[rail.calls[at].station * GRADES + grade].spare -= 1
        rail.claims[rail.calls[at].station].append(train.number)


@shared
def drop_claim(rail: Rail, train: TrainState) -> None:
    if train.grade != NO_GRADE and train.call < train.last_call:
        rail.tracks[rail.calls[train.call].station * GRADES + train.grade].spare += 1
        rail.claims[rail.calls[train.call].station].remove(train.number)


@shared
def take_track(rail: Rail, train: TrainState, at: int, grade: int) -> None:
    call = rail.calls[at]
    rail.tracks[call.station * GRADES + grade].free -= 1
    rail.occupants[call.station].append(train.number)
    call.grade = grade
    claim(rail, train, at, grade)


@shared
def free_track(rail: Rail, train: TrainState) -> None:
    call = rail.calls[train.call]
    rail.tracks[call.station * GRADES + train.grade].free += 1
    drop_claim(rail, train)
    rail.occupants[call.station].remove(train.number)
