"""How long a run must take where speed restrictions hold."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ....scenario import Scenario, Train
from ....scenario.notation.clock import DAY_S
from ....scenario.records.tables import Restriction
from ....scenario.traction.restricted import restricted_runs_s

#: The restrictions on one run, each with the time that the whole run takes under it.
Limits = Sequence[tuple[Restriction, float]]


def limits_of(scenario: Scenario, train: Train) -> Mapping[int | None, Limits]:
    """By section."""
    found = defaultdict[int | None, list[tuple[Restriction, float]]](list)
    for row in scenario.restrictions:
        sections = scenario.network.sections_along(row.from_, row.to)
        for section, run_s in restricted_runs_s(
            scenario, train, sections, row.max_speed_kmh
        ).items():
            found[section].append((row, run_s))
    return found


def restricted_s(run_s: float, limits: Limits, start_s: float) -> float:
    """The least time of a run that keeps to each limit for just as long as it holds."""
    last_s = start_s + max(run_s, *(slow_s for _, slow_s in limits))
    spells = [(*hours, slow_s) for row, slow_s in limits for hours in _hours(row, start_s, last_s)]
    edges = {edge for spell in spells for edge in spell[:2] if edge > start_s}
    covered = 0.0
    for from_s, to_s in pairwise(sorted({start_s, *edges, math.inf})):
        whole_s = max(
            [run_s, *(slow_s for begins, ends, slow_s in spells if begins <= from_s < ends)]
        )
        if (rest_s := (1 - covered) * whole_s) <= to_s - from_s:
            break
        covered += (to_s - from_s) / whole_s
    return from_s - start_s + rest_s


def _hours(row: Restriction, from_s: float, to_s: float) -> Iterator[tuple[float, float]]:
    if row.start is None:
        yield -math.inf, math.inf
        return
    first = math.floor((from_s - row.start - row.duration_s) / DAY_S)
    for day in range(first, math.ceil((to_s - row.start) / DAY_S) + 1) if row.daily else (0,):
        yield row.start + day * DAY_S, row.start + day * DAY_S + row.duration_s
