"""A simulated day's trains on each line section, in their order and without their waits."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx

from ...agents.rules.state.codes import CONNECTION, LOOP_LOSS, PRAYER, RESTRICTED
from ...model import Day
from .line_sections import LineSection
from .transits import ARRIVAL, LINE, Transit, Use, spans, transit


def transits_of(day: Day, lines: Sequence[LineSection]) -> list[list[Transit]]:
    """By line section. A train that stood at either end still loses the time of stopping there."""
    rail, record = day.layout.railway, day.recording
    arrival_s, departure_s = record.arrival_s.tolist(), record.departure_s.tolist()
    own_s = defaultdict[int, float](float)
    waits = record.log[(record.log["kind"] == PRAYER) | (record.log["kind"] == CONNECTION)]
    for at, start_s, end_s in waits[["subject", "start_s", "end_s"]].tolist():
        own_s[at] += end_s - start_s
    slowed_s = day.uses.lost_s(LOOP_LOSS, RESTRICTED).tolist()
    found: list[list[Transit]] = [[] for _ in lines]
    for index, first, last in spans(rail, lines):
        longer_s = {at: 0.0 for at in (first, last) if arrival_s[at] < departure_s[at]}
        longer_s |= {at: own_s[at] for at in range(first + 1, last) if at in own_s}
        found[index].append(one := transit(rail, lines[index], first, last, longer_s, slowed_s))
        if first not in longer_s and first != rail.trains[rail.calls[first].train].first_call:
            one.uses.append(Use(0.0, 0.0, (ARRIVAL, rail.calls[first].station), first))
    return [_in_order(*own, arrival_s, departure_s) for own in zip(lines, found, strict=True)]


def _in_order(
    line: LineSection, transits: list[Transit], arrival_s: list[float], departure_s: list[float]
) -> list[Transit]:
    """By their entries, unless a train that joins on the way gets ahead of one that is inside."""
    transits.sort(key=lambda one: (departure_s[one.first], arrival_s[one.last]))
    if all(one.last - one.first == len(line.sections) for one in transits):
        return transits
    users = defaultdict(list)
    for place, one in enumerate(transits):
        for _, _, (kind, row), at, _ in (use for use in one.uses if use.resource[0] != ARRIVAL):
            times = (
                (departure_s[at], arrival_s[at + 1])
                if kind == LINE
                else (arrival_s[at], departure_s[at])
            )
            users[kind, row, one.backward and len(line.tracks) > 1].append((times, place))
    ahead = nx.empty_graph(len(transits), nx.DiGraph)
    for own in users.values():
        ahead.add_edges_from(pairwise(place for _, place in sorted(own)))
    # On parallel tracks, trains do change order. Those then go by their entries.
    groups = nx.condensation(ahead)
    members = {group: sorted(places) for group, places in groups.nodes("members")}
    order = nx.lexicographical_topological_sort(groups, members.get)
    return [transits[place] for group in order for place in members[group]]
