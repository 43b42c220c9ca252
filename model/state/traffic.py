"""The part of a layout that moves: trains and their calls."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain, pairwise

import numpy as np

from ...agents.rules.motion.cellular import lone_run
from ...agents.rules.state import records
from ...agents.rules.state.codes import MAIN, NEVER, NOBODY, PLAIN_LOOP, PLATFORM_LOOP, ROUNDING_S
from ...scenario import InputError, Scenario, Train
from ...scenario.routes.itinerary import Visit, serves_passengers
from .sections import line_numbers
from .stations import side_pools
from .tables import Table, table

_COPIED = ("weight", "length_m", "start_s", "stop_s", "turn_s", "on_time_s", "fixed")


def traffic_tables(
    scenario: Scenario, settings: Table, station_number: Mapping[str, int]
) -> dict[str, Table]:
    """`trains` and `calls`."""
    journeys = list(scenario.itineraries.values())
    bounds = np.array([0, *accumulate(map(len, journeys))])
    calls = _calls(scenario, journeys, station_number)
    km = np.array([row.length_km or 0.0 for row in scenario.network.sections] + [0.0])
    km_ahead = km[calls["section"]]
    if settings["cellular"][0]:
        _time_cellular_runs(scenario, calls, km_ahead * 1000, records.Settings(*settings.item()))
    measured, rows = bool(km[:-1].all()), scenario.trains
    unhindered = []
    for row, visits, (start, end) in zip(rows, journeys, pairwise(bounds.tolist()), strict=True):
        unhindered.append(_time_journey(calls[start:end], row, visits))
        _measure_journey(calls[start:end], km_ahead[start:end], measured)
    _book(scenario, journeys, calls)
    published = np.array([any(v.arrive is not None for v in journey) for journey in journeys])
    trains = table(
        records.TrainState,
        len(rows),
        number=range(len(rows)),
        first_call=bounds[:-1],
        call=bounds[:-1],
        last_call=bounds[1:] - 1,
        speed_kmh=[row.speed_kmh or 0.0 for row in rows],
        appear_s=[row.depart for row in rows] - calls["dwell_s"][bounds[:-1]],
        due_s=[s if row.due is None else row.due for row, s in zip(rows, unhindered, strict=True)],
        arrive_s=unhindered,
        published=published,
        # A published train has allowed for delay in its times already.
        prayer_margin_s=np.where(published, 0.0, scenario.prayer.margin_s),
        **{name: [getattr(row, name) for row in rows] for name in _COPIED},
    )
    _set_due_times(scenario, trains, calls)
    return {"trains": trains, "calls": calls}


def _calls(
    scenario: Scenario, journeys: Sequence[Sequence[Visit]], station_number: Mapping[str, int]
) -> Table:
    visits = [visit for journey in journeys for visit in journey]
    # A visit describes the run that ends there and a call the run that starts there, and an
    # origin's empty run lands on the destination before it.
    ahead = visits[1:] + visits[:1]
    calls = table(
        records.CallState,
        len(visits),
        train=np.repeat(range(len(journeys)), [len(journey) for journey in journeys]),
        station=[station_number[visit.station] for visit in visits],
        section=[NOBODY if visit.section is None else visit.section for visit in ahead],
        run_s=[visit.run_s for visit in ahead],
        dwell_s=[visit.dwell_s for visit in visits],
        stops=[visit.stops for visit in visits],
        not_before_s=[-NEVER if visit.not_before is None else visit.not_before for visit in visits],
        arrive_s=[-NEVER if visit.arrive is None else visit.arrive for visit in visits],
        side=[visit.side for visit in visits],
    )
    calls["pool"] = side_pools(scenario)[calls["station"], calls["side"]]
    backward = np.array([not visit.forward for visit in ahead])
    calls["way"] = np.where(calls["section"] < 0, NOBODY, 2 * calls["section"] + backward)
    calls["line_way"] = calls["way"]
    loop_m = np.array([station.loop_m or NEVER for station in scenario.stations])
    length_m = np.array([train.length_m for train in scenario.trains])
    too_long = length_m[calls["train"]] > loop_m[calls["station"]]
    calls["fits"] = np.where(too_long, MAIN, np.where(calls["stops"], PLATFORM_LOOP, PLAIN_LOOP))
    return calls


def _time_cellular_runs(
    scenario: Scenario, calls: Table, metres: np.ndarray, settings: records.Settings
) -> None:
    speed = 0
    for at in np.flatnonzero(calls["section"] >= 0).tolist():
        call, length_m = calls[at], float(metres[at])
        limit = int(length_m / call["run_s"] * settings.step_s / settings.cell_m)
        if limit == 0:
            train = scenario.trains[call["train"]].id
            raise InputError(
                f"train {train!r} is slower than one cell a step; use a smaller cell_m"
            )
        stops = bool(calls[at + 1]["stops"] or calls[at + 1]["section"] < 0)
        from_rest_s, _ = lone_run(settings, length_m, limit, 0, stops)
        run_s, speed = lone_run(settings, length_m, limit, speed, stops)
        call["top_speed"], call["run_s"], call["restart_s"] = limit, run_s, from_rest_s - run_s


def _time_journey(calls: Table, train: Train, visits: Sequence[Visit]) -> float:
    """Plan the train's times if it were alone, with its losses, and return its arrival."""
    runs, dwells = calls["run_s"].tolist(), calls["dwell_s"].tolist()
    published, not_before = calls["arrive_s"].tolist(), calls["not_before_s"].tolist()
    stands = calls["stops"].tolist()
    stands[0] = stands[-1] = True
    starts = [visit.start_s for visit in visits[1:]] + [0.0]
    stops = [visit.stop_s for visit in visits]
    arrivals, departures = [-NEVER], [not_before[0]]
    for at in range(1, len(calls)):
        supplement = train.supplement if published[at] == -NEVER else 0.0
        reach_s = departures[-1] + runs[at - 1] * (1 + supplement) + starts[at - 1] * stands[at - 1]
        if not ((row := visits[at].call) and row.brakes):
            stands[at] |= max(reach_s, published[at]) + ROUNDING_S < not_before[at]
        arrivals.append(max(reach_s + stops[at] * stands[at], published[at]))
        departures.append(max(arrivals[-1] + dwells[at], not_before[at]))
    calls["planned_s"] = departures
    if train.supplement:
        calls["arrive_s"] = np.where(calls["arrive_s"] == -NEVER, arrivals, calls["arrive_s"])
    if any(starts) or any(stops):
        planned = np.array(stands)
        calls["start_s"], calls["stop_s"][:-1] = planned * starts, (planned * stops)[1:]
        calls["restart_s"], calls["brake_s"] = ~planned * starts, ~planned * stops
        calls["run_s"] += calls["start_s"] + calls["stop_s"]
    return arrivals[-1]


