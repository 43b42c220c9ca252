"""How long does each train take, and what does it cost in energy?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pandas as pd

from ..model.state.setup import Setup
from ..scenario import InputError, Scenario, Train
from ..scenario.errors import suggestion
from ..scenario.options import checks_options
from ..scenario.result import PlanningResult, records
from ..scenario.traction.driving import SpeedPoint
from ..scenario.traction.forces import KMH

_KJ_PER_KWH = 3600
#: A drawn curve has a point at least at each such change of speed.
_SMOOTH_MS = 1.5


class _Run(NamedTuple):
    from_: str
    to: str
    km: float
    run_s: float
    energy_kwh: float
    start_loss_s: float
    stop_loss_s: float
    source: str


@dataclass(frozen=True, repr=False, eq=False)
class RunningTimes(PlanningResult):
    """Each train alone on the line, with its planned stops but without dwells or supplement."""

    scenario: Scenario
    #: A row for each train.
    journeys: pd.DataFrame
    #: A row for each train and section. The losses are those of a stop that is not planned.
    runs: pd.DataFrame
    #: The speed at each km from the origin, for the first train of each group in `alike`.
    speeds: pd.DataFrame
    #: The trains that run alike, by the first of them.
    alike: dict[str, tuple[str, ...]]

    def summary(self) -> dict[str, Any]:
        """The two tables as plain data."""
        tables = {"journeys": records(self.journeys), "runs": records(self.runs)}
        return {"scenario": self.scenario.name, **tables}

    def __repr__(self) -> str:
        return f"<RunningTimes of {self.scenario.name!r}: {len(self.journeys)} trains>"


@checks_options()
def runtimes(scenario: Scenario, train: str | Sequence[str] | None = None) -> RunningTimes:
    """The running times, and the energy at the wheel of the trains that have traction.

    `train` keeps to some trains, services or classes.
    """
    groups: dict[Any, list[str]] = {}
    runs, speeds, worked_out = [], [], dict[Any, list[_Run]]()
    planned = _planned(scenario)
    for row in _chosen(scenario, train):
        visits = scenario.itineraries[row.id]
        sources = tuple(scenario.run_timer.source(row, visit) for visit in visits[1:])
        key = row.class_, scenario.run_timer.drive(row, visits), planned[row.id], sources
        if key not in worked_out:
            worked_out[key], curve = _journey(scenario, row, planned[row.id])
            speeds += [(row.id, km, kmh) for km, kmh in curve]
        groups.setdefault(key, []).append(row.id)
        runs += [(row.id, row.class_, *run) for run in worked_out[key]]
    table = pd.DataFrame(runs, columns=["train", "class", "from", *_Run._fields[1:]])
    by_train = table.groupby("train", sort=False)
    ends = by_train.agg({"class": "first", "from": "first", "to": "last"})
    sums = by_train[["km", "run_s", "energy_kwh"]].agg(pd.Series.sum, skipna=False)
    return RunningTimes(
        scenario,
        ends.join(sums).reset_index(),
        table,
        pd.DataFrame(speeds, columns=["train", "km", "speed_kmh"]),
        {names[0]: tuple(names) for names in groups.values()},
    )


def _chosen(scenario: Scenario, names: str | Sequence[str] | None) -> list[Train]:
    wanted = {names} if isinstance(names, str) else set(names or ())
    own = [(row, {row.id, row.service, row.class_}) for row in scenario.trains]
    known = [name for _, names in own for name in names if name]
    if unknown := sorted(wanted.difference(known), key=str):
        raise InputError(f"unknown train {unknown[0]!r}{suggestion(str(unknown[0]), known)}")
    return [row for row, names in own if not wanted or names & wanted]


_Planned = tuple[tuple[float, float, float], ...]


def _planned(scenario: Scenario) -> dict[str, _Planned]:
    """Each run's time with its planned stops, and the losses of a stop before and after it."""
    if scenario.motion.model == "cellular":  # Only the engine knows these.
        layout = Setup.of(scenario, disturbances=False).layout
        runs = [(a, b, 0.0) for a, b in layout.calls[["run_s", "restart_s"]].tolist()]
        bounds = layout.trains[["first_call", "last_call"]].tolist()
        return {t.id: tuple(runs[a:b]) for t, (a, b) in zip(scenario.trains, bounds, strict=True)}
    found = {}
    for name, visits in scenario.itineraries.items():
        stands = pairwise([True, *(visit.stops for visit in visits[1:-1]), True])
        found[name] = tuple(
            (v.run_s + v.start_s * a + v.stop_s * b, v.start_s * (not a), v.stop_s * (not b))
            for v, (a, b) in zip(visits[1:], stands, strict=True)
        )
    return found


def _journey(
    scenario: Scenario, train: Train, planned: _Planned
) -> tuple[list[_Run], list[tuple[float, float]]]:
    """The runs and the speeds. A run whose time is given has its mean speed, and no energy."""
    timer, visits = scenario.run_timer, scenario.itineraries[train.id]
    drive, runs, speeds, from_km = timer.drive(train, visits), [], [], 0.0
    curve, course = timer.curve(drive), timer.course(drive)
    points = curve.points if curve else []
    for at, (run_s, start_loss_s, stop_loss_s) in enumerate(planned):
        km = scenario.network.sections[drive.ways[at][0]].length_km or math.nan
        source, energy_kwh = timer.source(train, visits[at + 1]), math.nan
        if curve and drive.traction and source == "traction":
            own = list(_smooth(points[curve.point_at(at) : curve.point_at(at + 1) + 1]))
            speeds += [(point.at_m / 1000, point.speed_ms / KMH) for point in own]
            energy_kwh = sum(
                drive.traction.work_kj(b.at_m - a.at_m, b.gradient, a.speed_ms, b.speed_ms)
                for a, b in pairwise(own)
            ) / _KJ_PER_KWH  # fmt: skip
        elif source == "speed" and scenario.profile and km > 0:
            edges = accumulate((stretch.length_m / 1000 for stretch in course[at]), initial=from_km)
            for ends, stretch in zip(pairwise(edges), course[at], strict=True):
                speeds += [(end, stretch.limit_kmh) for end in ends]
        elif run_s:
            speeds += [(end, 3600 * km / run_s) for end in (from_km, from_km + km)]
        stations, from_km = (visits[at].station, visits[at + 1].station), from_km + km
        runs.append(_Run(*stations, km, run_s, energy_kwh, start_loss_s, stop_loss_s, source))
    return runs, [] if math.isnan(from_km) else speeds


def _smooth(points: Sequence[SpeedPoint]) -> Iterator[SpeedPoint]:
    """The points, with more between those that a long braking leaves far apart."""
    yield points[0]
    for a, b in pairwise(points):
        parts = math.ceil(abs(b.speed_ms - a.speed_ms) / _SMOOTH_MS - 1e-6)
        for share in (n / parts for n in range(1, parts)):
            speed_ms = a.speed_ms + (b.speed_ms - a.speed_ms) * share
            way = share * (a.speed_ms + speed_ms) / (a.speed_ms + b.speed_ms)
            at_m, time_s = (
                a.at_m + (b.at_m - a.at_m) * way,
                a.time_s + (b.time_s - a.time_s) * share,
            )
            yield SpeedPoint(at_m, speed_ms, time_s, b.gradient)
        yield b
