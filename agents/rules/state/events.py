"""The calendar and the log. The compiled engine has its own versions of these three.

A train has at most one event. At one instant, releases come first, then requests from the
oldest on, then table order.
"""

from heapq import heappop, heappush

from .codes import NEVER, NOBODY
from .rail import Rail
from .records import TrainState

RELEASE = -NEVER
BEFORE_REQUESTS = -1.0
LATER = -2


def schedule(rail: Rail, train: TrainState, time_s: float, order: float) -> None:
    """Replace the train's event; with the time `NEVER`, just cancel it."""
    train.event_s, train.event_order = time_s, order
    if time_s < NEVER:
        heappush(rail.events, (time_s, order, train.number))


def next_event(rail: Rail, until_s: float) -> int:
    """Move the clock to the next event and return its train; else `LATER` or `NOBODY`."""
    events: list[tuple[float, float, int]] = rail.events
    while events:
        time_s, order, number = heappop(events)
        train = rail.trains[number]
        if train.event_s == time_s and train.event_order == order:
            if time_s > until_s:
                heappush(events, (time_s, order, number))
                return LATER
            train.event_s, rail.day.now = NEVER, time_s
            return number
    return NOBODY


def note(
    rail: Rail,
    kind: int,
    subject: int,
    other: int,
    start_s: float,
    end_s: float,
    place: float,
    speed_kmh: float,
) -> None:
    """Add an `Entry` to the log, if one is kept."""
    if rail.day.logging:
        rail.log.append((kind, subject, other, start_s, end_s, place, speed_kmh))
