"""Deadlock prevention: grant a move only if the railway can still be emptied afterwards.

A train in a section already holds its next track, so only station tracks matter. Where every
station has two or more tracks that suit all its trains, the test of Doshi et al. (IJCAI 2024)
is exact: from each full station, the trains' next stops must lead to one that is not full.
On any other railway that is necessary but not enough, and `clearing` must search.
"""

from ..shared import replaceable, shared
from ..state.codes import NEVER, NOBODY, QUEUED, UNSAFE, Verdict
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.tracks import spare_tracks, wanted_call
from ..waiting.reasons import watch
from . import clearing


@replaceable
def allows_move(rail: Rail, train: TrainState) -> bool:
    """The deadlock policy's answer to a request that the railway has room for."""
    return not rail.settings.guarded or is_safe(rail, train, train.offered_type)


@shared
def is_safe(rail: Rail, train: TrainState, track_type: int) -> bool:
    """Whether the train may take a track of this track_type at the station that it asks for."""
    if not _leads_to_room(rail, train):
        return False
    return rail.settings.ordinary or clearing.exists_after(rail, train, track_type)


@shared
def _leads_to_room(rail: Rail, train: TrainState) -> bool:
    # The railway was safe before, so only the station that this move fills needs testing.
    wanted = wanted_call(train)
    target = rail.calls[wanted].station
    if wanted == train.last_call or spare_tracks(rail, target) > 1:
        return True
    vacated = NOBODY if train.phase == QUEUED else rail.calls[train.call].station
    rail.day.checks += 1
    rail.frontier.clear()
    _visit(rail, target)
    if _has_room(rail, rail.calls[wanted + 1].station, vacated):
        return True
    position = 0
    while position < len(rail.frontier):
        for number in rail.claims[rail.frontier[position]]:
            if _has_room(rail, rail.calls[rail.trains[number].call + 1].station, vacated):
                return True
        position += 1
    for station in rail.frontier:
        watch(rail, train, station)
    return False


@shared
def _visit(rail: Rail, station: int) -> None:
    rail.stations[station].seen = rail.day.checks
    rail.frontier.append(station)


@shared
def _has_room(rail: Rail, station: int, vacated: int) -> bool:
    """A full station joins the frontier."""
    if rail.stations[station].seen == rail.day.checks:
        return False
    if station == vacated or spare_tracks(rail, station) > 0:
        return True
    _visit(rail, station)
    return False


@shared
def unsafe(rail: Rail, train: TrainState) -> Verdict:
    """The refusal, naming the nearest train ahead that is coming this way."""
    for at in range(train.call + 1, train.last_call + 1):
        for number in rail.occupants[rail.calls[at].station]:
            if rail.calls[rail.trains[number].call].way == rail.calls[at - 1].way ^ 1:
                return UNSAFE, number, NEVER
    return UNSAFE, NOBODY, NEVER
