"""Trains whose runs can be worked out by hand, and a plain integrator to hold ours against."""

import itertools
import math
import random

import numpy as np

from meetpass.scenario import Scenario
from meetpass.scenario.routes.itinerary import planned_times

#: It gains and loses 0.5 m/s² on the level, and its top speed is 20 m/s.
UNIT = {
    "speed_kmh": 72,
    "mass_t": 100,
    "starting_effort_kn": 50,
    "resistance_kn": [0, 0, 0],
    "braking_ms2": 0.5,
}


def unit_line(posts, profile=(), unit=None, stops=(), **tables):
    """Stations A, B, ... and the trains `out` and `back`. A row is a km, a limit and a gradient."""
    names = "ABCDEFGHIJ"[: len(posts)]
    ends = {"from": "A", "to": names[-1]}
    train = {"class": "unit", "stops": list(stops)}
    data = {
        "format": 2,
        "stations": [{"id": name, "km": km} for name, km in zip(names, posts, strict=True)],
        "profile": [ends | {"km": a, "max_speed_kmh": b, "gradient": c} for a, b, c in profile],
        "classes": [{"id": "unit", **UNIT, **(unit or {})}],
        "trains": [
            {"id": "out", **ends, "depart": "6:00", **train},
            {"id": "back", "from": names[-1], "to": "A", "depart": "12:00", **train},
        ],
    }
    return Scenario(**data | tables)


def arrivals_s(scenario, name="out"):
    train = next(train for train in scenario.trains if train.id == name)
    return [
        at.arrive_s - train.depart for at in planned_times(train, scenario.itineraries[name])[1:]
    ]


def hilly_line(seed, steepest=10):
    draw = random.Random(seed)
    posts = [0, *sorted(draw.sample(range(1, 24), 4))]
    posts = [km / 2 for km in posts]
    marks = [0, *sorted(draw.sample(range(1, int(posts[-1] * 20)), 15))]
    limits = [200, 200, 30, 50, 80, 100]
    profile = [(n / 20, draw.choice(limits), draw.randint(-steepest, steepest)) for n in marks]
    mass_t = draw.choice([100, 600, 2000])
    unit = {
        "speed_kmh": draw.choice([60, 120]),
        "length_m": draw.choice([0, 200, 1800]),
        "mass_t": mass_t,
        "rotating_mass": 1.06,
        "resistance_kn": [mass_t * term for term in (0.015, 5e-5, 4e-6)],
        "braking_ms2": draw.choice([0.1, 0.3, 0.8]),
        "starting_effort_kn": mass_t * draw.choice([0.15, 0.3, 0.9]),
        "power_kw": mass_t * draw.choice([0.7, 2, 8]),
    }
    return {"posts": posts, "profile": profile, "unit": unit, "stops": draw.sample("BCD", seed % 3)}


def metre_by_metre_s(posts, profile, unit, stops, step_m=0.5):
    """The arrivals of `out`, from a grid of places. It shares no code with the product."""
    places = np.arange(0, posts[-1] * 1000 + step_m / 2, step_m)
    middles, edges = places[:-1] + step_m / 2, [*(row[0] * 1000 for row in profile), math.inf]
    limits, rises = np.full(len(middles), unit["speed_kmh"] / 3.6), np.zeros(len(middles))
    for (_, kmh, gradient), (start, end) in zip(profile, itertools.pairwise(edges), strict=True):
        rises[(start < middles) & (middles < end)] = gradient
        under = (start < middles) & (middles < end + unit["length_m"])
        limits[under] = np.minimum(limits[under], kmh / 3.6)
    allowed = np.minimum(np.append(limits, 0), np.append(0, limits)) ** 2
    at = [round(km * 1000 / step_m) for km in posts]
    allowed[[at["ABCDEFGHIJ".index(name)] for name in stops]] = 0
    reach = 2 * unit["braking_ms2"] * places
    allowed = np.sqrt((np.minimum.accumulate((allowed + reach)[::-1])[::-1] - reach).clip(0))
    (a, b, c), mass_t = unit["resistance_kn"], unit["mass_t"]

    def after(speed, mean, rise):
        effort = min(unit["starting_effort_kn"], unit["power_kw"] / max(mean, 1e-9))
        force = effort - a - b * mean * 3.6 - c * (mean * 3.6) ** 2 - mass_t * 9.80665e-3 * rise
        return math.sqrt(speed**2 + 2 * step_m * force / mass_t / unit["rotating_mass"])

    speed, times = 0.0, [0.0]
    for most, rise in zip(allowed[1:].tolist(), rises.tolist(), strict=True):
        later = min(most, after(speed, (speed + after(speed, speed, rise)) / 2, rise))
        times.append(times[-1] + 2 * step_m / (speed + later))
        speed = later
    return [times[place] for place in at[1:]]
