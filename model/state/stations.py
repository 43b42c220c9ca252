"""The part of a layout that lies in stations: their sides and their tracks."""

import numpy as np

from ...agents.rules.state import records
from ...agents.rules.state.codes import (
    MAIN,
    NO_TYPE,
    NOBODY,
    PLAIN_LOOP,
    PLATFORM_LOOP,
    TRACK_TYPES,
)
from ...scenario import Scenario
from .sections import line_numbers
from .tables import Table, table

_TYPES = {"main": MAIN, "platform": PLATFORM_LOOP, "plain": PLAIN_LOOP}


def side_pools(scenario: Scenario) -> np.ndarray:
    """By station and side: the pool of tracks that is kept for it, or `NOBODY`."""
    directional = np.array([bool(row.directional) for row in scenario.network.stations.values()])
    pools = np.full((len(directional), 2), NOBODY)
    pools[directional] = len(directional) + np.arange(2 * directional.sum()).reshape(-1, 2)
    return pools


def track_counts(scenario: Scenario) -> list[list[tuple[int, int]]]:
    """By station, in the order of its track numbers: rows of `tracks`, and how many each has."""
    pools, enough = side_pools(scenario), len(scenario.trains) + 2
    return [
        [
            (
                (number if group.side is None else int(pools[number, group.side])) * TRACK_TYPES
                + _TYPES[group.kind],
                int(group.count) if group.count < np.inf else enough,
            )
            for group in scenario.network.track_groups(station.id)
        ]
        for number, station in enumerate(scenario.stations)
    ]


def station_tables(scenario: Scenario, calls: Table, sections: Table) -> dict[str, Table]:
    """`stations`, `sides` and `tracks`."""
    rows, pools, counts = scenario.stations, side_pools(scenario), track_counts(scenario)
    stations = table(
        records.StationState,
        len(rows),
        number=range(len(rows)),
        mosque=[row.mosque for row in rows],
        arrival_gap_s=[row.arrival_gap_s for row in rows],
        loop_loss_s=[row.loop_loss_s for row in rows],
        spare=[sum(count for _, count in own) for own in counts],
    )
    # Where the sides share all their tracks, the first speaks for both.
    used = 2 * calls["station"] + (
        (calls["pool"] != NOBODY) & (calls["pool"] == pools[calls["station"], 1])
    )
    sides = table(records.Side, 2 * len(rows), pool=pools.ravel(), strictest=NO_TYPE)
    sides["strictest"][used] = PLAIN_LOOP
    np.minimum.at(sides["strictest"], used, calls["fits"])

    places = np.concatenate([np.arange(len(rows)), np.nonzero(pools != NOBODY)[0]])
    tracks = table(records.Tracks, len(places) * TRACK_TYPES, place=places.repeat(TRACK_TYPES))
    for row, count in (pair for own in counts for pair in own):
        tracks["free"][row] = count
    if sections["reserves_on_arrival"].any():
        tracks = np.concatenate([tracks, _line_tracks(scenario, sections)])
    tracks["spare"] = tracks["final"] = tracks["free"]
    return {"stations": stations, "sides": sides, "tracks": tracks}


def _line_tracks(scenario: Scenario, sections: Table) -> Table:
    """By way, the trains that a line is sure to hold."""
    owners = {line: section for section, own in enumerate(line_numbers(scenario)) for line in own}
    section = np.repeat([owners[line] for line in range(len(owners))], 2)
    queue = np.minimum(sections["sure_room"], len(scenario.trains) + 2)
    room = np.where(sections["block"], 1, queue)[section]
    return table(records.Tracks, len(section), place=len(scenario.stations) + section, free=room)
