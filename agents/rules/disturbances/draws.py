"""Random draws as pure functions of (seed, day, train or section, purpose, place).

Nothing is consumed from a generator, so the order of events cannot change a draw, and two
plans meet exactly the same disturbances.
"""

import math

from ..shared import shared
from ..state.codes import NEVER, NOBODY
from ..state.rail import Rail
from ..state.records import TrainState

ENTRY_SHIFT, EXTRA_DWELL, SPEED_FACTOR, SLOWING = range(4)
CONSTANT, UNIFORM, EXPONENTIAL, LOGNORMAL, TRIANGULAR, EMPIRICAL = range(6)

# The constants of SplitMix64 (Steele, Lea and Flood, 2014).
GAMMA, FIRST_MULTIPLIER, SECOND_MULTIPLIER = (
    0x9E3779B97F4A7C15,
    0xBF58476D1CE4E5B9,
    0x94D049BB133111EB,
)
_WORD = 2**64 - 1
_ATTEMPTS = 32


def mix(stream: int, index: int) -> int:
    """63 well-mixed bits. The compiled engine has a version in machine words."""
    bits = (stream + (index + 1) * GAMMA) & _WORD
    bits = ((bits ^ (bits >> 30)) * FIRST_MULTIPLIER) & _WORD
    bits = ((bits ^ (bits >> 27)) * SECOND_MULTIPLIER) & _WORD
    return (bits ^ (bits >> 31)) >> 1


@shared
def fraction(bits: int) -> float:
    """A number strictly between 0 and 1."""
    return ((bits >> 11) + 0.5) * 2.0**-52


@shared
def train_bits(train: TrainState, purpose: int, call: int, index: int) -> int:
    """The bits of one draw for one train at one call."""
    return mix(train.stream, ((call - train.first_call) << 36) + (4 * index + purpose))


@shared
def draw(rail: Rail, purpose: int, bits: int) -> float:
    """A value from the distribution for this purpose."""
    variate = rail.variates[purpose]
    kind, chance = variate.kind, fraction(bits)
    if kind == UNIFORM:
        return variate.a + chance * (variate.b - variate.a)
    if kind == EXPONENTIAL:
        return -variate.a * math.log(chance)
    if kind == LOGNORMAL:
        angle = 2 * math.pi * fraction(mix(bits, 0))
        return math.exp(variate.a + variate.b * math.sqrt(-2 * math.log(chance)) * math.cos(angle))
    if kind == TRIANGULAR:
        low, mode, high = variate.a, variate.b, variate.c
        if chance * (high - low) < mode - low:
            return low + math.sqrt(chance * (high - low) * (mode - low))
        return high - math.sqrt((1 - chance) * (high - low) * (high - mode))
    if kind == EMPIRICAL:
        return rail.samples[int(variate.a) + int(chance * variate.b)].value
    return variate.a


@shared
def draw_between(rail: Rail, purpose: int, bits: int, low: float, high: float) -> float:
    """A draw, given that it is known to lie in this range: a dwell that has not ended, say."""
    value = draw(rail, purpose, bits)
    kind = rail.variates[purpose].kind
    if low <= value <= high or kind == CONSTANT:
        return value
    if kind == EXPONENTIAL and value < low:
        return min(low + draw(rail, purpose, mix(bits, 1)), high)  # It has no memory.
    for attempt in range(1, _ATTEMPTS):
        value = draw(rail, purpose, mix(bits, attempt))
        if low <= value <= high:
            return value
    return min(max(value, low), high)


@shared
def entry_shift(rail: Rail, train: TrainState, least_s: float) -> float:
    """How much later than planned the train appears, given that it is at least so much."""
    if rail.settings.realised:
        return train.entry_shift_s
    bits = train_bits(train, ENTRY_SHIFT, train.first_call, 0)
    return draw_between(rail, ENTRY_SHIFT, bits, least_s, NEVER)


@shared
def extra_dwell(rail: Rail, train: TrainState, at: int, least_s: float) -> float:
    """By how much a stop overruns, given that it does by at least so much."""
    if rail.settings.realised:
        return rail.calls[at].extra_dwell_s
    return draw_between(rail, EXTRA_DWELL, train_bits(train, EXTRA_DWELL, at, 0), least_s, NEVER)


@shared
def speed_factor(rail: Rail, train: TrainState, at: int, part: int, most: float) -> float:
    """The day's speed over a part of the run from a call, given that it is at most so much."""
    if rail.settings.realised:
        first = rail.calls[at].first_factor
        return 1.0 if first == NOBODY else rail.samples[first + part].value
    bits = train_bits(train, SPEED_FACTOR, at, part)
    if most == NEVER:  # The usual case, and on the agents every call costs time.
        return draw(rail, SPEED_FACTOR, bits)
    return draw_between(rail, SPEED_FACTOR, bits, 0.0, most)
