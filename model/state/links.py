"""The part of a layout that ties trains together: turn-rounds, connections and published meets."""

from collections.abc import Mapping

import numpy as np

from ...agents.rules.state import records
from ...agents.rules.state.codes import NEVER, WAIT_FOR
from ...scenario import InputError, Meet, Scenario
from .tables import Table, table

CallNumbers = Mapping[tuple[str, str], int]


def turn_tables(
    scenario: Scenario, trains: Table, calls: Table, number: Mapping[str, int]
) -> dict[str, Table]:
    """`turns`. Every call of a turn is given the needs of all, and the side of the first."""
    for index, turn in enumerate(scenario.turns):
        own = [trains["last_call"][number[name]] for name in turn.arriving]
        own += [trains["first_call"][number[name]] for name in turn.leaving]
        calls["turn"][own] = index
        calls["fits"][own], calls["pool"][own] = calls["fits"][own].min(), calls["pool"][own[0]]
    turns = table(
        records.TurnState,
        len(scenario.turns),
        unfinished=[len(turn.arriving) + len(turn.leaving) for turn in scenario.turns],
        standing=[len(turn.leaving) for turn in scenario.turns],
    )
    return {"turns": turns}


def vehicle_rosters(scenario: Scenario, number: Mapping[str, int]) -> dict[str, list[list[int]]]:
    """`earlier`, `later` and `leaving`."""
    earlier = [[number[name] for name in row.after] for row in scenario.trains]
    later: list[list[int]] = [[] for _ in earlier]
    for train, own in enumerate(earlier):
        for other in own:
            later[other].append(train)
    leaving = [[number[name] for name in turn.leaving] for turn in scenario.turns]
    return {"earlier": earlier, "later": later, "leaving": leaving}


def connection_table(scenario: Scenario, calls: Table, number: CallNumbers) -> Table:
    """In the order of the calls that wait."""
    rows = sorted(scenario.connections, key=lambda row: number[row.to, row.station])
    connections = table(
        records.ConnectionState,
        len(rows),
        feeder=[number[row.from_, row.station] for row in rows],
        onward=[number[row.to, row.station] for row in rows],
        transfer_s=[row.transfer_s for row in rows],
        max_wait_s=[NEVER if row.max_wait_s is None else row.max_wait_s for row in rows],
        penalty_s=[row.penalty_s for row in rows],
    )
    calls["feeds"][connections["feeder"]] = True
    calls["connections"] = np.bincount(connections["onward"], minlength=len(calls))
    calls["first_connection"] = np.cumsum(calls["connections"]) - calls["connections"]
    return connections


def meet_table(scenario: Scenario, calls: Table, number: CallNumbers) -> Table:
    """The scenario's own meets, chained from the calls that wait."""
    meets = table(records.Directive, len(scenario.meets), kind=WAIT_FOR)
    for index, (row, meet) in enumerate(zip(scenario.meets, meets, strict=True)):
        try:
            meet["target"], meet["other"] = meet_calls(scenario, calls, number, row)
        except InputError as error:
            raise InputError(f"meets, row {index + 1}: {error}") from None
        meet["next_meet"] = calls["first_published_meet"][meet["target"]]
        calls["first_published_meet"][meet["target"]] = index
    return meets


def departure_call(calls: Table, number: CallNumbers, train: str, station: str) -> int:
    """The call at which a train leaves a station."""
    call = number.get((train, station))
    if call is None or calls["section"][call] < 0:
        raise InputError(f"train {train!r} does not depart from {station!r}")
    return call


def meet_calls(scenario: Scenario, calls: Table, number: CallNumbers, row: Meet) -> tuple[int, int]:
    """The call that waits, and the one that it waits for."""
    call = departure_call(calls, number, row.train, row.station)
    if row.leaves and row.after != row.train:
        return call, departure_call(calls, number, row.after, row.leaves)
    for end in (call, call + 1):
        awaited = number.get((row.after, scenario.stations[calls["station"][end]].id), call)
        if awaited != call and calls["section"][awaited] == calls["section"][call]:
            return call, awaited
    raise InputError(
        f"train {row.train!r} is to wait at {row.station!r} for {row.after!r}, which is no "
        "other user of the section ahead"
    )
