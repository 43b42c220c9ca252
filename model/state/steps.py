"""The part of a layout that the deadlock guard needs where the railway is not an ordinary one.

Trains can wait for each other in a circle only within a *zone*: a set of stations and lines that
the routes lead round. A train whose next step leaves its zone is sure to go in the end, so the
guard can forget it. Double track with a headway splits zones, if it has room for all its trains.
"""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from ...agents.rules.deadlock.claims import next_track
from ...agents.rules.deadlock.clearing import FOUND
from ...agents.rules.deadlock.planned_order import mend_timetable
from ...agents.rules.deadlock.search import find_sequence
from ...agents.rules.state import records
from ...agents.rules.state.codes import NOBODY, TRACK_TYPES
from ...scenario import InputError, Scenario
from .queues import may_fill
from .tables import Snapshot, Table, table


def mark_ordinary(scenario: Scenario, tables: Mapping[str, Table]) -> bool:
    """Mark the ordinary stations, and say whether the whole railway is ordinary."""
    calls, stations, sides = tables["calls"], tables["stations"], tables["sides"][::2]
    tracks = tables["tracks"]["free"][: len(stations) * TRACK_TYPES].reshape(-1, TRACK_TYPES)
    unsuitable = np.arange(TRACK_TYPES) > sides["strictest"][:, None]
    alike = ((tracks * unsuitable).sum(axis=1) == 0) & (sides["pool"] == NOBODY)
    stations["ordinary"] = alike & (tracks.sum(axis=1) >= 2)
    shared = np.flatnonzero(tables["turns"]["unfinished"] > 2)  # Several trains stand on one track.
    stations["ordinary"][calls["station"][np.isin(calls["turn"], shared)]] = False
    plain = len(tables["tracks"]) == tracks.size and not scenario.turns
    return plain and bool(stations["ordinary"][calls["station"]].all())


def has_branches_only(tables: Mapping[str, Table]) -> bool:
    """Whether trains go only from station to station, on a network without a ring."""
    if len(tables["turns"]) or tables["sections"]["reserves_on_arrival"].any():
        return False
    stations, runs = (
        tables["calls"]["station"],
        np.flatnonzero(tables["calls"]["section"] != NOBODY),
    )
    ends = set(zip(stations[runs].tolist(), stations[runs + 1].tolist(), strict=True))
    return bool(nx.is_forest(nx.Graph(ends)))


def step_tables(scenario: Scenario, tables: Mapping[str, Table]) -> dict[str, Table]:
    """`steps`, one train after another, and `stretches`."""
    calls, trains, sections = tables["calls"], tables["trains"], tables["sections"]
    queues = np.append(sections["reserves_on_arrival"], False)[calls["section"]]
    calls["step"] = np.cumsum(1 + queues) - (1 + queues)
    trains["first_step"], trains["last_step"] = (
        calls["step"][trains[end]] for end in ("first_call", "last_call")
    )
    trains["guard_step"] = trains["first_step"] - 1
    at = np.arange(len(calls)).repeat(1 + queues)
    on_line = calls["step"][at] != np.arange(len(at))
    place = np.where(on_line, len(tables["stations"]) + calls["section"][at], calls["station"][at])
    steps = table(
        records.Step, len(at), train=calls["train"][at], call=at, place=place, on_line=on_line
    )

    following = np.arange(1, len(steps) + 1)
    following[trains["last_step"]] = NOBODY
    for train, turn in ((t, calls["turn"][t["first_call"]]) for t in trains if len(scenario.turns)):
        if turn != NOBODY:
            arriving = trains["last_step"][calls["turn"][trains["last_call"]] == turn]
            following[arriving] = train["first_step"] + 1
    steps["clears"] = following == NOBODY
    nodes = _nodes(scenario, tables, steps)
    if not _mark_families(scenario, trains):  # A wait for another portion can span any zones.
        steps["clears"] |= _leaves_zone(scenario, tables, steps, nodes, following)
    stretches, on_stretch = _stretches(scenario, tables, steps, nodes, following)
    steps["next_ordinary"] = _next_ordinary(tables["stations"], steps, following, on_stretch)
    return {"steps": steps, "stretches": stretches}


def timetabled_steps(tables: Mapping[str, Table]) -> list[int]:
    """The steps, by the times at which trains would take them if each ran alone."""
    steps, trains = tables["steps"], tables["trains"]
    if not len(steps):
        return []
    left = tables["calls"][steps["call"] - ~steps["on_line"]]
    times_s = left["planned_s"] + left["run_s"] * np.roll(steps["on_line"], 1)
    times_s[trains["first_step"]] = trains["appear_s"]
    return list(np.argsort(times_s, kind="stable").tolist())


def _next_ordinary(
    stations: Table, steps: Table, following: np.ndarray, on_stretch: np.ndarray
) -> np.ndarray:
    ordinary = (
        ~steps["on_line"] & stations["ordinary"][np.where(steps["on_line"], 0, steps["place"])]
    )
    found = np.full(len(steps), NOBODY)
    asking = np.flatnonzero(ordinary & ~steps["clears"])
    ahead = following[asking]
    for _ in range(len(steps)):  # A vehicle that divides and joins again seems to go round.
        there = ordinary[ahead] & (steps["place"][ahead] != steps["place"][asking])
        found[asking[there]] = steps["place"][ahead[there]]
        further = ~there & ~steps["clears"][ahead] & ~on_stretch[ahead]
        asking, ahead = asking[further], following[ahead[further]]
        if not len(asking):
            break
    return found


def _is_one_way(scenario: Scenario) -> np.ndarray:
    """By section: whether each of its tracks serves one direction."""
    return np.array([min(row.lines) == 2 for row in scenario.network.sections])


