"""The railway as the guard sees it: no clock, only trains that step from track to track.

A step enters a station or, where trains take their track on arrival, a line. A train *claims* the
track of its last step, unless it is sure to leave it.
"""

from ..shared import inlined, shared
from ..state.codes import NOBODY, TRACK_TYPES
from ..state.rail import Rail
from ..state.records import Step, TrainState
from ..track.queues import has_room, queue_length_m
from ..track.tracks import SPARE, best_track

#: The track of a step onto a platform that its turn-round already holds.
JOINS = -2


@inlined
def count_spare(rail: Rail, track: int, change: int) -> None:
    tracks = rail.tracks[track]
    tracks.spare += change
    if tracks.place < rail.settings.stations:
        rail.stations[tracks.place].spare += change
    if tracks.stretch != NOBODY:
        rail.stretches[tracks.stretch].spare += change


@shared
def count_final(rail: Rail, track: int, change: int) -> None:
    tracks = rail.tracks[track]
    tracks.final += change
    if tracks.stretch != NOBODY:
        rail.stretches[tracks.stretch].final += change


@shared
def set_claim(rail: Rail, train: TrainState, track: int) -> None:
    """List the train at the place of this track, and no longer at its old one."""
    if train.claim != NOBODY:
        rail.claims[rail.tracks[train.claim].place].remove(train.number)
    if track != NOBODY:
        rail.claims[rail.tracks[track].place].append(train.number)
    train.claim = track


@shared
def track_of_way(rail: Rail, way: int) -> int:
    """The row of `rail.tracks` for a line. The two ways of a single track share one."""
    return rail.settings.pools * TRACK_TYPES + (way if rail.lines[way >> 1].double else way & ~1)


@shared
def vehicle_of(rail: Rail, train: TrainState) -> TrainState:
    """The train that a vehicle has become, by the turn-rounds that it has come to."""
    while train.guard_step == train.last_step and rail.calls[train.last_call].turn != NOBODY:
        leaving, place = rail.leaving[rail.calls[train.last_call].turn], 0
        # Of several portions, the first that is still under way.
        while (
            len(leaving) > 1
            and rail.trains[leaving[place]].guard_step == rail.trains[leaving[place]].last_step
        ):
            place += 1
            if place == len(leaving):
                return train
        train = rail.trains[leaving[place]]
    return train


@shared
def next_track(rail: Rail, train: TrainState) -> int:
    """The spare track for the train's next step, `JOINS`, or `NOBODY` if it cannot take that."""
    if train.guard_step <= train.first_step and not has_vehicle(rail, train):
        return NOBODY
    if train.guard_step >= train.first_step and rail.steps[train.guard_step].on_line:
        for number in rail.claims[rail.steps[train.guard_step].place]:
            other = rail.trains[number]
            if other.claim == train.claim and other.entry < train.entry:
                return NOBODY
    step = rail.steps[train.guard_step + 1]
    call = rail.calls[step.call]
    if step.on_line:
        return _spare_line(rail, step)
    if call.turn != NOBODY and rail.turns[call.turn].claimed:
        return JOINS
    return best_track(rail, call.station, call.pool, call.fits, SPARE)


@shared
def has_vehicle(rail: Rail, train: TrainState) -> bool:
    """Whether every train that this one is after has come in."""
    waiting = 0
    for number in rail.earlier[train.number]:
        waiting += rail.trains[number].guard_step < rail.trains[number].last_step
    return waiting == 0


@shared
def _spare_line(rail: Rail, step: Step) -> int:
    call = rail.calls[step.call]
    line = call.section
    while line != NOBODY:
        track = track_of_way(rail, 2 * line + (call.way & 1))
        if is_line_open(rail, step, track):
            return track
        line = rail.lines[line].next_line
    return NOBODY


@shared
def is_line_open(rail: Rail, step: Step, track: int) -> bool:
    call, opposing, trains, queue_m = rail.calls[step.call], 0, 0, 0.0
    section = rail.sections[call.section]
    for number in rail.claims[step.place]:
        other = rail.trains[number]
        if other.claim == track:
            opposing += rail.calls[rail.steps[other.guard_step].call].way != call.way
            trains, queue_m = trains + 1, queue_m + queue_length_m(section, other.length_m)
    if rail.tracks[track].spare > 0 or section.block:
        return rail.tracks[track].spare > 0 and opposing == 0
    # Only the longest trains are sure of no more room than is spare.
    return opposing == 0 and has_room(section, trains, queue_m, rail.trains[step.train].length_m)


@shared
def take_step(rail: Rail, train: TrainState, track: int) -> None:
    """Move the train's claim one step on."""
    step = rail.steps[train.guard_step + 1]
    step.tried_track, step.from_claim, step.from_entry = track, train.claim, train.entry
    step.tried_spare = rail.tracks[track].spare - 1 if track >= 0 else 0
    _count_departure(rail, train, 1)
    rail.day.entries += 1
    train.guard_step, train.entry = train.guard_step + 1, rail.day.entries
    claim = NOBODY if step.clears or track == JOINS else track
    if claim != NOBODY:
        count_spare(rail, claim, -1)
    turn = rail.calls[step.call].turn if train.guard_step == train.last_step else NOBODY
    set_claim(rail, train, claim if turn == NOBODY else NOBODY)
    if turn != NOBODY and track != JOINS:
        _claim_for_turn(rail, turn, claim, True)


@shared
def undo_step(rail: Rail, index: int) -> None:
    step = rail.steps[index]
    train, track = rail.trains[step.train], step.tried_track
    turn = rail.calls[step.call].turn if index == train.last_step else NOBODY
    if turn != NOBODY and track != JOINS:
        _claim_for_turn(rail, turn, NOBODY, False)
    if not step.clears and track != JOINS:
        count_spare(rail, track, 1)
    train.guard_step, train.entry = index - 1, step.from_entry
    set_claim(rail, train, step.from_claim)
    _count_departure(rail, train, -1)


@shared
def is_last_to_leave(rail: Rail, train: TrainState) -> bool:
    """Whether the train's next step frees its track, which the portions of a train share."""
    turn = rail.calls[train.first_call].turn if train.guard_step == train.first_step else NOBODY
    return turn == NOBODY or rail.turns[turn].standing == 1


@shared
def _count_departure(rail: Rail, train: TrainState, change: int) -> None:
    turn = rail.calls[train.first_call].turn if train.guard_step == train.first_step else NOBODY
    if turn != NOBODY and change < 0:
        rail.turns[turn].standing += 1
    if train.claim != NOBODY and is_last_to_leave(rail, train):
        count_spare(rail, train.claim, change)
    if turn != NOBODY and change > 0:
        rail.turns[turn].standing -= 1


@shared
def _claim_for_turn(rail: Rail, turn: int, track: int, claimed: bool) -> None:
    """The trains that will leave stand on the platform from when the first arrival takes it."""
    rail.turns[turn].claimed = claimed
    for number in rail.leaving[turn]:
        train = rail.trains[number]
        train.guard_step = train.first_step if claimed else train.first_step - 1
        train.entry = rail.day.entries
        set_claim(rail, train, track)


@shared
def involve(rail: Rail, train: TrainState) -> None:
    """Add a train to `rail.involved`, once."""
    if not train.involved:
        train.involved = True
        rail.involved.append(train.number)


@shared
def forget_involved(rail: Rail) -> None:
    for number in rail.involved:
        rail.trains[number].involved = False
    rail.involved.clear()
