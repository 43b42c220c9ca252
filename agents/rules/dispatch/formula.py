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
# For these, a step's `value` is the number of steps to skip, a constant, or a place in `READABLE`.
SKIP_IF_FALSE, SKIP_IF_TRUE, CONSTANT, TRAIN_FIELD, OTHER_FIELD = range(18, 23)


@shared
def numbers_of(facts: Facts) -> tuple[float, ...]:
    """`READABLE` as floats. Compiled code can index a tuple, but not look a field up by name."""
    return (
        facts.now_s * 1.0,
        facts.ready_s * 1.0,
        facts.waited_s * 1.0,
        facts.travelled_s * 1.0,
        facts.due_s * 1.0,
        facts.lateness * 1.0,
        facts.run_s * 1.0,
        facts.remaining_s * 1.0,
        facts.remaining_km * 1.0,
        facts.stations_left * 1.0,
        facts.direction * 1.0,
        facts.weight * 1.0,
        facts.speed_kmh * 1.0,
        facts.length_m * 1.0,
        facts.eta_s * 1.0,
        facts.opposing * 1.0,
        facts.slack_s * 1.0,
        facts.delay_cost * 1.0,
        facts.loss_s * 1.0,
        facts.free_here * 1.0,
        facts.free_ahead * 1.0,
        facts.queued_behind * 1.0,
        facts.weight_behind * 1.0,
        facts.loop_gap_s * 1.0,
        facts.next_run_s * 1.0,
        facts.stations_away * 1.0,
        facts.appeared * 1.0,
        facts.hindered * 1.0,
        facts.likely_delay_s * 1.0,
        facts.free_delay_s * 1.0,
        facts.held_s * 1.0,
        facts.times_held * 1.0,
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
                -value if code == NEGATE else abs(value) if code == ABS else (value == 0) * 1.0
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
    return _compares(code, left, right) * 1.0


@shared
def _compares(code: int, left: float, right: float) -> bool:
    if code <= AT_MOST:
        return left < right if code == LESS else left <= right
    if code <= AT_LEAST:
        return left > right if code == MORE else left >= right
    return (left == right) == (code == EQUAL)
