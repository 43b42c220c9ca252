"""What is left of a recorded run, as a scenario's rows: today's planned times, on its track."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...scenario import Call, InputError, Scenario, Train
from ...scenario.routes.itinerary import Visit
from .analogues import LEAST_DWELL_S, Analogues
from .runs import RecordedRun, Seconds


class RouteStop(NamedTuple):
    """A station on a run's way, and the event of its arrival there if the records have it."""

    station: str
    event: int | None
    #: How far it lies along the recorded calls: 1.5 is halfway from the second to the third.
    place: float


class Remainder(NamedTuple):
    """One train's rows."""

    run: RecordedRun
    train: Train
    calls: list[Call]
    stops: list[RouteStop]


def route_of(scenario: Scenario, run: RecordedRun) -> list[RouteStop]:
    """Every station that the run passes, as far as the railway has a way without turning back."""
    network = scenario.network
    known = [(at, id_) for at, id_ in enumerate(run.station_ids) if id_]
    own = [visit.station for visit in scenario.itineraries.get(run.train_id or "", ())]
    route = [RouteStop(id_, 2 * at, at) for at, id_ in known[:1]]
    for (first, a), (last, b) in pairwise(known):
        try:
            way = own[own.index(a) : own.index(b) + 1] if a in own and b in own else []
            way = way or network.path(a, b)
        except InputError:
            break
        if not {stop.station for stop in route}.isdisjoint(way[1:]) or a == b:
            break
        km = np.cumsum(_lengths_km(scenario, way))
        places = (first + (last - first) * km / km[-1]).tolist()
        route += [RouteStop(id_, None, at) for id_, at in zip(way[1:-1], places, strict=False)]
        route.append(RouteStop(b, 2 * last, last))
    return route


def _lengths_km(scenario: Scenario, way: list[str]) -> list[float]:
    sections = scenario.network.sections
    numbers = (scenario.network.section_between(*ends) or 0 for ends in pairwise(way))
    return [sections[number].length_km or 1.0 for number in numbers]


def at_stops(times_s: Seconds, stops: list[RouteStop]) -> Seconds:
    """Times by event, as an arrival and a departure for each stop. Unrecorded stops are passed."""
    places = np.repeat(np.arange(len(times_s) // 2), 2)
    between_s = np.interp([stop.place for stop in stops], places, times_s)
    return np.array(
        [
            (time_s, time_s) if stop.event is None else times_s[stop.event : stop.event + 2]
            for stop, time_s in zip(stops, between_s, strict=True)
        ]
    ).reshape(-1, 2)


def remainder(
    scenario: Scenario,
    run: RecordedRun,
    past: Analogues,
    name: str,
    now_s: float,
    clock_s: float,
    skipped: int = 0,
) -> Remainder | None:
    """The run from where it probably is, or `skipped` calls on. `clock_s` is added to its times.

    A published time is the earliest for the engines, so it also keeps an overdue train from
    doing in the past what it has not done.
    """
    ahead = np.arange(len(run.exists)) > run.last
    if not len(waiting := np.flatnonzero(ahead & (past.likely_s > now_s))):
        return None
    pending, earliest_s = int(waiting[0]), run.planned_s - run.early_s  # What it has yet to do.
    earliest_s[pending:] = np.maximum(earliest_s[pending:], now_s)
    if past.due_s[pending] <= now_s:
        earliest_s[pending] = max(earliest_s[pending], past.likely_s[pending])
    route = route_of(scenario, run)
    recorded = [at for at, stop in enumerate(route) if stop.event is not None]
    reached = sum((route[at].event or 0) < pending for at in recorded)
    if not (starts := recorded[max(reached - 1, 0) + skipped : -1]):
        return None
    stops = route[starts[0] :]
    first = stops[0].event or 0
    arrive_s, depart_s = np.where(ahead, past.likely_s, run.actual_s)[first : first + 2]
    if run.last < 0 and pending <= 1:  # The simulation draws how late it starts.
        depart_s = earliest_s[first + 1]
    is_standing = first >= max(pending - 1, 1)
    stood_s = max(depart_s - arrive_s, 0.0) if is_standing else 0.0
    calls = [Call(train=name, station=stops[0].station, dwell_s=stood_s)]
    calls += _calls(scenario, run, name, stops, earliest_s + clock_s)
    train = _train(scenario, run, calls, max(depart_s + clock_s, 0.0))
    if scenario.motion.model == "cellular" and not train.speed_kmh:  # It takes no running times.
        planned_s = at_stops(run.planned_s, stops)
        hours = max((planned_s[1:, 0] - planned_s[:-1, 1]).sum(), 1.0) / 3600
        km = sum(_lengths_km(scenario, [stop.station for stop in stops]))
        train = train.model_copy(update={"speed_kmh": float(km / hours)})
    return Remainder(run, train, calls, stops)


def _train(scenario: Scenario, run: RecordedRun, calls: list[Call], depart_s: float) -> Train:
    """The scenario's train if there is one, without its links to others."""
    like = next((row for row in scenario.trains if row.id == run.train_id), None)
    kept = like.model_dump(exclude_unset=True) if like else {"class_": run.class_}
    first, *between, last = calls
    served = kept.get("stops") or ()
    own = {
        "id": first.train,
        "from_": first.station,
        "to": last.station,
        "via": () if scenario.network.is_tree else [call.station for call in between],
        "depart": depart_s,
        "due": last.arrive,
        "stops": [call.station for call in between if call.dwell_s or call.station in served],
    }
    return Train(**kept | own | {"after": (), "service": None, "fixed": False})


def _calls(
    scenario: Scenario, run: RecordedRun, name: str, stops: list[RouteStop], earliest_s: Seconds
) -> Iterator[Call]:
    """After the first. Runs and dwells are the scenario's, but no longer than today's plan."""
    visits = scenario.itineraries.get(run.train_id or "", ())
    own: dict[tuple[str, str], Visit] = {(a.station, b.station): b for a, b in pairwise(visits)}
    planned_s = at_stops(run.planned_s, stops)
    for at, (before, stop) in enumerate(pairwise(stops), 1):
        visit, (arrive_s, depart_s) = own.get((before.station, stop.station)), planned_s[at]
        run_s, dwell_s = max(arrive_s - planned_s[at - 1, 1], 1.0), max(depart_s - arrive_s, 0.0)
        is_timed = before.event is not None and stop.event is not None
        if visit is None:
            has_platform = scenario.network.stations[stop.station].platforms != 0
            dwell_s = min(dwell_s, LEAST_DWELL_S) * has_platform
        else:
            run_s = min(visit.run_s, run_s if is_timed else math.inf)
            dwell_s = min(visit.dwell_s, math.inf if stop.event is None else dwell_s)
        times: dict[str, float] = {}
        if stop.event is not None:
            times["arrive"] = max(earliest_s[stop.event], 0.0)
            if at < len(stops) - 1:
                times["depart"] = max(earliest_s[stop.event + 1], times["arrive"])
        if scenario.motion.model != "cellular":
            times["run_s"] = run_s
        yield Call(train=name, station=stop.station, dwell_s=dwell_s, **times)
