"""The trains that one version of a timetable adds to another, removes from it and retimes."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..notation.clock import LEAST_SHOWN_S
from ..records.trains import Train
from ..routes.itinerary import planned_times

if TYPE_CHECKING:
    from ..scenario import Scenario

RouteChange = Literal["cut back", "extended", "changed"]


class ListedTrain(NamedTuple):
    """A train that only one of the two versions has."""

    train: str
    origin: str
    destination: str
    depart_s: float
    arrive_s: float


class Retiming(NamedTuple):
    """A train of both versions whose times or route differ. A positive shift is later."""

    train: str
    #: Its id before, which differs if it is named by its time.
    was: str
    #: The first station where a time differs, and by how much. None if only the route does.
    station: str | None
    shift_s: float
    #: The shift at the last station that both versions have, and the largest anywhere.
    last_shift_s: float
    most_shift_s: float
    #: What has become of its route, if anything, and where it runs now.
    route: RouteChange | None
    origin: str
    destination: str


class TrainChanges(NamedTuple):
    """Each list is in order of departure."""

    added: list[ListedTrain]
    removed: list[ListedTrain]
    retimed: list[Retiming]

    def summary(self) -> dict[str, list[dict[str, Any]]]:
        """The three lists as plain data."""
        return {kind: [row._asdict() for row in rows] for kind, rows in self._asdict().items()}


def train_changes(before: "Scenario", after: "Scenario") -> TrainChanges:
    """What differs in the published times, or else the planned ones, at the stations of both."""
    earlier = {train.id: train for train in before.trains}
    was = _namesakes(before, after)
    added, retimed, kept = [], [], set()
    for train in sorted(after.trains, key=lambda train: train.depart):
        old = earlier.get(was.get(train.id, ""))
        if old is None or {*_route(before, old)}.isdisjoint(_route(after, train)):
            added.append(_journey(after, train))
            continue
        kept.add(old.id)
        if retiming := _retiming(before, old, after, train):
            retimed.append(retiming)
    gone = sorted((t for t in before.trains if t.id not in kept), key=lambda train: train.depart)
    return TrainChanges(added, [_journey(before, train) for train in gone], retimed)


def given_times(scenario: "Scenario", train: Train) -> dict[tuple[str, str], float]:
    """By station and "arrive" or "depart", in order: the published time, or else the planned."""
    visits, times = scenario.itineraries[train.id], {}
    for visit, (arrive_s, depart_s) in zip(visits, planned_times(train, visits), strict=True):
        if visit is not visits[0]:
            times[visit.station, "arrive"] = arrive_s if visit.arrive is None else visit.arrive
        if visit is not visits[-1]:
            is_published = visit.arrive is not None and visit.not_before is not None
            times[visit.station, "depart"] = visit.not_before or 0.0 if is_published else depart_s
    return times


def _journey(scenario: "Scenario", train: Train) -> ListedTrain:
    depart_s, *_, arrive_s = given_times(scenario, train).values()
    return ListedTrain(train.id, train.from_, train.to, depart_s, arrive_s)


def _retiming(before: "Scenario", old: Train, after: "Scenario", new: Train) -> Retiming | None:
    then, now = given_times(before, old), given_times(after, new)
    shifts = [(event[0], round(now[event] - then[event], 6)) for event in now if event in then]
    moved = [(station, shift_s) for station, shift_s in shifts if abs(shift_s) >= LEAST_SHOWN_S]
    route = _route_change(
        _known(_route(before, old), after.network.stations),
        _known(_route(after, new), before.network.stations),
    )
    if not moved:
        return route and Retiming(new.id, old.id, None, 0.0, 0.0, 0.0, route, new.from_, new.to)
    most_s = max((shift_s for _, shift_s in moved), key=abs)
    return Retiming(new.id, old.id, *moved[0], shifts[-1][1], most_s, route, new.from_, new.to)


def _route(scenario: "Scenario", train: Train) -> list[str]:
    return [visit.station for visit in scenario.itineraries[train.id]]


def _known(route: Sequence[str], stations: Container[str]) -> list[str]:
    """Without the stations on the way that the other version lacks, such as a new loop."""
    return [route[0], *(name for name in route[1:-1] if name in stations), route[-1]]


def _route_change(old: list[str], new: list[str]) -> RouteChange | None:
    def is_part(part: list[str], whole: list[str]) -> bool:
        return part[0] in whole and whole[whole.index(part[0]) :][: len(part)] == part

    if old == new:
        return None
    return "cut back" if is_part(new, old) else "extended" if is_part(old, new) else "changed"


def _namesakes(before: "Scenario", after: "Scenario") -> dict[str, str]:
    """For the trains of `after`, the id in `before` of the same train."""
    found = {name: name for name in after.itineraries if name in before.itineraries}
    earlier = _departures(before)
    for service, new in _departures(after).items():
        old = earlier.get(service, {})
        if _has_moved_whole(old, new):
            found |= dict(zip(new, old, strict=True))
        else:
            shared = {name for name in (*old, *new) if found.get(name) == name}
            found |= dict(_nearest(old, new, shared))
    return found


def _departures(scenario: "Scenario") -> dict[str, dict[str, float]]:
    """The trains of each service, in order."""
    services: dict[str, dict[str, float]] = defaultdict(dict)
    for train in sorted(scenario.trains, key=lambda train: train.depart):
        if train.service:
            services[train.service][train.id] = train.depart
    return services


def _has_moved_whole(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    """Moved by its own interval, a service has most of its old ids, but on other trains."""
    if len(old) != len(new) or old.keys() == new.keys():
        return False
    shifts = [now - then for then, now in zip(old.values(), new.values(), strict=True)]
    return old.keys().isdisjoint(new) or max(shifts) - min(shifts) < LEAST_SHOWN_S


def _nearest(
    old: Mapping[str, float], new: Mapping[str, float], shared: Container[str]
) -> Iterator[tuple[str, str]]:
    """Pairs of a new id and an old one, closest first, that are less than an interval apart."""
    gaps = (b - a for own in (old, new) for a, b in pairwise(own.values()))
    interval_s = min(gaps, default=0.0)
    left = [(s, name, own is new) for own in (old, new) for name, s in own.items()]
    neighbours = pairwise(sorted(row for row in left if row[1] not in shared))
    taken: set[str] = set()
    for first, second in sorted(neighbours, key=lambda pair: pair[1][0] - pair[0][0]):
        names = (first[1], second[1]) if first[2] else (second[1], first[1])
        is_near = second[0] - first[0] < interval_s - LEAST_SHOWN_S
        if first[2] != second[2] and is_near and taken.isdisjoint(names):
            taken.update(names)
            yield names
