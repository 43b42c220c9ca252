"""The stretch of line that leaves repeating services the least time to spare."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from ...model.state.layout import Layout
from ...optimize.patterns.services import RepeatedJourney
from ..compression.line_sections import line_sections
from ..compression.pushing import compressed
from ..compression.transits import Transit, spans, transit

#: Every order is tried for so many trains on one track.
_MOST_IN_A_CYCLE = 6

_User = tuple[RepeatedJourney, Transit]


class TightStretch(NamedTuple):
    """The trains of `services` need `needed_s` of the stretch, in every `interval_s`."""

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
    users: dict[int, list[_User]] = defaultdict(list)
    for index, first, last in spans(rail, lines):
        if (service := services.get(rail.calls[first].train)) and not lines[index].tracks[-1].line:
            users[index].append((service, transit(rail, lines[index], first, last, {})))
    for index, own in users.items():
        for track in lines[index].tracks:
            on_track = [user for user in own if user[1].backward in track.ways]
            for some in (*combinations(on_track, 1), *combinations(on_track, 2)):
                # In time, two services come as close as the common divisor of their intervals.
                interval_s = math.gcd(*_intervals_s(some))
                if _run_together(some):
                    yield _stretch(layout, some, interval_s)
            cycle_s = math.lcm(*_intervals_s(on_track))
            counts = [cycle_s // own_s for own_s in _intervals_s(on_track)]
            if len(on_track) > 2 and sum(counts) <= _MOST_IN_A_CYCLE and _run_together(on_track):
                trains = [user for user, n in zip(on_track, counts, strict=True) for _ in range(n)]
                yield _stretch(layout, trains, cycle_s)


def _intervals_s(users: Sequence[_User]) -> list[int]:
    return [max(round(service.interval_s), 1) for service, _ in users]


def _run_together(users: Sequence[_User]) -> bool:
    """For long enough that their trains meet in every way that their intervals allow."""
    starts_s, ends_s = ([service.depart_s[at] for service, _ in users] for at in (0, -1))
    intervals_s = _intervals_s(users)
    return bool(min(ends_s) - max(starts_s) >= math.lcm(*intervals_s) - max(intervals_s))


def _stretch(layout: Layout, trains: Sequence[_User], interval_s: int) -> TightStretch:
    """They run in the order that needs the least time."""
    rail, (first, *others) = layout.railway, [one for _, one in trains]
    calls = range(first.first, first.last + 1)
    stations = {layout.call_names(at)[1]: rail.calls[at].planned_s for at in calls}
    names = [str(layout.scenario.trains[service.trains[0]].service) for service, _ in trains]
    orders = {tuple(one.first for one in order): order for order in permutations(others)}
    needed_s = min(compressed(rail, [first, *order]).cycle_s for order in orders.values())
    return TightStretch(stations, list(dict.fromkeys(names)), needed_s, float(interval_s))
