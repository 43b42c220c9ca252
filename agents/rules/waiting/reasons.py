"""Waiting: every second has a reason, and a refused train asks again when that may have passed."""

from ..shared import shared
from ..state.codes import (
    CONNECTION,
    GO,
    HELD,
    MEET,
    NEVER,
    NO_TRACK,
    NOBODY,
    RUNNING,
    STANDING,
    UNSAFE,
)
from ..state.events import note, schedule
from ..state.rail import Rail
from ..state.records import TrainState

WATCH_BITS = 62


@shared
def record_wait(
    rail: Rail, reason: int, call: int, blocker: int, start_s: float, end_s: float, place: float
) -> None:
    if end_s > start_s:
        rail.waited[reason].value += end_s - start_s
        note(rail, reason, call, blocker, start_s, end_s, place, 0.0)


@shared
def awaits_train(train: TrainState) -> bool:
    """Whether it waits for another train by choice: for a plan, a dispatcher or a connection."""
    return train.blocker != NOBODY and (MEET <= train.reason <= HELD or train.reason == CONNECTION)


@shared
def open_hold_s(train: TrainState, now_s: float) -> float:
    """How long its present wait has lasted, if a plan or a dispatcher is the cause."""
    return now_s - train.since_s if MEET <= train.reason <= HELD else 0.0


@shared
def close_hold(train: TrainState, now_s: float) -> None:
    """Add that to the train's past. All the waits at one station are one hold."""
    held_s = open_hold_s(train, now_s)
    if held_s > 0:
        train.closed_holds_s += held_s
        train.held_calls += train.last_held_call != train.call
        train.last_held_call = train.call


@shared
def set_reason(rail: Rail, train: TrainState, reason: int, blocker: int) -> None:
    """Close the train's wait so far, unless it goes on for the same cause."""
    if reason == train.reason and blocker == train.blocker:
        return
    if train.reason != GO:
        outside = train.phase == RUNNING  # At the far end of the section behind.
        at, place = (train.call - 1, 1.0) if outside else (train.call, 0.0)
        record_wait(rail, train.reason, at, train.blocker, train.since_s, rail.day.now, place)
        if train.reason >= MEET:
            close_hold(train, rail.day.now)
    rail.day.awaiting -= awaits_train(train)
    train.reason, train.blocker, train.since_s = reason, blocker, rail.day.now
    rail.day.awaiting += awaits_train(train)


@shared
def gate_of(rail: Rail, train: TrainState) -> int:
    """Where the train's request lies: the section ahead, or a station's entrance."""
    call = rail.calls[train.call]
    return call.section if train.phase == STANDING else rail.settings.sections + call.station


@shared
def wake(rail: Rail, train: TrainState) -> None:
    train.retry_s = rail.day.now
    if train.event_s > rail.day.now:
        schedule(rail, train, rail.day.now, train.ready_s)


@shared
def wake_gate(rail: Rail, gate: int) -> None:
    """Have a gate's requests answered again. Waking the oldest is enough: it speaks for all."""
    oldest, oldest_s = NOBODY, NEVER
    for number in rail.requests[gate]:
        rail.trains[number].retry_s, ready_s = rail.day.now, rail.trains[number].ready_s
        if ready_s < oldest_s or (ready_s == oldest_s and number < oldest):
            oldest, oldest_s = number, ready_s
    if oldest_s <= rail.day.now:
        wake(rail, rail.trains[oldest])


@shared
def _watch_bit(rail: Rail, number: int, station: int) -> tuple[int, int]:
    # On a very large railway stations share bits, which costs only a needless question.
    words = rail.settings.watch_words
    return number * words + station // WATCH_BITS % words, 1 << station % WATCH_BITS


@shared
def watch(rail: Rail, train: TrainState, station: int) -> None:
    """Have a train that is refused as unsafe ask again when this station frees a track."""
    word, bit = _watch_bit(rail, train.number, station)
    rail.watches[word].value |= bit
    rail.stations[station].watched = True


@shared
def is_watching(rail: Rail, train: TrainState, station: int) -> bool:
    word, bit = _watch_bit(rail, train.number, station)
    return rail.watches[word].value & bit != 0


@shared
def wake_watchers(rail: Rail, station: int) -> None:
    """Those that watch a station; with `NOBODY`, all."""
    words = rail.settings.watch_words
    for place in range(len(rail.watchers) - 1, -1, -1):
        train = rail.trains[rail.watchers[place]]
        if station == NOBODY or is_watching(rail, train, station) or train.reason != UNSAFE:
            rail.watchers.remove(train.number)
            train.watching = False
            for index in range(train.number * words, (train.number + 1) * words):
                rail.watches[index].value = 0
            if train.reason == UNSAFE:
                wake(rail, train)


@shared
def wake_awaiting(rail: Rail, train: TrainState) -> None:
    """The train has moved, which may end the holds of trains at other gates."""
    train.is_awaited = False
    for number in rail.active:
        if rail.trains[number].blocker == train.number and awaits_train(rail.trains[number]):
            wake(rail, rail.trains[number])


@shared
def track_freed(rail: Rail, station: int) -> None:
    for gate in rail.approaches[station]:
        for number in rail.requests[gate]:
            if rail.trains[number].reason == NO_TRACK:
                wake_gate(rail, gate)
                break
    if rail.stations[station].watched:
        rail.stations[station].watched = False
        wake_watchers(rail, station)
