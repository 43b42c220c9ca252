"""The room that trains take up on a line, where they may follow each other.

A train enters only if it would fit behind the others, were they all to stop and close up. Where
it may have to queue, that means the whole train, and elsewhere its front. On 1 km with a spacing
of 500 m, two trains of 200 m fit, and a third waits at the station before.
"""

from ..shared import shared
from ..state.codes import NOBODY
from ..state.rail import Rail
from ..state.records import SectionState, TrainState

_FRONT_M = 1e-3
ROUNDING_M = 1e-6


@shared
def queue_length_m(section: SectionState, length_m: float) -> float:
    """How far behind the front of a standing train the next one stands."""
    return length_m if length_m > section.spacing_m else section.spacing_m


@shared
def last_length_m(section: SectionState, length_m: float) -> float:
    """What the last train to enter needs."""
    return length_m if section.holds_queues and length_m > _FRONT_M else _FRONT_M


@shared
def has_room(section: SectionState, trains: int, queue_m: float, length_m: float) -> bool:
    """Whether a train fits behind so many others. One that is alone may be of any length."""
    if trains == 0:
        return True
    needed_m = queue_m + last_length_m(section, length_m) - ROUNDING_M
    return trains < section.max_trains and (section.length_m == 0 or needed_m <= section.length_m)


@shared
def crowded_out_by(rail: Rail, train: TrainState, section: SectionState, way: int) -> int:
    """The last train on a line that has no room for this one, or `NOBODY`."""
    inside, queue_m = rail.inside[way], 0.0
    for number in inside:
        queue_m += queue_length_m(section, rail.trains[number].length_m)
    fits = has_room(section, len(inside), queue_m, train.length_m)
    return NOBODY if fits else inside[len(inside) - 1]
