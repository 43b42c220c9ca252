"""The railway's resources as the graph has them: sets of tracks that are taken to be alike."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....agents.rules.state.codes import NOBODY
from ....model.occupation.resources import is_backward, lines_of, suitable_tracks, track_count
from ....model.occupation.separation import can_hinder, share_a_track
from ....model.state.layout import Layout

#: What tells a resource from all others, and how many trains it holds.
TrackSet = tuple[Hashable, int]


@lru_cache(maxsize=1)  # The graph is built again whenever a departure moves.
def track_sets(layout: Layout) -> tuple[NDArray[np.int64], list[int]]:
    """By call, the numbers of its station's set and the next line's; and each set's capacity."""
    stations, lines, numbers = station_tracks(layout), section_tracks(layout), dict[TrackSet, int]()
    found = [
        [numbers.setdefault(one, len(numbers)) if one else NOBODY for one in (own, lines.get(at))]
        for at, own in enumerate(stations)
    ]
    return np.array(found, np.int64), [capacity for _, capacity in numbers]


def station_tracks(layout: Layout) -> list[TrackSet | None]:
    """By call, unless there is a track for every train that comes.

    Tracks are one set if some train could use either of them.
    """
    rail, sets = layout.railway, defaultdict[int, frozenset[int]](frozenset)
    needs = [(call.station, call.pool, call.fits) for call in rail.calls]
    alike = dict(zip(needs, rail.calls, strict=True))
    suitable = {need: suitable_tracks(rail, call) for need, call in alike.items()}
    for groups in suitable.values():
        joined = frozenset(groups).union(*(sets[group] for group in groups))
        sets.update(dict.fromkeys(joined, joined))
    visits, found = Counter(call.station for call in rail.calls), {}
    for need, (first, *_) in suitable.items():
        count = sum(track_count(rail, group) for group in sets[first])
        found[need] = (sets[first], count) if count < visits[alike[need].station] else None
    return [found[need] for need in needs]


def section_tracks(layout: Layout) -> dict[int, TrackSet]:
    """By the call that a run starts from, where one train can hinder another."""
    rail, found = layout.railway, dict[int, TrackSet]()
    for section, users in zip(rail.sections, rail.users, strict=True):
        lines = lines_of(rail, section.number)
        if len(lines) > 1 and not section.block:
            continue  # Trains may overtake, and a count of tracks does not say when.
        if any(can_hinder(rail, rail.calls[at], rail.calls[at]) for at in users):
            pairs = sum(not share_a_track(rail, line, same_way=False) for line in lines)
            for at in users:
                if pairs == len(lines):
                    found[at] = (section.number, is_backward(rail.calls[at])), pairs
                else:
                    found[at] = (section.number, NOBODY), len(lines) + pairs
    return found
