"""The part of a layout that comes from the table of delays: which row each call is exposed to."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ....agents.rules.state import records
from ....scenario import Delay, Scenario, Train
from ....scenario.routes.itinerary import Visit
from ..tables import Table, key_of, table

#: Weibull's 1 / shape. The first is a constant, and the last is more spread than a row may be.
_POWERS = np.linspace(0.0, 5.0, 2001)
_NO_ROW = -1


class _Applied(NamedTuple):
    """A row at one call, and the part of the row's stretch that the call's run is."""

    row: int = _NO_ROW
    key: int = 0
    start: float = 0.0
    end: float = 1.0


class Exposures:
    """Two for each call: to the delay of standing there, and to that of running on."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.network
        self._rows = {(d.kind, d.class_, d.place): n for n, d in enumerate(scenario.delays)}
        self._starting: dict[str, set[str]] = defaultdict(set)
        for row in scenario.delays:
            if row.from_ and row.to:
                self._starting[row.from_].add(row.to)
        journeys: dict[object, list[_Applied]] = {}
        applied = []
        for train in scenario.trains:
            visits = scenario.itineraries[train.id]
            alike = (
                train.class_,
                bool(train.after),
                tuple((visit.station, visit.stops) for visit in visits),
            )
            if alike not in journeys:
                pairs = zip(self._stands(train, visits), self._runs(train, visits), strict=True)
                journeys[alike] = [one for pair in pairs for one in pair]
            applied += journeys[alike]
        self.rows, self._keys, self._starts, self._ends = map(np.array, zip(*applied, strict=True))

    def _row(
        self, kind: str, train: Train, *places: tuple[str, ...]
    ) -> tuple[int, tuple[str, ...]]:
        """A place counts for more than a class, and an earlier place for more than a later."""
        keys = [(kind, class_, place) for class_ in (train.class_, None) for place in places]
        keys += [(kind, train.class_, ()), (kind, None, ())]
        return next(((self._rows[key], key[2]) for key in keys if key in self._rows), (_NO_ROW, ()))

    def _stands(self, train: Train, visits: Sequence[Visit]) -> Iterator[_Applied]:
        kind = "dwell" if train.after else "entry"  # A turn-round can overrun like any stop.
        yield _Applied(self._row(kind, train, (train.from_,))[0], key_of(kind, train.from_))
        for visit in visits[1:-1]:
            row = self._row("dwell", train, (visit.station,))[0] if visit.stops else _NO_ROW
            yield _Applied(row, key_of("dwell", visit.station))
        yield _Applied()

    def _runs(self, train: Train, visits: Sequence[Visit]) -> Iterator[_Applied]:
        route = [visit.station for visit in visits]
        covering = self._stretches_over(route)
        stops = [0, *(at for at in range(1, len(route) - 1) if visits[at].stops), len(route) - 1]
        for first, last in pairwise(stops):
            for at in range(first, last):
                row, ends = self._row("run", train, *covering[route[at], route[at + 1]])
                way = self._network.path(*ends) if ends else route[first : last + 1]
                shares, done = self._shares(way), way.index(route[at])
                yield _Applied(row, key_of("run", way[0], way[-1]), *shares[done : done + 2])
        yield _Applied()

    def _stretches_over(self, route: Sequence[str]) -> dict[tuple[str, str], list[tuple[str, ...]]]:
        """For each section of a route, the ends of the rows that cover it, the shortest first."""
        ways = [self._network.path(a, b) for a, ends in self._starting.items() for b in ends]
        covering: dict[tuple[str, str], list[tuple[str, ...]]] = {
            run: [] for run in pairwise(route)
        }
        for way in sorted(ways, key=lambda way: (self._length(way), way)):
            for run in covering.keys() & set(pairwise(way)):
                covering[run].append((way[0], way[-1]))
        return covering

    def _lengths(self, way: Sequence[str]) -> list[float]:
        network = self._network
        km = [
            network.sections[network.section_between(*run) or 0].length_km for run in pairwise(way)
        ]
        return [length or 1.0 for length in km] if all(km) else [1.0] * len(km)

    def _length(self, way: Sequence[str]) -> float:
        return round(sum(self._lengths(way)), 6)

    def _shares(self, way: Sequence[str]) -> list[float]:
        posts = [0.0, *accumulate(self._lengths(way))]
        return [km / posts[-1] for km in posts]

    def table(self, delays: Sequence[Delay], trains: Table, calls: Table) -> Table:
        """`exposures`, with the figures of these rows, which stand for the scenario's own."""
        figures = [
            (
                row.chance,
                *weibull(row.mean_s, row.mean_s if row.sd_s is None else row.sd_s),
                row.incident_chance,
                row.incident_s,
                row.recovery,
                math.inf if row.least_dwell_s is None else row.least_dwell_s,
            )
            for row in delays
        ]
        own = np.array([*figures, (0, 0, 0, 0, 0, 0, math.inf)])[self.rows].T
        found = table(
            records.Exposure,
            len(self.rows),
            key=self._keys,
            start=self._starts,
            end=self._ends,
            **dict(
                zip(
                    ("chance", "scale_s", "power", "incident_chance", "incident_s"),
                    own[:5],
                    strict=True,
                )
            ),
        )
        # Only published times keep a train that is on time from using its margins too.
        recovery, least_dwell_s = own[5, 1::2], own[6, ::2]
        running_s = calls["run_s"] - calls["start_s"] - calls["stop_s"]
        found["saves_s"][1::2] = recovery * running_s * trains["published"][calls["train"]]
        spare_s = (calls["dwell_s"] - least_dwell_s).clip(0)
        spare_s[trains["first_call"]] = 0.0
        found["saves_s"][::2] = spare_s * np.isfinite(calls["not_before_s"])
        return found


def day_sigma(day_spread: float) -> float:
    """The standard deviation of the logarithm of a lognormal factor with mean 1."""
    return math.sqrt(math.log1p(day_spread**2))


def mean_entry_delay_s(scenario: Scenario, exposures: Table, trains: Table) -> float:
    """Of the trains that take over no vehicle."""
    if not len(exposures):
        return 0.0
    own = exposures[2 * trains["first_call"][[not train.after for train in scenario.trains]]]
    everyday_s = own["chance"] * own["scale_s"] * [math.gamma(1 + x) for x in own["power"].tolist()]
    return float(np.mean(everyday_s + own["incident_chance"] * (own["incident_s"] - everyday_s)))


def weibull(mean: float, sd: float) -> tuple[float, float]:
    """The scale and 1 / shape of the Weibull distribution with these moments."""
    power = float(np.interp(sd / mean, _spreads(), _POWERS)) if mean else 0.0
    return mean / math.gamma(1 + power), power


def weibull_spread(power: float) -> float:
    """Its ratio of standard deviation to mean."""
    return math.sqrt(max(math.gamma(1 + 2 * power) / math.gamma(1 + power) ** 2 - 1, 0.0))


@lru_cache(1)
def _spreads() -> np.ndarray:
    return np.array([weibull_spread(power) for power in _POWERS.tolist()])
