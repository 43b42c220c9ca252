"""Invented single-track lines, for trying a method on more railways than one.

Python promises only that `random()` repeats for a seed, so nothing else is drawn, and the draws
meet only arithmetic that is exact on every machine. Each purpose has a stream of its own, so the
same seed with other traffic keeps its stations.
"""

import math
import random
from collections.abc import Callable, Mapping
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

from .checks.counts import check_count, check_seed
from .checks.limits import MAX_ROWS
from .errors import InputError, suggestion
from .options import checks_options
from .records.settings import Disturbances
from .scenario import Scenario

Row = dict[str, Any]

_CLASSES: dict[str, Row] = {
    "express": {"speed_kmh": 130, "weight": 6, "stops": []},
    "regional": {"speed_kmh": 100, "weight": 2},
    "freight": {"speed_kmh": 60, "weight": 1, "stops": []},
}
#: The mean delay at entry, and the lowest speed factor.
_DISTURBANCES = {"mild": (120, 0.98), "moderate": (300, 0.95), "heavy": (900, 0.9)}
_SPACING_KM, _LEAST_SPACING_KM, _DWELL_S = 10.0, 1.0, 60
#: The share of the time for which the usual traffic occupies the longest section.
_OCCUPATION = 0.35
_FIRST_DEPARTURE_S = 6 * 3600


@checks_options()
def generate_line(
    seed: int = 0,
    *,
    length_km: float | None = None,
    loops: int | None = None,
    traffic: float | None = None,
    trains: int | None = None,
    hours: float = 10,
    mix: Mapping[str, float] | None = None,
    disturbance: str | float | Mapping[str, Any] | Disturbances | None = "moderate",
) -> Scenario:
    """A single line between two termini, judged by weighted lateness. A seed always gives the same.

    - `length_km`: from 90 to 140 by lot, or 10 for each section if only `loops` is given.
    - `loops`: the stations between the termini, where trains can meet. One about every 10 km.
    - `traffic`: a multiple of the usual, which occupies the longest section for 35% of the time.
      Or give the number of `trains`. They leave over so many `hours`, from each end in turn.
    - `mix`: the shares of express, regional and freight trains. They are equal unless given.
    - `disturbance`: none, mild, moderate or heavy; a multiple of moderate; or a scenario's
      `disturbances`.
    """
    seed = check_seed(seed)

    def draws(purpose: str) -> Callable[[], float]:
        return random.Random(f"{seed} {purpose}").random

    shares = _shares(mix)
    stations = _stations(length_km, loops, draws("stations"))
    span_s = 3600 * _number("hours", hours, 0.1, 24)
    if trains is None:
        traffic = 1 if traffic is None else _number("traffic", traffic, 0.01, 10)
        trains = 2 * max(
            round(traffic * _OCCUPATION * span_s / _longest_run_s(stations, shares) / 2), 1
        )
    elif traffic is not None:
        raise InputError("traffic and trains both say how many trains run; give only one")
    check_count("trains", trains, 1, MAX_ROWS["trains"])
    rows = _trains(int(trains), span_s, shares, stations, draws("trains"))
    return Scenario(
        format=2,
        name=f"Generated line {seed}",
        notes=f"An invented line, made by generate_line with the seed {seed}.",
        objective="lateness",
        stations=stations,
        classes=[{"id": name, **_CLASSES[name]} for name in shares],
        trains=rows,
        disturbances=_disturbances(disturbance),
    )


