"""A station's tracks, in groups that are alike to a train."""

from math import inf
from typing import Literal, NamedTuple

from ..records.tables import Station


class TrackGroup(NamedTuple):
    """Tracks that serve the same trains. A main track takes any train; the others are loops."""

    side: int | None  # Only for trains that come in from this side, 0 or 1; None is for all.
    kind: Literal["main", "platform", "plain"]
    count: float  # type: ignore[assignment]  # Infinite where the tracks are unlimited.


def track_groups(station: Station) -> tuple[TrackGroup, ...]:
    """The groups that have any tracks, in the order in which the tracks are numbered."""
    tracks = inf if station.tracks == "unlimited" else station.tracks
    platforms = tracks if station.platforms is None else station.platforms
    if not station.directional:
        groups = _main_and_loops(None, tracks, platforms)
    else:
        half, shared = (inf, 0) if tracks == inf else divmod(int(tracks), 2)
        each = inf if platforms == inf else min(max(platforms // 2, 1), half)
        odd = int(platforms > 2 * each)
        groups = [
            *_main_and_loops(0, half, each + (odd and not shared)),
            *_main_and_loops(1, half, each),
            TrackGroup(None, "platform" if odd else "plain", shared),
        ]
    return tuple(group for group in groups if group.count)


def _main_and_loops(side: int | None, tracks: float, platforms: float) -> list[TrackGroup]:
    with_platform = max(platforms - 1, 0)
    plain = 0 if with_platform == inf else tracks - 1 - with_platform
    return [
        TrackGroup(side, "main", 1),
        TrackGroup(side, "platform", with_platform),
        TrackGroup(side, "plain", plain),
    ]
