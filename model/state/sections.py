"""The part of a layout that lies between stations: sections, their lines and possessions."""

from itertools import accumulate

import numpy as np

from ...agents.rules.state import records
from ...agents.rules.state.codes import NO_LIMIT, NOBODY
from ...scenario import Scenario
from ...scenario.checks.possessions import longest_opening_s
from .queues import length_m, spacing_m, sure_rooms
from .slowing.runs import longest_runs_s, restricted_runs
from .tables import Table, dtype_of, table

_Possession = tuple[float, float, bool, bool]


def section_tables(scenario: Scenario, disturbed: bool, calls: Table) -> dict[str, Table]:
    """`sections`, `lines`, `ways`, `boundaries`, `possessions` and `restricted_runs`."""
    rows = scenario.network.sections
    # Parts matter only to failures and varying speeds; one part keeps running times exact.
    in_parts = disturbed or scenario.is_realised
    shares = [_boundaries(row.parts_km if in_parts else ()) for row in rows]
    numbers = line_numbers(scenario)
    possessions = _possessions(scenario, numbers)
    lines = table(
        records.Line,
        len(possessions),
        first_possession=[0, *accumulate(map(len, possessions))][:-1],
        possessions=[len(line) for line in possessions],
    )
    lines["double"][[n for own in numbers for n in own]] = [
        n == 2 for row in rows for n in row.lines
    ]
    lines["next_line"][[n for own in numbers for n in own]] = [
        n for own in numbers for n in (*own[1:], NOBODY)
    ]
    restricted, longest_s = restricted_runs(scenario, calls), np.zeros(len(rows) + 1)
    np.maximum.at(longest_s, calls["section"], longest_runs_s(scenario, calls, restricted))
    # A train must reserve its track to run on the wrong line, and on some it always has to.
    on_arrival = [
        row.reserve == "arrival" and all(_longest_opening_s(possessions[n]) > run_s for n in own)
        for row, own, run_s in zip(rows, numbers, longest_s, strict=False)
    ]
    sections = table(
        records.SectionState,
        len(rows),
        number=range(len(rows)),
        reserves_on_arrival=on_arrival,
        controlled=_keeps_trains_waiting(scenario, calls) | on_arrival,
        block=[row.following == "block" for row in rows],
        length_m=[length_m(row) for row in rows],
        headway_s=[row.headway_s for row in rows],
        spacing_m=[spacing_m(scenario, row) for row in rows],
        holds_queues=[row.reserve == "arrival" for row in rows],
        max_trains=[row.max_trains or NO_LIMIT for row in rows],
        sure_room=sure_rooms(scenario),
        clearance_s=[row.clearance_s for row in rows],
        first_part=[0, *accumulate(map(len, shares))][:-1],
        parts=[len(section) - 1 for section in shares],
        mtbf_s=[(row.mtbf_s or 0.0) * disturbed for row in rows],
        repair_s=[row.repair_s or 0.0 for row in rows],
        **{
            name: lines[name][: len(rows)] for name in ("double", "first_possession", "possessions")
        },
    )
    every_share = [share for section in shares for share in section]
    every_possession = [window for line in possessions for window in line]
    return {
        "sections": sections,
        "lines": lines,
        "restricted_runs": restricted,
        "ways": table(records.Way, 2 * len(lines)),
        "boundaries": table(records.Boundary, len(every_share), share=every_share),
        "possessions": np.array(every_possession, dtype_of(records.Possession)),
    }


def line_numbers(scenario: Scenario) -> list[list[int]]:
    """By section, its rows of `lines`. The first has the section's number; the rest come last."""
    rows = scenario.network.sections
    starts = accumulate((len(row.lines) - 1 for row in rows), initial=len(rows))
    return [
        [number, *range(start, start + len(row.lines) - 1)]
        for number, (row, start) in enumerate(zip(rows, starts, strict=False))
    ]


def _boundaries(parts_km: tuple[float, ...]) -> list[float]:
    return [0.0, *(km / sum(parts_km) for km in accumulate(parts_km[:-1])), 1.0]


def _possessions(scenario: Scenario, numbers: list[list[int]]) -> list[list[_Possession]]:
    by_line: list[list[_Possession]] = [[] for own in numbers for _ in own]
    for row in scenario.maintenance:
        for number in scenario.network.sections_along(row.from_, row.to):
            section = scenario.network.sections[number]
            closures = section.closed_on_lines(row.tracks_closed)
            for line, tracks, closed in zip(numbers[number], section.lines, closures, strict=True):
                if closed:
                    by_line[line].append((row.start, row.duration_s, row.daily, closed < tracks))
    return by_line


def _longest_opening_s(possessions: list[_Possession]) -> float:
    windows = [(start, duration) for start, duration, daily, _ in possessions if daily]
    return longest_opening_s(windows) if windows else np.inf


def _keeps_trains_waiting(scenario: Scenario, calls: Table) -> np.ndarray:
    """By section: whether a train may reach its end and not arrive at once."""
    gaps = np.array([station.arrival_gap_s > 0 for station in scenario.stations])
    kept = gaps[calls["station"]] | (calls["brake_s"] > 0) | (calls["pace_s"] < calls["arrive_s"])
    if scenario.motion.model == "cellular":
        kept |= np.isfinite(calls["arrive_s"])
    return np.isin(range(len(scenario.network.sections)), np.roll(calls["section"], 1)[kept])
