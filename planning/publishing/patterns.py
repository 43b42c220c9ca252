"""The trains of a repeating service whose published times differ from those of the rest."""

from collections import Counter, defaultdict
from typing import NamedTuple

from ...scenario import Scenario


class OffPattern(NamedTuple):
    """`shift_s` is how much later than its pattern a train is where the two first differ."""

    train: str
    station: str
    shift_s: float


def off_pattern(typed: Scenario, published: Scenario) -> list[OffPattern]:
    """A service's pattern is the times that most of its trains keep; of equals, the earliest."""
    departs = {train.id: train.depart for train in typed.trains}
    times: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for call in published.calls:
        for time_s in (call.arrive, call.depart):
            if time_s is not None:
                times[call.train].append((call.station, round(time_s - departs[call.train], 3)))
    services: dict[str, Counter[tuple[tuple[str, float], ...]]] = defaultdict(Counter)
    members = [(train.id, train.service) for train in typed.trains if train.service]
    for train, service in members:
        services[service][tuple(times[train])] += 1
    patterns = {name: max(sorted(kept), key=kept.__getitem__) for name, kept in services.items()}
    found = []
    for train, service in members:
        for (station, own_s), (_, usual_s) in zip(times[train], patterns[service], strict=False):
            if own_s != usual_s:
                found.append(OffPattern(train, station, own_s - usual_s))
                break
    return found
