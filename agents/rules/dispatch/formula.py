"""Working out a plan's `hold_when`, so that a rule can be data and need no compiling.

A formula comes as a run of directives, each one step. Operands come before their operation and
wait on `rail.stack`. Truth is 1 or 0, and every operation means what it does in Python.
"""

from ..shared import shared
from ..state.rail import Rail
from .records import Facts

#: The operations of two operands come first. A step's `other` is its place here, or one of the
#: codes that follow.
OPERATIONS = (
    *("+", "-", "*", "/", "min", "max", "<", "<=", ">", ">=", "==", "!=", "and", "or"),
    *("negate", "abs", "not", "if"),
)
ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX = range(6)
LESS, AT_MOST, MORE, AT_LEAST, EQUAL, UNEQUAL, AND, OR = range(6, 14)
NEGATE, ABS, NOT, IF = range(14, 18)
# For these, a step's `value` is the number of steps to skip, a constant, or a place in `FIELDS`.
SKIP_IF_FALSE, SKIP_IF_TRUE, CONSTANT, TRAIN_FIELD, OTHER_FIELD = range(18, 23)

#: In the order of `numbers_of`.
FIELDS = (
    *("now_s", "ready_s", "waited_s", "travelled_s", "due_s", "lateness", "run_s", "remaining_s"),
    *("remaining_km", "stations_left", "direction", "weight", "speed_kmh", "length_m", "eta_s"),
    *("opposing", "slack_s", "delay_cost", "loss_s", "free_here", "free_ahead", "queued_behind"),
    *("weight_behind", "loop_gap_s", "next_run_s", "stations_away", "appeared", "hindered"),
)


@shared
def numbers_of(facts: Facts) -> tuple[float, ...]:
    """Compiled code cannot look a field up by name, but can index a tuple of floats."""
    return (
        float(facts.now_s),
        float(facts.ready_s),
        float(facts.waited_s),
        float(facts.travelled_s),
        float(facts.due_s),
        float(facts.lateness),
        float(facts.run_s),
        float(facts.remaining_s),
        float(facts.remaining_km),
        float(facts.stations_left),
        float(facts.direction),
        float(facts.weight),
        float(facts.speed_kmh),
        float(facts.length_m),
        float(facts.eta_s),
        float(facts.opposing),
        float(facts.slack_s),
        float(facts.delay_cost),
        float(facts.loss_s),
        float(facts.free_here),
        float(facts.free_ahead),
        float(facts.queued_behind),
        float(facts.weight_behind),
        float(facts.loop_gap_s),
        float(facts.next_run_s),
        float(facts.stations_away),
        float(facts.appeared),
        float(facts.hindered),
    )


@shared
def formula_holds(rail: Rail, train: Facts, other: Facts) -> bool:
    """Whether the plan's formula has this train wait for the other."""
    own, theirs, stack = numbers_of(train), numbers_of(other), rail.stack
    index, top = rail.dispatch.formula_first, -1
    while index < rail.dispatch.formula_end:
        step = rail.directives[index]
        code = step.other
        index += 1
        if code >= CONSTANT:
            top += 1
            if code == CONSTANT:
                stack[top].value = step.value
            else:
                place = int(step.value)
                stack[top].value = own[place] if code == TRAIN_FIELD else theirs[place]
        elif code <= OR:
            top -= 1
            stack[top].value = _of_two(code, stack[top].value, stack[top + 1].value)
        elif code == IF:
            top -= 2
            stack[top].value = stack[top + 1 if stack[top].value != 0 else top + 2].value
        elif code <= NOT:
            value = stack[top].value
            stack[top].value = (
                -value if code == NEGATE else abs(value) if code == ABS else float(value == 0)
            )
        elif (stack[top].value != 0) == (code == SKIP_IF_TRUE):
            index += int(step.value)
    return bool(stack[0].value != 0)


@shared
def _of_two(code: int, left: float, right: float) -> float:
    if code == ADD:
        return left + right
    if code == SUBTRACT:
        return left - right
    if code == MULTIPLY:
        return left * right
    if code == DIVIDE:
        return left / right if right != 0 else 0.0
    if code == MIN:
        return right if right < left else left
    if code == MAX:
        return right if right > left else left
    if code >= AND:  # Where the left operand settles it, this step is skipped.
        return right
    return float(_compares(code, left, right))


@shared
def _compares(code: int, left: float, right: float) -> bool:
    if code <= AT_MOST:
        return left < right if code == LESS else left <= right
    if code <= AT_LEAST:
        return left > right if code == MORE else left >= right
    return (left == right) == (code == EQUAL)
