"""What the dispatcher must do, in words."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ...agents.rules.state import codes
from ...model.results.day import Day
from ...scenario.notation.clock import format_clock

_SOON_S = 3600.0
_SHORTEST_S = 1.0
#: The signals would let these trains go, so somebody has to hold them.
_CHOSEN = {codes.REASONS[reason] for reason in (codes.MEET, codes.HELD, codes.UNSAFE)}
_BEHIND = {codes.REASONS[reason] for reason in (codes.FOLLOWING, codes.NO_TRACK)}


def instructions(day: Day, now_s: float) -> list[str]:
    """Every hold that is a choice, the other waits of the coming hour, and the queues behind them.

    A wait often has several causes in turn. Its line names the last, which ends it.
    """
    waits = day.waits[day.waits["reason"] != codes.REASONS[codes.STOPPING_LOSS]]
    arrivals = day.timetable.set_index(["train", "station"])["arrival_s"].to_dict()
    stops: dict[str, list[Any]] = {}
    labels: Mapping[Any, str] = day.scenario.network.labels
    for wait in waits[waits["place"].isin((0, 1))].itertuples():
        place = (
            f"outside {labels[wait.next_station]}" if wait.place else f"at {labels[wait.station]}"
        )
        stops.setdefault(f"hold {wait.train} {place}", []).append(wait)
    lines, told = [], defaultdict[str, list[tuple[float, float]]](list)
    for hold, own in sorted(stops.items(), key=lambda stop: stop[1][0].start_s):
        first, last = own[0], own[-1]
        # Outside a station the signals stop a train, so that is news only in a queue.
        is_soon = first.start_s < now_s + _SOON_S and not first.place
        matters = is_soon or any(wait.reason in _CHOSEN for wait in own)
        queues = any(_queues(wait, told) for wait in own)
        if not (matters or queues) or last.end_s - first.start_s < _SHORTEST_S:
            continue
        # A train is told of its queue once, and not at each signal as that moves up.
        if matters or not (first.place and told[first.train]):
            hours = f"{format_clock(first.start_s)}–{format_clock(last.end_s)}"
            lines.append(f"{hold} {_why(last, arrivals, labels[last.next_station])} ({hours})")
        told[first.train].append((first.start_s, last.end_s))
    return lines


def _queues(wait: Any, told: Mapping[str, list[tuple[float, float]]]) -> bool:
    """Whether the wait is behind a train that is being held then."""
    return wait.reason in _BEHIND and any(
        start_s < wait.end_s and wait.start_s < end_s
        for start_s, end_s in told.get(wait.caused_by, ())
    )


def _why(wait: Any, arrivals: Mapping[Any, float], ahead: str) -> str:
    other = wait.caused_by
    match codes.REASONS.index(wait.reason):
        case codes.OPPOSING | codes.MEET:
            return f"until {other} arrives"
        case codes.UNSAFE:
            comes_here = wait.start_s <= arrivals.get((other, wait.station), math.nan) <= wait.end_s
            return f"until {other} arrives" if comes_here else "to avoid a deadlock"
        case codes.FOLLOWING:
            return f"until {other} is clear ahead"
        case codes.HELD:
            return f"until {other} has gone ahead" if other else "as planned"
        case codes.NO_TRACK:
            return f"until {other} frees a track"
        case codes.VEHICLE:
            return f"for the vehicle of {other}"
        case codes.CONNECTION:
            return f"for passengers from {other}"
        case codes.ARRIVAL_GAP:
            return f"until {other} has come in"
        case codes.PRAYER:
            return "for prayer"
    return f"until the line to {ahead} reopens"
