"""The table `profile`, cut into the stretches of each section."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from ..errors import Fault, InputError, refuse
from ..records.traction import ProfileRow
from ..routes.network import Network
from .course import SAME_PLACE_M, Stretch, reversed_stretches

_Numbered = list[tuple[int, ProfileRow]]


def section_profiles(
    rows: Sequence[ProfileRow], network: Network
) -> dict[int, tuple[Stretch, ...]]:
    """The stretches of each section that has rows, from its own `from` to its `to`."""
    spans: dict[tuple[str, str], _Numbered] = defaultdict(list)
    for number, row in enumerate(rows, 1):
        spans[row.from_, row.to].append((number, row))
    found: dict[int, tuple[Stretch, ...]] = {}
    first_rows, problems = dict[int, int](), list[Fault]()
    for ends, own in spans.items():
        number = own[0][0]
        try:
            ways = network.ways(*ends)
            sections = [index for index, _ in ways]
            edges_km = [0.0, *accumulate(network.lengths_km(sections))]
            if taken := [index for index in sections if index in first_rows]:
                raise InputError(
                    f"section {network.sections[taken[0]].label} has a profile already, from row "
                    f"{first_rows[taken[0]]}; give it once, as it serves both directions"
                )
        except InputError as error:
            problems.append(Fault(str(error), "profile", number))
            continue
        first_rows |= dict.fromkeys(sections, number)
        if fault := next(_km_problems(own, edges_km[-1]), None):
            problems.append(fault)
            continue
        cut = _cut([row for _, row in own], edges_km)
        for (index, forward), stretches in zip(ways, cut, strict=True):
            found[index] = stretches if forward else reversed_stretches(stretches)
    refuse(problems)
    return found


def _km_problems(own: _Numbered, length_km: float) -> Iterator[Fault]:
    for (_, before), (number, row) in pairwise(own):
        if row.km <= before.km:
            message = (
                f"km {row.km:g} comes after km {before.km:g}, but the rows from {row.from_!r} to "
                f"{row.to!r} must be sorted by km, each km once"
            )
            yield Fault(message, "profile", number, "km")
    number, first = own[0]
    if first.km:
        message = (
            f"the first row from {first.from_!r} to {first.to!r} must have km 0, not "
            f"{first.km:g}; km is counted from {first.from_!r}, whatever its kilometre post"
        )
        yield Fault(message, "profile", number, "km")
    last_km = own[-1][1].km
    in_metres = 20 * length_km < last_km <= 1000 * length_km + SAME_PLACE_M
    for number, row in own:
        if row.km > length_km + SAME_PLACE_M:
            message = (
                f"km {row.km:g} is past the end, as {row.to!r} is {length_km:g} km from "
                f"{row.from_!r}" + "; give kilometres, not metres" * in_metres
            )
            yield Fault(message, "profile", number, "km")


def _cut(rows: Sequence[ProfileRow], edges_km: Sequence[float]) -> Iterator[tuple[Stretch, ...]]:
    starts_m = [row.km * 1000 for row in rows]
    for from_m, to_m in pairwise(km * 1000 for km in edges_km):
        first = bisect_right(starts_m, from_m + SAME_PLACE_M) - 1
        beyond = max(bisect_left(starts_m, to_m - SAME_PLACE_M), first + 1)
        marks = pairwise([from_m, *starts_m[first + 1 : beyond], to_m])
        yield tuple(
            Stretch(end_m - start_m, row.max_speed_kmh or math.inf, row.gradient)
            for (start_m, end_m), row in zip(marks, rows[first:beyond], strict=True)
        )
