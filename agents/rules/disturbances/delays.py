"""Primary delays from a scenario's table of them.

A run's draw belongs to the whole stretch that its row names. An everyday delay is spread along the
stretch, and an incident falls in one of its sections, so a new loop changes neither.

Both are Weibull variates. An incident's shape is 1/2, so one in a hundred lasts ten times the mean.
"""

import math

from ..shared import separate, shared
from ..state.codes import NEVER, ROUNDING_S
from ..state.rail import Rail
from ..state.records import Exposure, TrainState
from .draws import entry_shift, extra_dwell, fraction, mix

_ATTEMPTS = 32
#: The numbers that one attempt at a delay takes from its bits, and the first of the next attempt.
_SIZE, _PLACE, _EVERYDAY, _AGAIN = range(4)


@shared
def draw_day_factor(rail: Rail, stream: int) -> None:
    """How good or bad the whole day is. The mean is 1."""
    sigma = rail.settings.day_sigma
    radius = math.sqrt(-2 * math.log(fraction(mix(stream, 0))))
    normal = radius * math.cos(2 * math.pi * fraction(mix(stream, 1)))
    rail.day.factor = math.exp(sigma * normal - sigma * sigma / 2)


@shared
def _delay(rail: Rail, exposure: Exposure, bits: int) -> float:
    size = -math.log(fraction(mix(bits, _SIZE)))
    if fraction(bits) < exposure.incident_chance * rail.day.factor:
        is_here = exposure.start <= fraction(mix(bits, _PLACE)) < exposure.end
        return exposure.incident_s * size * size / 2 if is_here else 0.0
    if fraction(mix(bits, _EVERYDAY)) >= exposure.chance:
        return 0.0
    weibull_s = exposure.scale_s * math.exp(exposure.power * math.log(size))
    return weibull_s * rail.day.factor * (exposure.end - exposure.start)


@separate
def _net_delay(rail: Rail, train: TrainState, number: int, least_s: float) -> float:
    """An exposure's delay less what can be made up there, given that this is at least so much."""
    exposure = rail.exposures[number]
    bits, least_s = mix(train.stream, exposure.key), least_s + exposure.saves_s
    for _ in range(_ATTEMPTS):
        delay_s = _delay(rail, exposure, bits)
        if delay_s >= least_s - ROUNDING_S:
            return delay_s - exposure.saves_s
        bits = mix(bits, _AGAIN)
    if exposure.incident_s > 0:  # So long a delay is an incident.
        size = math.sqrt(2 * least_s / exposure.incident_s) - math.log(fraction(bits))
        least_s = exposure.incident_s * size * size / 2
    return least_s - exposure.saves_s


@shared
def entry_delay(rail: Rail, train: TrainState, least_s: float) -> float:
    """`entry_shift`, with the table's delay."""
    shift_s = entry_shift(rail, train, least_s)
    if rail.settings.has_delays:
        shift_s += _net_delay(rail, train, 2 * train.first_call, least_s - shift_s)
    return shift_s


@shared
def dwell_delay(rail: Rail, train: TrainState, at: int, least_s: float) -> float:
    """`extra_dwell`, with the table's delay. At an origin, only a turn-round has that."""
    call, settings = rail.calls[at], rail.settings
    extra_s = extra_dwell(rail, train, at, least_s) if call.stops or settings.realised else 0.0
    if settings.has_delays and (at != train.first_call or len(rail.earlier[train.number]) > 0):
        extra_s += _net_delay(rail, train, 2 * at, least_s - extra_s)
    return extra_s


@shared
def draw_run_delay(rail: Rail, train: TrainState, at: int, least_s: float) -> None:
    """How much longer the run from a call takes, given that it is at least so much."""
    rail.calls[at].extra_run_s = _net_delay(rail, train, 2 * at + 1, least_s)


@shared
def redraw_run_delay(rail: Rail, train: TrainState) -> None:
    """The same for a run under way. Only a train that nothing else may hold shows its delay."""
    call, now = rail.calls[train.call - 1], rail.day.now
    is_overdue = now > max(rail.calls[train.call].pace_s + train.shift_s, train.advised_s)
    is_free = rail.inside[call.line_way][0] == train.number
    shows = is_overdue and is_free and rail.sections[call.section].mtbf_s == 0
    least_s = now - call.departure_s - train.run_s if shows else -NEVER
    draw_run_delay(rail, train, train.call - 1, least_s)
