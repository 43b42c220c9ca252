"""Slow loops. A timetable does not say who took one, but its times can say who did not."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from ....scenario import Scenario, Station
from ....scenario.notation.clock import format_clock
from ..conflict import Conflict, duration
from ..journeys import Journey
from ..leeway import Leeway


def too_fast_for_a_loop(
    scenario: Scenario, journeys: Iterable[Journey], leeway: Leeway
) -> Iterator[tuple[str, str]]:
    """The trains that must have had the main track, by their time to the next station."""
    losses_s = {row.id: row.loop_loss_s for row in scenario.stations if row.loop_loss_s}
    for journey in journeys if losses_s else ():
        for before, after in pairwise(journey.stays):
            if loss_s := losses_s.get(before.visit.station):
                least_s = journey.least_s(before, after, leeway, loss_s)
                if after.arrival_s - before.departure_s < least_s - leeway.slack_s:
                    yield journey.train.id, before.visit.station


def loop_conflict(shortage: Conflict, station: Station, hurried: set[tuple[str, str]]) -> Conflict:
    names = [name for name in shortage.trains if (name, station.id) in hurried]
    message = (
        f"{station.id} has too few tracks for {', '.join(shortage.trains)} at "
        f"{format_clock(shortage.start_s)}, since a loop costs {duration(station.loop_loss_s)}"
    ) + f", which the times of {' and '.join(names)} do not allow" * bool(names)
    return replace(shortage, kind="loop-loss", message=message)
