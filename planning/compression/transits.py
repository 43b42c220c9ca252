"""What each train uses of a line section, if no other train holds it up there."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...agents.rules.state.codes import NEVER, NOBODY
from ...agents.rules.state.rail import Rail
from ...model.occupation.queues import never_crowded
from ...model.occupation.resources import is_backward, reserves_on_entry
from ...model.occupation.separation import between_arrivals, on_one_track
from ...model.occupation.slow_runs import lasting_loss_s
from .line_sections import LineSection

# The kinds of resource.
LINE, STATION_TRACK, ARRIVAL = range(3)


class Use(NamedTuple):
    """Times count from the train's entry to the line section. `ENTRY` and `EXIT` index them."""

    start_s: float
    end_s: float
    #: Its kind, and its section or station.
    resource: tuple[int, int]
    call: int
    #: On a line, the least time that the run needs.
    least_s: float = 0.0


class Transit(NamedTuple):
    """A train's way through a line section, from the call `first` to the call `last`."""

    first: int
    last: int
    backward: bool
    run_s: float
    uses: list[Use]


def lag_s(rail: Rail, first: Use, second: Use, same_way: bool) -> float:
    """How long after the first train the second may enter, for all that one resource cares."""
    kind, row = first.resource
    if kind == LINE:
        moves_s = first.end_s - first.start_s
        needs = on_one_track(rail.sections[row], same_way, moves_s, second.least_s)
        needs += never_crowded(rail.sections[row], moves_s, second.least_s) if same_way else ()
        return max(first[after] + seconds - second[then] for after, then, seconds in needs)  # type: ignore[operator]
    if kind == STATION_TRACK:
        return first.end_s - second.start_s
    apart_s = between_arrivals(rail, rail.calls[first.call], rail.calls[second.call])
    return first.end_s + apart_s - second.start_s if apart_s else -NEVER


def spans(rail: Rail, lines: Sequence[LineSection]) -> Iterator[tuple[int, int, int]]:
    """Each way through a line section: its index, and the first and last call. Train by train."""
    index_of = {number: index for index, line in enumerate(lines) for number in line.sections}
    first = 0
    for at, call in enumerate(rail.calls):
        if call.section == NOBODY:
            first = at + 1
            continue
        index, ahead = index_of[call.section], rail.calls[at + 1]
        if ahead.section == NOBODY or ahead.station not in lines[index].inner:
            yield index, first, at + 1
            first = at + 1


def transit(
    rail: Rail,
    line: LineSection,
    first: int,
    last: int,
    longer_s: dict[int, float],
    slowed_s: Sequence[float] = (),
) -> Transit:
    """It keeps its planned times, but stands at the calls of `longer_s`, and for so much longer.

    `slowed_s` is what the run from each call loses; by default, to restrictions that always hold.
    """
    time_s, start = 0.0, rail.calls[first]
    taken_s, uses = -_planned_s(rail, first)[1], []
    if start.station in line.halts:
        uses.append(Use(taken_s, 0.0, (STATION_TRACK, start.station), first))
    for at in range(first + 1, last + 1):
        behind, call, entry_s = rail.calls[at - 1], rail.calls[at], time_s
        run_s, stay_s = _planned_s(rail, at)
        starting_s = behind.restart_s * (at - 1 in longer_s)
        least_s = behind.run_s + (slowed_s[at - 1] if slowed_s else lasting_loss_s(rail, at - 1))
        run_s = max(run_s, least_s) if least_s > behind.run_s else run_s
        exit_s = entry_s + starting_s + run_s + call.brake_s * (at in longer_s)
        time_s = exit_s + stay_s + longer_s.get(at, 0.0)
        uses.append(Use(entry_s, exit_s, (LINE, behind.section), at - 1, least_s + starting_s))
        uses.append(Use(exit_s, exit_s, (ARRIVAL, call.station), at))
        if call.station in line.halts:
            taken_s = entry_s if reserves_on_entry(rail, behind.section) else exit_s
            uses.append(Use(taken_s, time_s, (STATION_TRACK, call.station), at))
    return Transit(first, last, is_backward(start) != line.sections[start.section], exit_s, uses)


def _planned_s(rail: Rail, at: int) -> tuple[float, float]:
    """The time of the run to a call, and of the stay there."""
    behind, call = rail.calls[at - 1], rail.calls[at]
    if behind.section == NOBODY:
        return 0.0, call.dwell_s
    arrival_s = max(behind.planned_s + behind.run_s, call.arrive_s)
    return arrival_s - behind.planned_s, call.planned_s - arrival_s
