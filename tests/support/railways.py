"""Tiny railways by hand, and random ones that use all that the format can express."""

import itertools
import random

import pytest
from hypothesis import HealthCheck, settings

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.scenario import RULES, Plan, Scenario


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def line(tracks, trains, stations=None, section=None, **settings):
    """Stations A, B, ... ten kilometres apart; at the default speed a section takes 600 s."""
    names = "ABCDEFGHIJ"[: len(tracks)]
    rows = [
        {"id": name, "km": 10 * place, "tracks": count, **(stations or {}).get(name, {})}
        for place, (name, count) in enumerate(zip(names, tracks, strict=True))
    ]
    sections = [{"from": a, "to": b, **(section or {})} for a, b in itertools.pairwise(names)]
    return Scenario(stations=rows, sections=sections, trains=trains, **settings)


def train(name, route, depart=0, **columns):
    return {
        "id": name,
        "from": route[0],
        "to": route[-1],
        "depart": depart,
        "speed_kmh": 60,
        **columns,
    }


def run(scenario, policy=None, **options):
    """The first day on the agents, which must pass the checker."""
    result = simulate(scenario, policy, engine="agents", **options)
    assert check(scenario, result.timetable, plan=options.get("plan", Plan())) == []
    return result.first_day


def at(day, name, station):
    return day.timetable.set_index(["train", "station"]).loc[name, station]


def leaves(day, name, station):
    return pytest.approx(at(day, name, station).departure_s)


def random_scenario(seed, disturbed=None, cellular=None, prayers=None):
    chance = random.Random(seed)
    disturbed = chance.random() < 0.5 if disturbed is None else disturbed
    cellular = chance.random() < 0.15 if cellular is None else cellular
    prayers = chance.random() < 0.4 if prayers is None else prayers
    stations = [
        _station(chance, f"S{n}", chance.random() < 0.3) for n in range(chance.randint(2, 8))
    ]
    if chance.random() < 0.3:
        stations = [{"id": row["id"], "tracks": 2, "mosque": True} for row in stations]
    ends = [
        (n - 1 if chance.random() < 0.7 else chance.randrange(n), n)
        for n in range(1, len(stations))
    ]
    if len(stations) > 3 and (0, len(stations) - 1) not in ends and chance.random() < 0.25:
        ends.append((0, len(stations) - 1))
    sections = [_section(chance, *chance.sample(pair, 2), disturbed) for pair in ends]
    trains = [_train(chance, f"T{n}", stations) for n in range(chance.randint(2, 12))]
    data = {
        "objective": chance.choice(["travel_time", "lateness", "unplanned_stops", "total_delay"]),
        "stations": stations,
        "sections": sections,
        "trains": trains,
        "maintenance": [_possession(chance, sections) for _ in range(chance.choice([0, 0, 1, 2]))],
    }
    if disturbed:
        data["disturbances"] = _disturbances(chance)
    if cellular:
        slowing = chance.choice([0, 0.1]) * disturbed
        data["motion"] = {"model": "cellular", "step_s": 10, "slowing_probability": slowing}
    else:
        data["calls"] = [_call(chance, row) for row in trains if chance.random() < 0.3]
    if prayers:
        policy = chance.choice(["first", "wait-anyway"])
        data["prayer"] = {"policy": policy, "stop_s": 300, "margin_s": chance.choice([0, 200])}
        data["prayer_times"] = [
            {"prayer": "dawn", "opens": 1500, "closes": 2700},
            {"prayer": "noon", "opens": 4000, "closes": 5000},
        ]
    return Scenario.from_dict(data)


def _station(chance, name, awkward):
    tracks = chance.choice([1, 1, 2, 2, 2, 3, "unlimited"])
    row = {"id": name, "tracks": tracks, "dwell_s": chance.choice([0, 0, 60, 240])}
    if awkward:
        row |= {"platforms": 1, "loop_m": chance.choice([300, 800])}
    return row | {"mosque": chance.random() < 0.6}


def _section(chance, a, b, disturbed):
    parts = [chance.choice([1, 2, 3.5]) for _ in range(chance.randint(1, 3))]
    row = {"from": f"S{a}", "to": f"S{b}", "parts_km": parts, "tracks": chance.choice([1, 1, 2])}
    row |= {"clearance_s": chance.choice([0, 30]), "rule": chance.choice([None, *RULES])}
    if chance.random() < 0.5:
        row |= {"following": "headway", "headway_s": chance.choice([0, 45])}
        row["spacing_m"] = chance.choice([0, 700, 2500])
    if disturbed and chance.random() < 0.5:
        row |= {"mtbf_s": 2500, "repair_s": 500}
    return row


def _train(chance, name, stations):
    origin, destination = chance.sample(stations, 2)
    return {
        "id": name,
        "from": origin["id"],
        "to": destination["id"],
        "depart": 300 * chance.randint(1, 8),
        "speed_kmh": chance.choice([30, 60, 60, 120]),
        "length_m": chance.choice([100, 100, 500]),
        "weight": chance.choice([1, 1, 3]),
        "stops": chance.choice([None, None, ()]),
    }


def _call(chance, row):
    return {"train": row["id"], "station": row["to"], "run_s": chance.choice([0, 90, 700])}


def _possession(chance, sections):
    section, start = chance.choice(sections), chance.choice([900, 2400, 85_000])
    return {
        "from": section["from"],
        "to": section["to"],
        "start": start,
        "end": (start + 2400) % 86_400,
        "daily": chance.random() < 0.5,
        "tracks_closed": chance.choice([None, 1]),
    }


def _disturbances(chance):
    return {
        "entry_shift_s": chance.choice(
            [
                {"dist": "uniform", "low": -400, "high": 400},
                {"dist": "empirical", "values": [0, 0, 300]},
            ]
        ),
        "extra_dwell_s": chance.choice(
            [{"dist": "exponential", "mean": 60}, {"dist": "lognormal", "mean": 40, "sd": 50}, None]
        ),
        "speed_factor": chance.choice(
            [{"dist": "triangular", "low": 0.7, "mode": 1, "high": 1.1}, None]
        ),
    }


def random_plan(scenario, seed):
    """Shifts, meets, holds and prayer stops, with no care for whether they can all be kept."""
    chance = random.Random(seed)
    runs = [
        (name, here.station, ahead.section)
        for name, visits in scenario.itineraries.items()
        for here, ahead in itertools.pairwise(visits)
    ]
    meets = [
        {"train": name, "station": station, "after": other}
        for name, station, section in runs
        for other, _, same in runs
        if other != name and same == section and chance.random() < 0.1
    ]
    mosques = [run for run in runs if scenario.network.stations[run[1]].mosque]
    return Plan(
        departures=[
            {"train": row.id, "shift_s": chance.choice([-60, 0, 500])} for row in scenario.trains
        ],
        meets=meets,
        holds=[{"train": n, "station": s, "until_s": 2000} for n, s, _ in chance.sample(runs, 1)],
        prayers=[
            {"train": name, "station": station, "prayer": "noon"}
            for name, station, _ in mosques
            if scenario.prayer_times and chance.random() < 0.2
        ],
    )
