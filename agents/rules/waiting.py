"""Waiting: every second has a reason, and a refused train asks again when that may have passed."""

from meetpass.agents.rules.codes import (
    GO,
    HELD,
    MEET,
    NEVER,
    NO_TRACK,
    NOBODY,
    QUEUED,
    UNSAFE,
    Verdict,
)
from meetpass.agents.rules.events import note, schedule
from meetpass.agents.rules.rail import Rail
from meetpass.agents.rules.records import TrainState
from meetpass.agents.rules.shared import shared


@shared
def record_wait(
    rail: Rail, reason: int, call: int, blocker: int, start_s: float, end_s: float, place: float
) -> None:
    if end_s > start_s:
        rail.waited[reason].value += end_s - start_s
        note(rail, reason, call, blocker, start_s, end_s, place, 0.0)


@shared
def set_reason(rail: Rail, train: TrainState, reason: int, blocker: int) -> None:
    """Close the train's wait so far, unless it goes on for the same cause."""
    if reason == train.reason and blocker == train.blocker:
        return
    if train.reason != GO:
        record_wait(rail, train.reason, train.call, train.blocker, train.since_s, rail.day.now, 0.0)
    train.reason, train.blocker, train.since_s = reason, blocker, rail.day.now


@shared
def refuse(rail: Rail, train: TrainState, verdict: Verdict) -> None:
    reason, blocker, retry_s = verdict
    set_reason(rail, train, reason, blocker)
    schedule(rail, train, retry_s, train.ready_s)
    if reason == UNSAFE and not train.watching:
        train.watching = True
        rail.watchers.append(train.number)


@shared
def gate_of(rail: Rail, train: TrainState) -> int:
    """Where the train's request lies: the section ahead, or its origin's entrance."""
    call = rail.calls[train.call]
    return rail.settings.sections + call.station if train.phase == QUEUED else call.section


@shared
def wake(rail: Rail, train: TrainState) -> None:
    if train.event_s > rail.day.now:
        schedule(rail, train, rail.day.now, train.ready_s)


@shared
def wake_gate(rail: Rail, gate: int) -> None:
    """Have a gate's requests answered again. Waking the oldest is enough: it speaks for all."""
    oldest, oldest_s = NOBODY, NEVER
    for number in rail.requests[gate]:
        ready_s = rail.trains[number].ready_s
        if ready_s < oldest_s or (ready_s == oldest_s and number < oldest):
            oldest, oldest_s = number, ready_s
    if oldest_s <= rail.day.now:
        wake(rail, rail.trains[oldest])


@shared
def wake_watchers(rail: Rail) -> None:
    for number in rail.watchers:
        train = rail.trains[number]
        train.watching = False
        if train.reason == UNSAFE:
            wake(rail, train)
    rail.watchers.clear()


@shared
def track_freed(rail: Rail, station: int) -> None:
    for gate in rail.approaches[station]:
        for number in rail.requests[gate]:
            if rail.trains[number].reason == NO_TRACK:
                wake_gate(rail, gate)
                break
    if rail.stations[station].watched:
        rail.stations[station].watched = False
        wake_watchers(rail)


@shared
def break_standstill(rail: Rail) -> bool:
    """Nothing more is due to happen. Say whether there is still something to try."""
    if not rail.day.retried:
        rail.day.retried = True
        wake_watchers(rail)
        return True
    # Waiting for a train that cannot come: the plan or dispatcher yields, longest wait first.
    oldest, oldest_s = NOBODY, NEVER
    for number in rail.active:
        train = rail.trains[number]
        awaiting = (train.reason == MEET or train.reason == HELD) and train.blocker != NOBODY
        if awaiting and not train.excused and train.ready_s < oldest_s:
            oldest, oldest_s = number, train.ready_s
    if oldest == NOBODY:
        return False
    rail.trains[oldest].excused = True
    wake(rail, rail.trains[oldest])
    return True
