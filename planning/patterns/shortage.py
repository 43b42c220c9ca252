"""The stretch of line that leaves repeating services the least time to spare."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from ...model.state.layout import Layout
from ...optimize.patterns.services import RepeatedJourney
from ..compression.line_sections import line_sections
from ..compression.pushing import compressed
from ..compression.transits import Transit, spans, transit


class TightStretch(NamedTuple):
    """A train of each of `services` needs `needed_s` of the stretch, in every `interval_s`."""

    #: In the order of the first service, with the time at which it reaches each.
    stations: dict[str, float]
    services: list[str]
    needed_s: float
    interval_s: float

    @property
    def missing_s(self) -> float:
        """Negative if there is time to spare."""
        return round(self.needed_s - self.interval_s, 3)


def tightest_stretch(layout: Layout) -> TightStretch | None:
    """No pattern can last if time is missing here. One may fail for other reasons if none is."""
    return max(_stretches(layout), key=lambda one: one.needed_s / one.interval_s, default=None)


def _stretches(layout: Layout) -> Iterator[TightStretch]:
    rail, lines = layout.railway, line_sections(layout)
    services = {int(one.trains[0]): one for one in RepeatedJourney.all_in(layout) if one.interval_s}
    users: dict[int, list[tuple[RepeatedJourney, Transit]]] = defaultdict(list)
    for index, first, last in spans(rail, lines):
        if (service := services.get(rail.calls[first].train)) and not lines[index].tracks[-1].line:
            users[index].append((service, transit(rail, lines[index], first, last, {})))
    for index, own in users.items():
        for track in lines[index].tracks:
            on_track = [user for user in own if user[1].backward in track.ways]
            for some in (*combinations(on_track, 1), *combinations(on_track, 2)):
                if _run_together([service for service, _ in some]):
                    yield _stretch(layout, some)


def _run_together(services: list[RepeatedJourney]) -> bool:
    return all(one.depart_s[0] <= other.depart_s[-1] for one in services for other in services)


def _stretch(layout: Layout, users: tuple[tuple[RepeatedJourney, Transit], ...]) -> TightStretch:
    """Sooner or later, two services come as close as the common divisor of their intervals."""
    rail, first = layout.railway, users[0][1]
    calls = range(first.first, first.last + 1)
    stations = {layout.call_names(at)[1]: rail.calls[at].planned_s for at in calls}
    names = [str(layout.scenario.trains[service.trains[0]].service) for service, _ in users]
    interval_s = math.gcd(*(max(round(service.interval_s), 1) for service, _ in users))
    needed_s = compressed(rail, [one for _, one in users]).cycle_s
    return TightStretch(stations, names, needed_s, float(interval_s))