def _stations(length_km: float | None, loops: int | None, draw: Callable[[], float]) -> list[Row]:
    """The longest section is at most twice the shortest, and one loop in ten has a third track."""
    check_count("loops", loops, 0, MAX_ROWS["stations"] - 2)
    by_lot_km = 90 + 50 * draw()
    if length_km is None:
        length_km = by_lot_km if loops is None else _SPACING_KM * (loops + 1)
    length_km = _number("length_km", length_km, _LEAST_SPACING_KM, 50_000)
    sections = max(round(length_km / _SPACING_KM), 1) if loops is None else int(loops) + 1
    if length_km < sections * _LEAST_SPACING_KM:
        raise InputError(
            f"{loops:,} loops do not fit in {length_km:g} km; they need at least "
            f"{sections * _LEAST_SPACING_KM:g} km"
        )
    posts = [0.0, *accumulate(1 + draw() for _ in range(sections))]
    stations: list[Row] = [
        {"id": f"S{number}", "km": round(length_km * post / posts[-1], 1), "tracks": "unlimited"}
        for number, post in enumerate(posts)
    ]
    stations[-1]["km"] = round(length_km, 1) if length_km == by_lot_km else length_km
    for loop in stations[1:-1]:
        loop.update(tracks=3 if draw() < 0.1 else 2, dwell_s=_DWELL_S)
    return stations


def _longest_run_s(stations: list[Row], shares: dict[str, float]) -> float:
    """The mean time that a train takes over the longest section."""
    km: float = max(b["km"] - a["km"] for a, b in pairwise(stations))
    return km * 3600 * math.fsum(share / _CLASSES[k]["speed_kmh"] for k, share in shares.items())


def _trains(
    count: int,
    span_s: float,
    shares: dict[str, float],
    stations: list[Row],
    draw: Callable[[], float],
) -> list[Row]:
    """Each direction has its own even intervals, from which a train strays by up to a third."""
    ends, interval_s = (stations[0]["id"], stations[-1]["id"]), span_s / math.ceil(count / 2)
    # Each direction sends the class that is furthest behind its share, from a start drawn by lot.
    owed = [{name: share * draw() for name, share in shares.items()} for _ in ends]
    rows = []
    for number in range(count):
        slot, side = divmod(number, 2)
        for name, share in shares.items():
            owed[side][name] += share
        kind = max(shares, key=owed[side].__getitem__)
        owed[side][kind] -= 1
        depart_s = _FIRST_DEPARTURE_S + (slot + 2 * draw() / 3) * interval_s
        row = {"id": f"{kind[0].upper()}{number + 1}", "class": kind}
        rows.append(
            row | {"from": ends[side], "to": ends[1 - side], "depart": 60 * round(depart_s / 60)}
        )
    return rows


def _shares(mix: Mapping[str, float] | None) -> dict[str, float]:
    """The classes that run, in our order, with shares that add up to 1."""
    mix = dict.fromkeys(_CLASSES, 1) if mix is None else mix
    if not isinstance(mix, Mapping):
        raise InputError(f'mix must be shares such as {{"express": 1, "freight": 3}}, not {mix!r}')
    for name in mix:
        if name not in _CLASSES:
            hint = suggestion(str(name), _CLASSES) or f"; they are {', '.join(_CLASSES)}"
            raise InputError(f"mix has no class {name!r}{hint}")
    given = {name: _number(f"the share of {name}", mix.get(name, 0), 0, 1e6) for name in _CLASSES}
    if not (total := math.fsum(given.values())):
        raise InputError("mix must give some class a share above 0")
    return {name: share / total for name, share in given.items() if share}


def _disturbances(level: Any) -> Any:
    if isinstance(level, Mapping | Disturbances):
        return level
    if level in (None, "none", 0):
        return {}
    if isinstance(level, str):
        if level not in _DISTURBANCES:
            hint = suggestion(level, _DISTURBANCES) or f"; give none, {', '.join(_DISTURBANCES)}"
            raise InputError(f"there is no disturbance {level!r}{hint}")
        late_s, slowest = map(float, _DISTURBANCES[level])
    else:
        times = 1.0 if level is True else _number("disturbance", level, 0, 10)
        late_s, slowest = _DISTURBANCES["moderate"]
        late_s, slowest = times * late_s, round(1 - times * (1 - slowest), 6)
    return {
        "entry_shift_s": {"dist": "exponential", "mean": late_s},
        "speed_factor": {"dist": "uniform", "low": slowest, "high": 1.0},
    }


def _number(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"{name} must be a number from {least:g} to {most:,.0f}, not {value!r}")
    return float(value)
