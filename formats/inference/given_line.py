"""A published timetable laid on a planner's own line, and the conflicts that it has there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...scenario.errors import Fault, first_few, refuse, suggestion
from ...scenario.notation.text import folded
from ...scenario.routes.network import Network
from .building import Imported, on_given_line
from .trips import SourceTimetable


def on_line(timetable: SourceTimetable, origin: str, network: Network, /, **line: Any) -> Imported:
    """`line` has the tables and settings that `network` was made from.

    Every station at which a trip calls must be one of the line's, by its id or by its name.
    """
    import pandas as pd

    from ...model.checker import check

    found = _candidates(timetable, network)
    refuse(_faults(timetable, network, found))
    ids = {name: own[0] for name, own in found.items()}
    timetable.trips = [
        replace(trip, stops=tuple(stop._replace(station=ids[stop.station]) for stop in trip.stops))
        for trip in timetable.trips
    ]
    timetable.transfers = [
        row._replace(station=ids[row.station]) for row in timetable.transfers if row.station in ids
    ]
    scenario, times = on_given_line(timetable, origin, network, **line)
    frame = pd.DataFrame(times, columns=["train", "station", "arrival_s", "departure_s"])
    conflicts = check(scenario, frame.astype({"arrival_s": float, "departure_s": float}))
    return Imported(scenario, tuple(timetable.problems), tuple(conflicts))


def leave_out_other_lines(timetable: SourceTimetable, network: Network) -> None:
    """Drop the trips that call at one of the line's stations at most, unless all do."""
    found = _candidates(timetable, network)
    others = {
        trip.id: trip
        for trip in timetable.trips
        if len({stop.station for stop in trip.stops if found[stop.station]}) < 2
    }
    if not 0 < len(others) < len(timetable.trips):
        return
    timetable.trips = [trip for trip in timetable.trips if trip.id not in others]
    timetable.same_vehicle = [
        two for two in timetable.same_vehicle if others.keys().isdisjoint(two)
    ]
    used = {stop.station for trip in timetable.trips for stop in trip.stops}
    beyond = [
        _label(timetable, name) for name in timetable.places if name not in used and not found[name]
    ]
    timetable.places = {name: place for name, place in timetable.places.items() if name in used}
    timetable.problems.append(
        f"trips that do not use the line are left out: {first_few([*map(repr, others)], 5)}; "
        f"it does not have their stations {first_few(beyond, 5)}"
    )


def _candidates(timetable: SourceTimetable, network: Network) -> dict[str, list[str]]:
    """The line's stations that each of the timetable's could be."""
    by_name = defaultdict(list)
    for station in network.stations.values():
        by_name[folded(station.label)].append(station.id)
    by_id = {folded(id_): [id_] for id_ in network.stations}
    names = {id_: folded(place.name) for id_, place in timetable.places.items() if place.name}
    certain = {id_ for id_, name in names.items() if id_ in by_name[name]}
    found = {}
    for id_ in timetable.places:
        own = [id_] if id_ in network.stations else by_id.get(folded(id_), [])
        name = names.get(id_) or folded(id_)
        named = [one for one in by_name[name] or by_id.get(name, []) if one not in certain]
        # A new feed may give an old id to another station, so its name counts for more.
        found[id_] = (named or own) if id_ in names and id_ not in certain else (own or named)
    return found


def _faults(
    timetable: SourceTimetable, network: Network, found: Mapping[str, list[str]]
) -> Iterator[Fault]:
    first: dict[str, str] = {}
    for id_, own in found.items():
        name, label = timetable.places[id_].name, _label(timetable, id_)
        if not own:
            yield Fault(f"the line has no station {label}{_advice(timetable, network, found, id_)}")
        elif len(own) > 1:
            advice = f"give one of them the id {id_!r}" if name else "print an id"
            yield Fault(f"the line has {len(own)} stations called {name or id_!r}; {advice}")
        elif (other := first.setdefault(own[0], id_)) != id_:
            yield Fault(
                f"{_label(timetable, other)} and {label} are both the line's {own[0]!r}"
                if name
                else f"station {other!r} is printed both by its id and by its name; choose one"
            )


def _advice(
    timetable: SourceTimetable, network: Network, found: Mapping[str, list[str]], id_: str
) -> str:
    """For a station that the line lacks. It is new, or is one that nothing else matches."""
    taken = {one for own in found.values() for one in own}
    spare = {row.id: row.label for row in network.stations.values() if row.id not in taken}
    if hint := suggestion(timetable.places[id_].name or id_, spare.values()):
        return hint
    trips = ([stop.station for stop in trip.stops] for trip in timetable.trips)
    # The trip with most stops shows best where it lies.
    stops = max((own for own in trips if id_ in own), key=len, default=[id_])
    at = stops.index(id_)
    beside = [found[name][0] for name in stops[max(at - 1, 0) : at + 2] if found[name]]
    if not beside:
        return ""
    place = " and ".join(repr(network.stations[name].label) for name in beside)
    place = f", {'between' if beside[1:] else 'next to'} {place}"
    for name, label in spare.items():
        if all(network.section_between(name, other) is not None for other in beside):
            return f"{place}; if it is the line's {label!r}, give that its new name or id"
    how = " with `meetpass edit --add-loop`, and give it its tracks" * len(beside[1:])
    return f"{place}; add it to the line{how}"


def _label(timetable: SourceTimetable, id_: str) -> str:
    name = timetable.places[id_].name
    return f"{name!r} ({id_})" if name else repr(id_)
