"""What the room in a section asks of the tools that plan ahead."""

from collections.abc import Iterator, Sequence

from ...agents.rules.state.codes import NEVER, NO_LIMIT
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import SectionState
from ...agents.rules.track.queues import has_room, queue_length_m
from .separation import ENTRY, EXIT, Separation
from .uses import LineUse


def never_crowded(
    section: SectionState, first_moves_s: float, second_run_s: float
) -> tuple[Separation, ...]:
    """Separations of following trains that leave no more in a section than it is sure to hold."""
    if section.sure_room == NO_LIMIT:
        return ()
    return (
        Separation(ENTRY, ENTRY, first_moves_s / section.sure_room),
        Separation(EXIT, EXIT, second_run_s / section.sure_room),
    )


def room_beside(
    rail: Rail, runs: Sequence[LineUse], backward: bool, length_m: float
) -> Iterator[tuple[float, float]]:
    """For each run on a track: from when one more train fits behind it, and until when ahead."""
    inside: list[LineUse] = []

    def fits(ahead_m: Sequence[float], own_m: float) -> bool:
        queue_m = sum(queue_length_m(section, each_m) for each_m in ahead_m)
        return has_room(section, len(ahead_m), queue_m, own_m)

    for run in runs:
        section = rail.sections[rail.calls[run.call].section]
        if section.block or run.backward != backward:
            yield -NEVER, NEVER
            continue
        inside = [*(other for other in inside if other.exit_s > run.entry_s), run]
        lengths_m = [rail.trains[rail.calls[other.call].train].length_m for other in inside]
        gone = next(n for n in range(len(inside) + 1) if fits(lengths_m[n:], length_m))
        lets_in = fits([length_m, *lengths_m[:-1]], lengths_m[-1])
        yield inside[gone - 1].exit_s if gone else -NEVER, NEVER if lets_in else run.entry_s
