"""The part of a layout that moves: trains and their calls."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...agents.rules.motion.cellular import lone_run
from ...agents.rules.state import records
from ...agents.rules.state.codes import MAIN, NEVER, NOBODY, PLAIN_LOOP, PLATFORM_LOOP
from ...scenario import InputError, Scenario
from ...scenario.routes.itinerary import Visit
from .tables import Table, table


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
    measured = bool(km[:-1].all())
    for first, end in pairwise(bounds.tolist()):
        _time_journey(calls[first:end], km_ahead[first:end], measured)
    first, last = calls[bounds[:-1]], calls[bounds[1:] - 2]
    rows = scenario.trains
    unhindered = last["planned_s"] + last["run_s"]
    trains = table(
        records.TrainState,
        len(rows),
        number=range(len(rows)),
        first_call=bounds[:-1],
        call=bounds[:-1],
        last_call=bounds[1:] - 1,
        weight=[row.weight for row in rows],
        speed_kmh=[row.speed_kmh or 0.0 for row in rows],
        length_m=[row.length_m for row in rows],
        appear_s=[row.depart for row in rows] - first["dwell_s"],
        due_s=[s if row.due is None else row.due for row, s in zip(rows, unhindered, strict=True)],
    )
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
    )
    backward = np.array([not visit.forward for visit in ahead])
    calls["way"] = np.where(calls["section"] < 0, NOBODY, 2 * calls["section"] + backward)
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


def _time_journey(calls: Table, km_ahead: np.ndarray, measured: bool) -> None:
    runs, dwells = calls["run_s"].tolist(), calls["dwell_s"].tolist()
    departures = [float(calls["not_before_s"][0])]
    for run_s, dwell_s, not_before_s in zip(
        runs, dwells[1:], calls["not_before_s"][1:].tolist(), strict=False
    ):
        departures.append(max(departures[-1] + run_s + dwell_s, not_before_s))
    calls["planned_s"] = departures
    calls["offset_s"] = np.cumsum(calls["dwell_s"] + calls["run_s"]) - calls["run_s"]
    # Rounding lets equal distances tie, whichever way they were added up.
    calls["remaining_km"] = np.cumsum(km_ahead[::-1])[::-1].round(6)
    running_s = np.cumsum(calls["run_s"][::-1])[::-1].round(6)
    calls["remaining"] = calls["remaining_km"] if measured else running_s
