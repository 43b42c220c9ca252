"""Formulas: holding rules as data, such as `other.opposing and other.weight > 2 * train.weight`.

A formula is written like a Python expression, and means the same. It is only ever parsed, never
executed, and anything but the few operations here is refused.
"""

import ast
import math
import warnings
from collections.abc import Collection, Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, TypeAlias

MAX_PARTS = 200
_MAX_CHARACTERS = 10_000

_ARITHMETIC = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult, "/": ast.Div}
_COMPARISONS = {"<": ast.Lt, "<=": ast.LtE, ">": ast.Gt, ">=": ast.GtE}
_COMPARISONS |= {"==": ast.Eq, "!=": ast.NotEq}
_CONNECTIVES = {"and": ast.And, "or": ast.Or}
_PREFIXES = {"negate": ast.USub, "not": ast.Not}
_SYMBOLS: dict[type[ast.AST], str] = {
    kind: symbol
    for kinds in (_ARITHMETIC, _COMPARISONS, _CONNECTIVES, _PREFIXES)
    for symbol, kind in kinds.items()
}


class Operation(NamedTuple):
    """A `symbol` such as "+" or "max". The operands of "if" are the test and its two outcomes."""

    symbol: str
    operands: "tuple[Formula, ...]"


#: A number, a field such as "train.weight", or an operation.
Formula: TypeAlias = float | str | Operation


def parse(text: str, variables: Collection[str] = ()) -> Formula:
    """Raises `ValueError` with the cause. `variables` are bare names to allow beside fields."""
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"the formula is longer than the limit of {_MAX_CHARACTERS:,} characters")
    if "#" in text:  # Its lines are joined, so a comment would swallow all that follows.
        raise ValueError("a formula cannot hold a comment")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            formula = _read(ast.parse(" ".join(text.split()), mode="eval").body, variables)
        too_large = sum(1 for _ in zip(parts(formula), range(MAX_PARTS + 1), strict=False))
    except SyntaxError as error:
        raise ValueError(f"the formula cannot be read: {error.msg}") from None
    except (RecursionError, MemoryError):
        too_large = MAX_PARTS + 1
    if too_large > MAX_PARTS:
        raise ValueError(f"the formula has more than the limit of {MAX_PARTS} parts")
    return formula


def _read(node: ast.expr, variables: Collection[str]) -> Formula:
    def of(symbol: str, *operands: ast.expr) -> Operation:
        return Operation(symbol, tuple(_read(operand, variables) for operand in operands))

    match node:
        case ast.Constant(value=int() | float() as number) if abs(number) <= 1e300:
            return float(number)
        case ast.Attribute(ast.Name("train" | "other" as who), field):
            return f"{who}.{field}"
        case ast.Name(name) if name in variables:
            return name
        case ast.UnaryOp(op, operand) if type(op) in _SYMBOLS:
            found = of(_SYMBOLS[type(op)], operand)
            (inner,) = found.operands
            return -inner if found.symbol == "negate" and isinstance(inner, float) else found
        case ast.BinOp(left, op, right) if type(op) in _SYMBOLS:
            return of(_SYMBOLS[type(op)], left, right)
        case ast.BoolOp(op, values):
            return joined(_SYMBOLS[type(op)], *of("", *values).operands)
        case ast.Compare(left, ops, others) if all(type(op) in _SYMBOLS for op in ops):
            links = zip(ops, pairwise([left, *others]), strict=True)
            return joined("and", *(of(_SYMBOLS[type(op)], *pair) for op, pair in links))
        case ast.IfExp(test, body, otherwise):
            return of("if", test, body, otherwise)
        case ast.Call(ast.Name("min" | "max" as symbol), [_, _, *_] as operands, []):
            return joined(symbol, *of("", *operands).operands)
        case ast.Call(ast.Name("abs"), [operand], []):
            return of("abs", operand)
    raise ValueError(
        f"a formula cannot hold {ast.unparse(node)[:60]!r}, only numbers, fields of train and "
        "other, + - * /, comparisons, and, or, not, if-else, min, max and abs"
    )


def joined(symbol: str, *operands: Formula) -> Formula:
    """One or more operands with the same operation between them, from the left."""
    return reduce(lambda left, right: Operation(symbol, (left, right)), operands)


def parts(formula: Formula) -> Iterator[Formula]:
    """The formula and everything in it, each operation before its operands."""
    yield formula
    for operand in formula.operands if isinstance(formula, Operation) else ():
        yield from parts(operand)


def spell(formula: Formula) -> str:
    """The text that `parse` reads back equal, with no needless brackets."""
    return ast.unparse(_syntax(formula))


def _syntax(formula: Formula) -> ast.expr:
    if isinstance(formula, str):
        return ast.Name(formula)
    if not isinstance(formula, Operation):
        is_whole = formula == math.floor(formula) and abs(formula) < 1e9
        return ast.Constant(int(formula) if is_whole else formula)
    symbol, (first, *rest) = formula.symbol, map(_syntax, formula.operands)
    if symbol in _ARITHMETIC:
        return ast.BinOp(first, _ARITHMETIC[symbol](), rest[0])
    if symbol in _COMPARISONS:
        return ast.Compare(first, [_COMPARISONS[symbol]()], rest)
    if symbol in _CONNECTIVES:
        kind = _CONNECTIVES[symbol]
        earlier = first.values if isinstance(first, ast.BoolOp) and type(first.op) is kind else None
        return ast.BoolOp(kind(), [*(earlier or [first]), *rest])
    if symbol in _PREFIXES:
        return ast.UnaryOp(_PREFIXES[symbol](), first)
    if symbol == "if":
        return ast.IfExp(first, rest[0], rest[1])
    return ast.Call(ast.Name(symbol), [first, *rest], [])
