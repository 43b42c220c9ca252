"""The room that published trains need, where they follow each other through a shorter section."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from ...notation.clock_step import TOLERANCE_S
from ...records.tables import Section
from ...records.trains import Train

#: A spacing that has to shrink does so to a multiple of this.
_STEP_M = 10


class SplitRun(NamedTuple):
    """A train's run through one of the two new sections."""

    train: Train
    enters_s: float
    #: When it gets to the end, where it may have to wait until it `leaves_s`.
    reaches_s: float
    leaves_s: float
    least_s: float


def holds(section: Section, trains: Sequence[Train]) -> bool:
    """Whether the last of these trains has room behind the others, were they all to stop."""
    *ahead, last = (train.length_m or 0.0 for train in trains)
    queue_m = sum(max(length_m, section.spacing_m) for length_m in ahead)
    room_m = 1000 * (section.length_km or 0.0) - queue_m
    return not ahead or (room_m > 0 and (section.reserve == "entry" or room_m >= last))


def widest_spacing_m(section: Section, lines: Sequence[Sequence[SplitRun]]) -> float:
    """The section's spacing, or as much of it as these runs keep, if less would help them."""

    def is_crowded(spacing_m: float) -> bool:
        return any(crowded(section.model_copy(update={"spacing_m": spacing_m}), lines))

    spacings_m = [*range(0, ceil(section.spacing_m), _STEP_M), section.spacing_m]
    kept = bisect_left(spacings_m, True, key=is_crowded)
    return float(spacings_m[kept - 1]) if kept else section.spacing_m


def crowded(section: Section, lines: Sequence[Sequence[SplitRun]]) -> Iterator[tuple[str, str]]:
    """Each train that is too close behind another, and that one. A line's runs are in order."""
    if section.following == "block":
        return
    share = min(section.spacing_m / (1000 * (section.length_km or 1.0)), 1.0)
    for runs in lines:
        inside: list[SplitRun] = []
        for run in runs:
            inside = [*(one for one in inside if one.leaves_s > run.enters_s + TOLERANCE_S), run]
            if len(inside) > 1:
                ahead = inside[-2]
                spare_s = min(
                    run.enters_s - ahead.enters_s - share * (ahead.reaches_s - ahead.enters_s),
                    run.leaves_s - ahead.leaves_s - share * run.least_s,
                )
                if spare_s < -TOLERANCE_S or not holds(section, [one.train for one in inside]):
                    yield run.train.id, ahead.train.id
