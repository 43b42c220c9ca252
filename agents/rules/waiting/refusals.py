"""Refusing a train, and making a hold yield when the train that it waits for cannot come."""

from ..deadlock.clearing import forget_involved, involve
from ..shared import shared
from ..state.codes import NEVER, NO_TRACK, NOBODY, UNSAFE, Verdict
from ..state.events import schedule
from ..state.rail import Rail
from ..state.records import TrainState
from ..track.tracks import wanted_call
from .reasons import awaits_train, is_watching, set_reason, wake, wake_watchers


@shared
def refuse(rail: Rail, train: TrainState, verdict: Verdict) -> None:
    reason, blocker, retry_s = verdict
    set_reason(rail, train, reason, blocker)
    schedule(rail, train, retry_s, train.ready_s)
    if reason == UNSAFE and not train.watching:
        train.watching = True
        rail.watchers.append(train.number)
    if rail.day.awaiting > 0:
        if _waits_in_vain(rail, train):
            _excuse_oldest(rail, rail.involved)
        forget_involved(rail)


@shared
def _waits_in_vain(rail: Rail, first: TrainState) -> bool:
    """Whether all the trains that this one waits on, and so on, wait only on each other."""
    involve(rail, first)
    place = 0
    while place < len(rail.involved):
        train = rail.trains[rail.involved[place]]
        place += 1
        if train.event_s <= rail.day.now:
            return False
        if awaits_train(train):
            involve(rail, rail.trains[train.blocker])
        elif train.reason == NO_TRACK or train.reason == UNSAFE:
            _involve_ahead(rail, train)
        else:
            return False
    return True


@shared
def _involve_ahead(rail: Rail, train: TrainState) -> None:
    """The trains whose leaving might let this one go."""
    wanted = wanted_call(train)
    for at in range(wanted, train.last_call + 1):
        station = rail.calls[at].station
        if at > wanted and not (train.reason == UNSAFE and is_watching(rail, train, station)):
            break
        for number in rail.occupants[station]:
            involve(rail, rail.trains[number])


@shared
def _excuse_oldest(rail: Rail, trains: list[int]) -> bool:
    """Of the trains held for others, the one that has waited longest need wait no more."""
    oldest, oldest_s = NOBODY, NEVER
    for number in trains:
        train = rail.trains[number]
        older = (train.ready_s, number) < (oldest_s, oldest)
        if awaits_train(train) and not train.excused and older:
            oldest, oldest_s = number, train.ready_s
    if oldest == NOBODY:
        return False
    rail.trains[oldest].excused = True
    wake(rail, rail.trains[oldest])
    return True


@shared
def break_standstill(rail: Rail) -> bool:
    """Nothing more is due to happen. Say whether there is still something to try."""
    if rail.day.retried:
        return _excuse_oldest(rail, rail.active)
    rail.day.retried = True
    wake_watchers(rail, NOBODY)
    return True
