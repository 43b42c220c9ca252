"""A train's journey station by station, with every default and override resolved."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from ..records.tables import Section, Station
from ..records.trains import Call, Train
from ..traction.typical import TYPICAL
from .network import Network


class Visit(NamedTuple):
    """One station on a train's route. `section`, `forward` and `run_s` describe the way there."""

    station: str
    section: int | None  # An index into `Network.sections`; None at the origin.
    forward: bool  # Whether the train runs from the section's `from` to its `to`.
    run_s: float  # At constant speed; cellular motion adds acceleration and braking.
    dwell_s: float
    stops: bool  # A stop needs a platform.
    not_before: float | None  # The earliest departure.
    side: int = 0  # Where it comes in from; at the origin, opposite to where it leaves.
    arrive: float | None = None  # The published arrival, which is also the earliest.
    call: Call | None = None  # Its row of that table.
    start_s: float = 0.0  # What the way here takes longer if it begins from a stand,
    stop_s: float = 0.0  # and if it ends in one.

    @property
    def has_published_departure(self) -> bool:
        """Whether its call says when it leaves, and the train's `depart` does not overrule it."""
        return bool(
            self.call and self.not_before is not None and self.call.depart == self.not_before
        )


class PlannedTime(NamedTuple):
    """When a train is at one station, if no other train is in its way."""

    arrive_s: float
    depart_s: float


def itinerary(
    train: Train, calls: Mapping[str, Call], network: Network, at_speed: bool = True
) -> tuple[Visit, ...]:
    """Resolve one train. `calls` are its rows of that table, by station.

    Unless it runs `at_speed`, a run that no call times is left at 0, for `RunTimer` to fill in.
    """
    route = _route(train, network)
    for kind, stations in (("stop", train.stops or ()), ("call", calls)):
        if stray := [station for station in stations if station not in route]:
            raise InputError(f"it has a {kind} at {stray[0]!r}, which is not on its route")
    sections = network.sections_along(train.from_, *train.via, train.to)
    visits = []
    for position, name in enumerate(route):
        call = calls.get(name)
        dwell_s, stops = _dwell(train, network.stations[name], call)
        not_before = call.depart if call else None
        if position == 0:
            if call and (call.run_s or call.line or call.arrive is not None):
                given = "a run_s" if call.run_s else "a line" if call.line else "an arrive"
                raise InputError(f"it has {given} at its origin {name!r}, where no run ends")
            # Nothing happens before time 0, so an early train has a shorter first dwell.
            dwell_s, not_before = min(dwell_s, train.depart), max(train.depart, not_before or 0)
            side = 1 - network.side(name, sections[0])
            visits.append(
                Visit(name, None, True, 0.0, dwell_s, stops, not_before, side, None, call)
            )
            continue
        index = sections[position - 1]
        section = network.sections[index]
        if (run_s := call.run_s if call else None) is None:
            run_s = run_at_speed_s(train, section) if at_speed else 0.0
        forward, side = section.to == name, network.side(name, index)
        if call and call.line and call.line > len(section.lines):
            raise InputError(f"it has line {call.line} of {section.label}, which has no such line")
        times = dwell_s, stops, not_before, side, call.arrive if call else None
        start_s = call.start_s if call and call.start_s is not None else train.start_s
        stop_s = call.stop_s if call and call.stop_s is not None else train.stop_s
        visits.append(Visit(name, index, forward, run_s, *times, call, start_s, stop_s))
    return tuple(visits)


def shared_runs(
    train: Train,
    calls: Mapping[str, Call],
    network: Network,
    called_at: Container[str],
    timed: Container[int] = (),
    outrun: Container[str] = (),
) -> dict[str, Call]:
    """The calls, with each `run_s` shared by length over the new stations before it.

    A station is new if no train has a call there. A train that has a speed runs to it at that,
    and likewise over a section that is `timed` in another way, unless the station is `outrun`.
    """
    route, found = _route(train, network), dict(calls)
    sections = network.sections_along(train.from_, *train.via, train.to)
    passed: dict[str, float] = {}
    for name, index in zip(route[1:], sections, strict=True):
        section, call = network.sections[index], calls.get(name)
        passed[name] = section.length_km or 0.0
        has_speed = train.speed_kmh or section.max_speed_kmh or index in timed
        if name not in called_at and (name in outrun or not has_speed):
            continue
        if call and call.run_s is not None and len(passed) > 1 and all(passed.values()):
            for station, km in passed.items():
                own = calls.get(station) or Call(train=train.id, station=station)
                run_s = call.run_s * km / sum(passed.values())
                found[station] = own.model_copy(update={"run_s": run_s})
            if call.start_s is not None:  # The start is still made at the first station.
                first = next(iter(passed))
                found[first] = found[first].model_copy(update={"start_s": call.start_s})
        passed = {}
    return found


