"""States that are surely deadlocked. Finding one spares a search that would fail."""

from ..shared import shared
from ..state.codes import NOBODY
from ..state.rail import Rail
from ..state.records import TrainState
from .claims import has_vehicle, next_track


@shared
def is_doomed(rail: Rail, train: TrainState) -> bool:
    """Whether a train that has just stepped can never finish. If so, `rail.frontier` has why."""
    return train.claim != NOBODY and _waits_in_a_circle(rail, train)


@shared
def _waits_in_a_circle(rail: Rail, first: TrainState) -> bool:
    rail.day.checks += 1
    rail.frontier.clear()
    first.seen = rail.day.checks
    rail.frontier.append(first.number)
    position = 0
    while position < len(rail.frontier):
        train = rail.trains[rail.frontier[position]]
        position += 1
        if next_track(rail, train) != NOBODY or not has_vehicle(rail, train):
            return False
        for index in range(
            train.guard_step + (not rail.steps[train.guard_step].on_line), train.guard_step + 2
        ):
            for number in rail.claims[rail.steps[index].place]:
                if rail.trains[number].seen != rail.day.checks:
                    rail.trains[number].seen = rail.day.checks
                    rail.frontier.append(number)
    return True
