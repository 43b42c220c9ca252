"""The part of a layout that is fixed to the ground: sections, possessions and stations."""

from itertools import accumulate

import numpy as np

from ...agents.rules.state import records
from ...agents.rules.state.codes import PLAIN_LOOP
from ...scenario import Scenario, Station
from .dispatch import Dispatching
from .tables import Table, dtype_of, table


def section_tables(
    scenario: Scenario, disturbed: bool, dispatching: Dispatching
) -> dict[str, Table]:
    """`sections`, `boundaries` and `possessions`."""
    rows, motion = scenario.network.sections, scenario.motion
    # Parts matter only to failures and varying speeds; one part keeps running times exact.
    shares = [_boundaries(row.parts_km if disturbed else ()) for row in rows]
    possessions = _possessions(scenario)
    least_spacing_m = motion.min_distance_m if motion.model == "cellular" else 0.0
    sections = table(
        records.SectionState,
        len(rows),
        number=range(len(rows)),
        rule=[dispatching.rule_of(row) for row in rows],
        double=[row.tracks == 2 for row in rows],
        block=[row.following == "block" for row in rows],
        length_m=[(row.length_km or sum(row.parts_km)) * 1000 for row in rows],
        headway_s=[row.headway_s for row in rows],
        spacing_m=[max(row.spacing_m, least_spacing_m) for row in rows],
        clearance_s=[row.clearance_s for row in rows],
        first_part=[0, *accumulate(map(len, shares))][:-1],
        parts=[len(section) - 1 for section in shares],
        first_possession=[0, *accumulate(map(len, possessions))][:-1],
        possessions=[len(section) for section in possessions],
        mtbf_s=[(row.mtbf_s or 0.0) * disturbed for row in rows],
        repair_s=[row.repair_s or 0.0 for row in rows],
    )
    every_share = [share for section in shares for share in section]
    every_possession = [window for section in possessions for window in section]
    return {
        "sections": sections,
        "boundaries": table(records.Boundary, len(every_share), share=every_share),
        "possessions": np.array(every_possession, dtype_of(records.Possession)),
    }


def _boundaries(parts_km: tuple[float, ...]) -> list[float]:
    return [0.0, *(km / sum(parts_km) for km in accumulate(parts_km[:-1])), 1.0]


def _possessions(scenario: Scenario) -> list[list[tuple[float, float, bool, bool]]]:
    sections = scenario.network.sections
    by_section: list[list[tuple[float, float, bool, bool]]] = [[] for _ in sections]
    for row in scenario.maintenance:
        for number in scenario.network.sections_along(row.from_, row.to):
            partial = row.tracks_closed == 1 and sections[number].tracks == 2
            by_section[number].append((row.start, row.duration_s, row.daily, partial))
    return by_section


def station_tables(scenario: Scenario, calls: Table) -> dict[str, Table]:
    """`stations` and `tracks`."""
    rows = scenario.stations
    strictest = np.full(len(rows), PLAIN_LOOP)
    np.minimum.at(strictest, calls["station"], calls["fits"])
    counts = [count for row in rows for count in tracks_by_type(row, len(scenario.trains))]
    mosques = [row.mosque for row in rows]
    return {
        "stations": table(
            records.StationState,
            len(rows),
            number=range(len(rows)),
            mosque=mosques,
            strictest=strictest,
        ),
        "tracks": table(records.Tracks, len(counts), free=counts, spare=counts),
    }


def tracks_by_type(station: Station, trains: int) -> tuple[int, int, int]:
    """The main line, the loops with a platform and those without. Unlimited is more than all."""
    unlimited = station.tracks == "unlimited"
    tracks = trains + 2 + (station.platforms or 0) if unlimited else int(station.tracks)
    platform_loops = max((tracks if station.platforms is None else station.platforms) - 1, 0)
    return 1, platform_loops, tracks - 1 - platform_loops