def late_by_new_stations(
    train: Train, visits: Sequence[Visit], called_at: Container[str]
) -> Iterator[tuple[Visit, Sequence[Visit], Visit]]:
    """Where a train misses a published arrival after stations at which no train has a call.

    Each has the visit before those stations, the visits to them, and the one that is missed.
    """
    old = [0, *(at for at, visit in enumerate(visits) if at and visit.station in called_at)]
    gaps = [(a, b, due_s) for a, b in pairwise(old) if b > a + 1 and (due_s := visits[b].arrive)]
    times = planned_times(train, visits) if gaps else []
    for first, last, due_s in gaps:
        behind_s = times[first].depart_s - (visits[first].not_before or times[first].depart_s)
        if times[last].arrive_s - behind_s > due_s + 1:
            yield visits[first], visits[first + 1 : last], visits[last]


def stops_by_its_times(train: Train, visit: Visit, has_meet: bool) -> bool:
    """Where nothing says at which stations a train stops, its typed times do, but for a meet."""
    stands = visit.call is not None and visit.call.depart not in (None, visit.call.arrive)
    return stands and train.stops is None and not has_meet


def stands_at(visit: Visit, waits: bool) -> bool:
    """Whether it comes to a stand there, and so loses time in braking and starting."""
    return visit.stops or waits or bool(visit.call and visit.call.brakes)


def serves_passengers(train: Train, visit: Visit, has_meet: bool) -> bool:
    """Whether it stops there for anyone to get on or off."""
    stops = visit.stops or stops_by_its_times(train, visit, has_meet)
    return stops and (not visit.call or visit.call.pickup or visit.call.drop_off)


def with_rounding(visit: Visit) -> Visit:
    """The visit with the fractions that its call carries."""
    if not (call := visit.call) or not (call.run_rounding_s or call.dwell_rounding_s):
        return visit
    return visit._replace(
        run_s=max(visit.run_s + call.run_rounding_s, 0.0) * (visit.section is not None),
        dwell_s=max(visit.dwell_s + call.dwell_rounding_s, 0.0) * visit.stops,
    )


def planned_times(train: Train, visits: Sequence[Visit]) -> list[PlannedTime]:
    """A train's times if it were alone, with its supplement and its braking and starting."""
    depart_s = visits[0].not_before or 0.0
    times, stood = [PlannedTime(depart_s - visits[0].dwell_s, depart_s)], True
    for visit in visits[1:]:
        supplement = train.supplement if visit.arrive is None else 0.0  # A published time has it.
        reach_s = depart_s + visit.run_s * (1 + supplement) + visit.start_s * stood
        too_early = max(reach_s, visit.arrive or 0.0) < (visit.not_before or 0.0)
        stood = visit.stops or too_early or visit is visits[-1]
        arrive_s = max(reach_s + visit.stop_s * stood, visit.arrive or 0.0)
        depart_s = max(arrive_s + visit.dwell_s, visit.not_before or 0.0)
        times.append(PlannedTime(arrive_s, depart_s))
    return times


def _route(train: Train, network: Network) -> list[str]:
    if train.from_ == train.to:
        raise InputError(f"it starts and ends at {train.to!r}")
    route = network.path(train.from_, *train.via, train.to)
    station, passes = Counter(route).most_common(1)[0]
    if passes > 1:
        raise InputError(f"its route passes {station!r} twice; enter it as two trains")
    return route


def _dwell(train: Train, station: Station, call: Call | None) -> tuple[float, bool]:
    listed = train.stops is not None and station.id in train.stops
    at_an_end = station.id in (train.from_, train.to) and station.platforms != 0
    if call and call.dwell_s is not None:
        dwell_s = call.dwell_s
    else:
        dwell_s = station.dwell_s if train.stops is None or listed or at_an_end else 0.0
    stops = listed or dwell_s > 0
    if stops and station.platforms == 0:
        raise InputError(f"it stops at {station.id!r}, which has no platform")
    return dwell_s, stops


def run_at_speed_s(train: Train, section: Section) -> float:
    """The time at the train's speed, or at the section's limit if that is lower."""
    speeds = [speed for speed in (train.speed_kmh, section.max_speed_kmh) if speed]
    if not section.length_km:
        raise InputError(
            f"section {section.label} has no length; give length_km, different km at its "
            "stations, or run_s in calls"
        )
    if not speeds:
        hint = f"; the typical class {train.class_!r} needs a profile, if only one level row"
        raise InputError(
            f"it has no speed on {section.label}; give speed_kmh, the section's "
            "max_speed_kmh, or run_s in calls or runtimes" + hint * (train.class_ in TYPICAL)
        )
    return section.length_km / min(speeds) * 3600
