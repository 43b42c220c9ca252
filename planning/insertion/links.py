"""What ties a train to the others while it gets a new path: its turn-rounds and connections."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...model import Day
from ...scenario import Scenario
from ...scenario.notation.clock import exact_time


class Link(NamedTuple):
    """What one turn-round or connection asks of the train, at a position on its route."""

    #: How to name it, if no path keeps it.
    words: str
    position: int
    arrive_by_s: float = math.inf
    leave_from_s: float = -math.inf
    #: The calls of the other trains with which its vehicle keeps one track there.
    shares: tuple[int, ...] = ()


def links_of(scenario: Scenario, name: str, rest: Day) -> list[Link]:
    """The links of one of the scenario's trains, with the times of the day without it."""
    return [*_turn_rounds(scenario, name, rest), *_connections(scenario, name, rest)]


def _turn_rounds(scenario: Scenario, name: str, rest: Day) -> Iterator[Link]:
    train = next(row for row in scenario.trains if row.id == name)
    call, label = rest.layout.call_number, scenario.network.label

    def sharing(station: str) -> tuple[int, ...]:
        turns = (turn.arriving + turn.leaving for turn in scenario.turns if turn.station == station)
        own = next((trains for trains in turns if name in trains), ())
        return tuple(call[other, station] for other in own if other != name)

    if train.after:
        came_s = max(rest.recording.arrival_s[call[other, train.from_]] for other in train.after)
        ready_s, shares = float(came_s) + train.turn_s, sharing(train.from_)
        words = (
            f"its turn-round from {' and '.join(train.after)}, whose vehicle is ready at "
            f"{label(train.from_)} at {exact_time(ready_s)}"
        )
        words += ", and needs a track there until it leaves" * bool(shares)
        yield Link(words, 0, leave_from_s=ready_s, shares=shares)
    if later := [row for row in scenario.trains if name in row.after]:
        left_s = rest.recording.departure_s
        by_s = min(float(left_s[call[row.id, train.to]]) - row.turn_s for row in later)
        shares = sharing(train.to)
        words = (
            f"its turn-round to {' and '.join(row.id for row in later)}, for which it must reach "
            f"{label(train.to)} by {exact_time(max(by_s, 0.0))}"
        )
        words += ", and keep a track there" * bool(shares)
        yield Link(words, len(scenario.itineraries[name]) - 1, arrive_by_s=by_s, shares=shares)


def _connections(scenario: Scenario, name: str, rest: Day) -> Iterator[Link]:
    route = [visit.station for visit in scenario.itineraries[name]]
    call, times = rest.layout.call_number, rest.recording
    for row in (row for row in scenario.connections if name in (row.from_, row.to)):
        position, station = route.index(row.station), scenario.network.label(row.station)
        if row.to == name:
            from_s = float(times.arrival_s[call[row.from_, row.station]]) + row.transfer_s
            words = f"from {row.from_}, for which it must not leave {station} before"
            yield Link(
                f"the connection {words} {exact_time(from_s)}", position, leave_from_s=from_s
            )
        else:
            by_s = float(times.departure_s[call[row.to, row.station]]) - row.transfer_s
            words = (
                f"to {row.to}, for which it must reach {station} by {exact_time(max(by_s, 0.0))}"
            )
            yield Link(f"the connection {words}", position, arrive_by_s=by_s)