def _book(scenario: Scenario, journeys: Sequence[Sequence[Visit]], calls: Table) -> None:
    """The lines, the braking and the waits outside stations that a published timetable plans."""
    lines, calls["pace_s"] = line_numbers(scenario), calls["arrive_s"]
    for at, visit in enumerate(chain.from_iterable(journeys) if scenario.calls else ()):
        if (row := visit.call) and (row.outside_s or row.brakes):
            calls["arrive_s"][at] -= calls["brake_s"][at] * row.brakes
            calls["pace_s"][at] = calls["arrive_s"][at] - row.outside_s
        if row and row.precedence:
            calls["precedence"][at] = row.precedence
        if row and row.line:
            before = calls[at - 1]
            before["line_way"] = 2 * lines[before["section"]][row.line - 1] + before["way"] % 2
            before["has_booked_line"] = True


def _set_due_times(scenario: Scenario, trains: Table, calls: Table) -> None:
    """Lateness counts at the end, and at a stop's published arrival or else its departure.

    A time at which a train passes, or waits with its doors shut, is no promise to anyone.
    """
    calls["due_s"][trains["last_call"]] = trains["due_s"]
    timed = {
        (row.train, row.station): row
        for row in scenario.calls
        if (row.arrive, row.depart) != (None, None)
    }
    visits = ((train, one) for train in scenario.trains for one in scenario.itineraries[train.id])
    meets = {(row.train, row.station) for row in scenario.meets}
    for at, (train, visit) in enumerate(visits if timed else ()):
        if not (row := timed.get(key := (train.id, visit.station))):
            continue
        serves = serves_passengers(train, visit, key in meets)
        if not (serves or visit.station in (train.from_, train.to)):
            continue
        if row.arrive is not None:
            calls["due_s"][at] = row.arrive
        elif calls["section"][at] != NOBODY:
            calls["due_s"][at], calls["due_to_depart"][at] = calls["not_before_s"][at], True
    implied = np.array([row.due is None for row in scenario.trains])
    trains["due_s"][implied] = calls["due_s"][trains["last_call"]][implied]


def _measure_journey(calls: Table, km_ahead: np.ndarray, measured: bool) -> None:
    calls["offset_s"] = np.cumsum(calls["dwell_s"] + calls["run_s"]) - calls["run_s"]
    # Rounding lets equal distances tie, whichever way they were added up.
    calls["remaining_km"] = np.cumsum(km_ahead[::-1])[::-1].round(6)
    running_s = np.cumsum(calls["run_s"][::-1])[::-1].round(6)
    calls["remaining"] = calls["remaining_km"] if measured else running_s
