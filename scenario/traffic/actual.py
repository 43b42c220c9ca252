"""The trains that a scenario's rows stand for, each with its journey."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..checks.limits import BEYOND_HORIZON, HORIZON_S, traffic_problems
from ..errors import Fault, InputError, refuse
from ..records.settings import Distribution
from ..records.trains import Call, Connection, Train
from ..routes.itinerary import (
    Visit,
    itinerary,
    late_by_new_stations,
    planned_times,
    shared_runs,
    with_rounding,
)
from .defaults import Defaults
from .links import Links
from .services import Services
from .turns import platform_problems

if TYPE_CHECKING:
    from ..scenario import Scenario


class ActualTraffic(NamedTuple):
    """The tables with services expanded and defaults applied, named as in `Scenario`."""

    trains: tuple[Train, ...]
    calls: tuple[Call, ...]
    connections: tuple[Connection, ...]
    itineraries: dict[str, tuple[Visit, ...]]


def actual_traffic(scenario: "Scenario") -> ActualTraffic:
    """Work out the traffic from the typed rows. Faults name those rows."""
    defaults, network = Defaults(scenario), scenario.network
    services = Services([defaults.train(row) for row in scenario.typed("trains")])
    refuse(traffic_problems(services.trains, network))
    refuse(_unknown_trains(scenario.typed("calls"), services))
    calls = services.calls(scenario.typed("calls"))
    calls, itineraries = _itineraries(services, calls, scenario)
    refuse(_too_slow(scenario.disturbances.speed_factor, itineraries))
    links = Links(services, itineraries)
    trains = links.trains()
    connections = links.connections([defaults.connection(c) for c in scenario.typed("connections")])
    links.check(scenario.meets)
    refuse(platform_problems(trains, itineraries, network, services.row_of))
    return ActualTraffic(trains, calls, connections, itineraries)


def _unknown_trains(calls: Sequence[Call], services: Services) -> Iterator[Fault]:
    for number, call in enumerate(calls, 1):
        if call.train not in services.row_of and not services.is_service(call.train):
            yield Fault(services.unknown(call.train), "calls", number, "train")


def _too_slow(
    factor: Distribution | None, itineraries: dict[str, tuple[Visit, ...]]
) -> Iterator[Fault]:
    for train, visits in itineraries.items():
        if factor and sum(visit.run_s for visit in visits) > factor.typical_low * HORIZON_S:
            message = f"at so low a speed, the journey of train {train!r} {BEYOND_HORIZON}"
            yield Fault(message, column="disturbances.speed_factor")
            return


def _itineraries(
    services: Services, calls: tuple[Call, ...], scenario: "Scenario"
) -> tuple[tuple[Call, ...], dict[str, tuple[Visit, ...]]]:
    """The journeys, and the calls with those that new stations need. Physics may add to a train."""
    network = scenario.network
    calls_of: dict[str, dict[str, Call]] = defaultdict(dict)
    for call in calls:
        calls_of[call.train][call.station] = call
    called_at, shared = {call.station for call in calls}, dict[tuple[str, str], Call]()
    journeys, problems = {}, dict[int, Fault]()  # One fault is enough for a whole service.
    for position, train in enumerate(services.trains):
        number, own = services.row_of[train.id], calls_of[train.id]
        try:
            if own and len(called_at) < len(network.stations):
                own = _with_new_stations(train, own, called_at, scenario)
                shared |= {(train.id, station): call for station, call in own.items()}
            services.trains[position], visits = _journey(train, own, scenario)
            journeys[train.id] = visits
        except InputError as error:
            problems.setdefault(number, Fault(f"train {train.id!r}: {error}", "trains", number))
            continue
        if planned_times(train, visits)[-1].depart_s > HORIZON_S:
            message = f"the arrival of train {train.id!r} {BEYOND_HORIZON}"
            fault = Fault(f"{message}; check its speed, run_s and dwell_s", "trains", number)
            problems.setdefault(number, fault)
    refuse(problems.values())
    if shared:
        calls = tuple(({(call.train, call.station): call for call in calls} | shared).values())
    return calls, journeys


def _journey(
    train: Train, calls: dict[str, Call], scenario: "Scenario"
) -> tuple[Train, tuple[Visit, ...]]:
    is_timed = scenario.run_timer.times(train)
    visits = itinerary(train, calls, scenario.network, at_speed=not is_timed)
    if is_timed:
        if train.mass_t and scenario.motion.model == "cellular":
            raise InputError(f"cellular motion cannot use the typical {train.class_!r}")
        train, visits = scenario.run_timer.timed(train, visits)
    return train, tuple(map(with_rounding, visits)) if calls else visits


def _with_new_stations(
    train: Train, calls: dict[str, Call], called_at: set[str], scenario: "Scenario"
) -> dict[str, Call]:
    """Even a train with a speed shares the `run_s` of a published run that it would now overrun."""
    timed = scenario.run_timer.timed_sections(train)
    own = shared_runs(train, calls, scenario.network, called_at, timed)
    if not any(call.run_s and call.arrive for call in calls.values()):
        return own
    late = late_by_new_stations(train, _journey(train, own, scenario)[1], called_at)
    outrun = {
        visit.station for before, new, _ in late if before.has_published_departure for visit in new
    }
    return shared_runs(train, calls, scenario.network, called_at, timed, outrun) if outrun else own