def _nodes(scenario: Scenario, tables: Mapping[str, Table], steps: Table) -> np.ndarray:
    """By step, a number that is the same for all the steps that compete for the same tracks."""
    calls: Table = tables["calls"][steps["call"]]
    tracks = tables["tracks"]
    shared = tracks["free"][: len(tables["stations"]) * TRACK_TYPES].reshape(-1, TRACK_TYPES)
    in_station = np.where(shared.sum(axis=1)[calls["station"]] > 0, calls["station"], calls["pool"])
    one_way = _is_one_way(scenario)[calls["section"]]
    on_line = len(tracks) + np.where(one_way, calls["way"], calls["way"] & ~1)
    return np.where(steps["on_line"], on_line, in_station)


def _stretches(
    scenario: Scenario,
    tables: Mapping[str, Table],
    steps: Table,
    nodes: np.ndarray,
    following: np.ndarray,
) -> tuple[Table, np.ndarray]:
    """Find the chains of nodes with no way in or out between them, and mark their tracks."""
    calls: Table = tables["calls"][steps["call"]]
    goes_on = ~steps["clears"]
    graph = nx.DiGraph(
        set(zip(nodes[goes_on].tolist(), nodes[following[goes_on]].tolist(), strict=True))
    )
    portions = np.append(tables["turns"]["unfinished"] > 2, False)[calls["turn"]]
    apart = set(
        nodes[
            ~steps["on_line"] & (tables["stations"]["ordinary"][calls["station"]] | portions)
        ].tolist()
    )
    both_ways = steps["on_line"] & ~_is_one_way(scenario)[calls["section"]]
    apart |= set(nodes[both_ways].tolist())
    chains = nx.Graph(
        (a, b)
        for a, b in graph.edges
        if graph.out_degree(a) == graph.in_degree(b) == 1 and not {a, b} & apart
    )
    members = sorted(sorted(chain) for chain in nx.connected_components(chains))
    number = {node: stretch for stretch, chain in enumerate(members) for node in chain}
    stretch_of = np.array([number.get(node, NOBODY) for node in nodes.tolist()])
    tracks, rows = tables["tracks"], np.arange(len(tables["tracks"]))
    first_way = tables["settings"]["pools"][0] * TRACK_TYPES
    for index in np.unique(nodes, return_index=True)[1]:
        if stretch_of[index] != NOBODY:
            step, call = steps[index], calls[index]
            own = tracks["place"] == step["place"]
            if not step["on_line"] and nodes[index] != call["station"]:
                own &= rows // TRACK_TYPES == call["pool"]
            elif step["on_line"] and len(set(nodes[steps["place"] == step["place"]].tolist())) > 1:
                own &= (rows - first_way) % 2 == call["way"] % 2
            tracks["stretch"][own] = stretch_of[index]
    sizes = [len(chain) for chain in members]
    return table(records.StretchState, len(sizes), spare=sizes, final=sizes), stretch_of != NOBODY


def _leaves_zone(
    scenario: Scenario,
    tables: Mapping[str, Table],
    steps: Table,
    node: np.ndarray,
    following: np.ndarray,
) -> np.ndarray:
    sections = tables["sections"]
    never_full = sections["double"] & ~sections["block"] & ~np.array(may_fill(scenario))
    endless = steps["on_line"] & never_full[tables["calls"]["section"][steps["call"]]]
    holds = (following != NOBODY) & ~endless
    graph = nx.DiGraph(set(zip(node[holds].tolist(), node[following[holds]].tolist(), strict=True)))
    zone = np.arange(node.max() + 1)
    for members in nx.strongly_connected_components(graph):
        zone[list(members)] = min(members)
    return np.asarray(~holds | (zone[node] != zone[node[following]]))


def _mark_families(scenario: Scenario, trains: Table) -> bool:
    """A family is the trains of a join or a division, and all whose vehicles lead to it."""
    number = {row.id: index for index, row in enumerate(scenario.trains)}
    links = nx.Graph()
    for turn in scenario.turns:
        if len(turn.arriving) + len(turn.leaving) > 2:
            nx.add_path(links, [number[name] for name in (*turn.arriving, *turn.leaving)])
            waiting = [number[name] for name in turn.arriving]
            for train in waiting:
                if not trains["must_finish"][train]:
                    trains["must_finish"][train] = True
                    earlier = [number[name] for name in scenario.trains[train].after]
                    links.add_edges_from((train, other) for other in earlier)
                    waiting += earlier
    for members in nx.connected_components(links):
        trains["family"][list(members)] = min(members)
    return bool(links)


def refuse_impossible_families(scenario: Scenario, start: Snapshot) -> None:
    """Each family must be able to run on an empty railway, or it would never be let on."""
    families = start.tables["trains"]["family"]
    rail = start.rail() if (families != NOBODY).any() else None
    for family in sorted(set(families.tolist()) - {NOBODY}):
        assert rail
        members = [train for train in rail.trains if train.family == family]
        if not any(
            find_sequence(rail, train, NOBODY, next_track(rail, train)) == FOUND
            for train in members
            if not rail.earlier[train.number]
        ):
            # A long rotation is more than the search can get through, but has its timetable.
            mend_timetable(whole_day := start.rail())
            if whole_day.trail:
                return
            names = ", ".join(
                f"{scenario.trains[train.number].id!r} (row {train.number + 1})"
                for train in members
            )
            raise InputError(
                f"trains: the rotation of {names} cannot fit its platforms: while one portion "
                "waits to be joined or to leave, it keeps another out; add a track, or mark a "
                "train as stabled"
            )
