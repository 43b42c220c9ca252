"""Turn-rounds: trains that are one vehicle, and keep one track between them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from ..errors import Fault
from ..notation.clock import format_clock
from ..notation.clock_step import TOLERANCE_S
from ..records.trains import Train
from ..routes.itinerary import Visit, planned_times
from ..routes.network import Network
from ..routes.tracks import TrackGroup

Itineraries = Mapping[str, Sequence[Visit]]
#: A vehicle turns round in this time, where nothing says otherwise.
USUAL_TURN_S = 300


class Turn(NamedTuple):
    """Trains that share one track, from the first one's arrival to the last one's departure.

    Both lists are in planned order. Several arrive where trains join, and several leave where a
    train divides.
    """

    station: str
    arriving: tuple[str, ...]
    leaving: tuple[str, ...]


def find_turns(trains: Sequence[Train], itineraries: Itineraries) -> tuple[Turn, ...]:
    """The groups of trains that are linked by `after` and not stabled in between."""
    by_id = {train.id: train for train in trains}
    links = nx.Graph(
        ((earlier, "arrives"), (train.id, "leaves"))
        for train in trains
        if not train.stabled
        for earlier in train.after
    )

    def planned(end: tuple[str, str]) -> tuple[float, str]:
        train, event = end
        times = planned_times(by_id[train], itineraries[train])
        return times[-1].arrive_s if event == "arrives" else times[0].depart_s, train

    turns = []
    for group in nx.connected_components(links):
        ends = sorted(group, key=planned)
        arriving = tuple(train for train, event in ends if event == "arrives")
        leaving = tuple(train for train, event in ends if event == "leaves")
        turns.append(Turn(by_id[leaving[0]].from_, arriving, leaving))
    return tuple(turns)


class _Stay(NamedTuple):
    start_s: float
    end_s: float
    usable: frozenset[TrackGroup]
    turn: Turn


def platform_problems(
    trains: Sequence[Train], itineraries: Itineraries, network: Network, row_of: Mapping[str, int]
) -> Iterator[Fault]:
    """Stations where, even with nothing late, more vehicles wait than there are tracks for."""
    by_id = {train.id: train for train in trains}
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for turn in find_turns(trains, itineraries):
        stays[turn.station].append(_stay(turn, by_id, itineraries, network))
    for station, planned in stays.items():
        if network.stations[station].tracks == "unlimited":
            continue
        present: list[_Stay] = []
        for stay in sorted(planned, key=lambda stay: stay.start_s):
            present = [*(s for s in present if s.end_s > stay.start_s + TOLERANCE_S), stay]
            if crowd := _too_many(present):
                later = [other.turn.leaving[0] for other in crowd]
                names = ", ".join(f"{train!r} (row {row_of[train]})" for train in later)
                message = (
                    f"at {format_clock(stay.start_s)} the vehicles of {names} all stand at "
                    f"{station!r}, which has a track for only {len(crowd) - 1} of them; add a "
                    "track, or mark a train as stabled"
                )
                yield Fault(message, "trains", row_of[later[-1]], "after")
                break


def _stay(
    turn: Turn, trains: Mapping[str, Train], itineraries: Itineraries, network: Network
) -> _Stay:
    first, last = turn.arriving[0], turn.leaving[-1]
    visits = [itineraries[train][-1] for train in turn.arriving]
    visits += [itineraries[train][0] for train in turn.leaving]
    length_m = max(trains[train].length_m for train in turn.arriving + turn.leaving)
    fits_loops = length_m <= (network.stations[turn.station].loop_m or length_m)
    needs_platform = any(visit.stops for visit in visits)
    usable = frozenset(
        group
        for group in network.track_groups(turn.station)
        if group.side in (None, visits[0].side)
        and (group.kind == "main" or fits_loops)
        and not (group.kind == "plain" and needs_platform)
    )
    start_s = planned_times(trains[first], itineraries[first])[-1].arrive_s
    return _Stay(start_s, planned_times(trains[last], itineraries[last])[0].depart_s, usable, turn)


def _too_many(present: Sequence[_Stay]) -> list[_Stay]:
    """Vehicles that outnumber the tracks that any of them could use (Hall's marriage theorem)."""
    needs = list(dict.fromkeys(stay.usable for stay in present))
    for size in range(1, len(needs) + 1):
        for chosen in combinations(needs, size):
            crowd = [stay for stay in present if stay.usable in chosen]
            if len(crowd) > sum(group.count for group in frozenset().union(*chosen)):
                return crowd
    return []
