"""The compiled engine's calendar: a binary heap in which each train knows its own place."""

from ....agents.rules.shared import shared
from ....agents.rules.state.codes import NEVER, NOBODY
from ....agents.rules.state.events import LATER
from ....agents.rules.state.rail import Rail
from ....agents.rules.state.records import Event, TrainState


def schedule(rail: Rail, train: TrainState, time_s: float, order: float) -> None:
    train.event_s, train.event_order = time_s, order
    if time_s == NEVER:
        if train.event_slot != NOBODY:
            _cancel(rail, train)
        return
    if train.event_slot == NOBODY:
        train.event_slot = rail.day.events
        rail.day.events += 1
    _settle(rail, train.event_slot, time_s, order, train.number)


def next_event(rail: Rail, until_s: float) -> int:
    if rail.day.events == 0:
        return NOBODY
    if rail.events[0].time_s > until_s:
        return LATER
    train: TrainState = rail.trains[rail.events[0].train]
    rail.day.now, train.event_s = train.event_s, NEVER
    _cancel(rail, train)
    return train.number


@shared
def _cancel(rail: Rail, train: TrainState) -> None:
    slot, train.event_slot = train.event_slot, NOBODY
    rail.day.events -= 1
    if slot < rail.day.events:
        last = rail.events[rail.day.events]
        _settle(rail, slot, last.time_s, last.order, last.train)


@shared
def _is_before(event: Event, time_s: float, order: float, train: int) -> bool:
    if event.time_s != time_s:
        return event.time_s < time_s
    return event.order < order or (event.order == order and event.train < train)


@shared
def _put(rail: Rail, slot: int, time_s: float, order: float, train: int) -> None:
    event = rail.events[slot]
    event.time_s, event.order, event.train = time_s, order, train
    rail.trains[train].event_slot = slot


@shared
def _settle(rail: Rail, slot: int, time_s: float, order: float, train: int) -> None:
    """Move a gap at `slot` up or down to where this event belongs, and put it there."""
    while slot > 0 and not _is_before(rail.events[(slot - 1) >> 1], time_s, order, train):
        parent = rail.events[(slot - 1) >> 1]
        _put(rail, slot, parent.time_s, parent.order, parent.train)
        slot = (slot - 1) >> 1
    while 2 * slot + 1 < rail.day.events:
        below = 2 * slot + 1
        child = rail.events[below]
        if below + 1 < rail.day.events:
            below += _is_before(rail.events[below + 1], child.time_s, child.order, child.train)
            child = rail.events[below]
        if not _is_before(child, time_s, order, train):
            break
        _put(rail, slot, child.time_s, child.order, child.train)
        slot = below
    _put(rail, slot, time_s, order, train)
