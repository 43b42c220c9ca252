"""A plan's `hold_when` as the steps that the engines work through, and back."""

from collections.abc import Iterable, Iterator, Sequence

from ....agents.rules.dispatch import formula as steps
from ....agents.rules.dispatch.records import READABLE
from ....agents.rules.state.codes import FORMULA
from ....scenario.errors import InputError, suggestion
from ....scenario.notation.formula import Formula, Operation, parse, spell

STACK_DEPTH = 32

_OWNERS = {"train": steps.TRAIN_FIELD, "other": steps.OTHER_FIELD}
_SKIPS = {"and": steps.SKIP_IF_FALSE, "or": steps.SKIP_IF_TRUE}


def formula_rows(formula: str | None) -> list[tuple[int, int, int, float]]:
    """The kind, target, other and value of each directive for a formula's text, if there is one."""
    return [] if formula is None else rows_for(parse(formula))


def rows_for(formula: Formula) -> list[tuple[int, int, int, float]]:
    """The same for a formula that is already parsed."""
    return [(FORMULA, place, *step) for place, step in enumerate(_steps(formula, 1))]


def _steps(formula: Formula, depth: int) -> Iterator[tuple[int, float]]:
    if depth > STACK_DEPTH:  # The compiled engine checks no index.
        raise InputError(f"hold_when has brackets deeper than the limit of {STACK_DEPTH}")
    if isinstance(formula, str):
        owner, _, field = formula.partition(".")
        if field not in READABLE:
            hint = suggestion(field, READABLE) or f"; it can read {', '.join(READABLE)}"
            raise InputError(f"hold_when reads the unknown field {formula}{hint}")
        yield _OWNERS[owner], READABLE.index(field)
    elif isinstance(formula, Operation):
        first, *rest = ([*_steps(one, depth + n)] for n, one in enumerate(formula.operands))
        yield from first
        if formula.symbol in _SKIPS:
            yield _SKIPS[formula.symbol], len(rest[0]) + 1
        yield from (step for operand in rest for step in operand)
        yield steps.OPERATIONS.index(formula.symbol), 0.0
    else:
        yield steps.CONSTANT, formula


def formula_from(rows: Iterable[Sequence[float]]) -> str | None:
    """The formula that some directives hold. Those of other kinds are passed over."""
    owners = {code: owner for owner, code in _OWNERS.items()}
    stack: list[Formula] = []
    for kind, _, other, value, *_ in rows:
        if kind != FORMULA or (code := int(other)) in _SKIPS.values():
            continue
        if code in owners:
            stack.append(f"{owners[code]}.{READABLE[int(value)]}")
        elif code == steps.CONSTANT:
            stack.append(float(value))
        else:
            count = 2 if code <= steps.OR else 3 if code == steps.IF else 1
            stack[-count:] = [Operation(steps.OPERATIONS[code], tuple(stack[-count:]))]
    return spell(stack[-1]) if stack else None
