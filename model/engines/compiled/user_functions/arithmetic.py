"""Python's arithmetic on floats alone. Each operation gets Python's answer, or gives up."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .machine_code import FLOAT, WORD, Code
from .values import EXACT_LIMIT, NUMBER_TYPES, NotCompilable, Number

COMPARISONS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.eq: "==",
    operator.ne: "!=",
    operator.ge: ">=",
    operator.gt: ">",
}
_PLAIN = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}
_BITWISE = {operator.and_: "and_", operator.or_: "or_", operator.xor: "xor"}
_ROUNDINGS = {
    int: "trunc",
    math.trunc: "trunc",
    math.floor: "floor",
    math.ceil: "ceil",
    round: "rint",
}
_LIBRARY = ("sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tanh", "atan")
_FROM_LIBRARY = {getattr(math, name): name for name in _LIBRARY}


def calculate(code: Code, operation: Callable[..., Any], *numbers: Number) -> Number:
    """An operator, a built-in function or one from `math`."""
    registers = [number.register for number in numbers]
    result_type = _result_type(operation, [number.type for number in numbers])
    if operation in (min, max):
        result = reduce(lambda best, one: _extreme(code, operation, best, one), registers)
    elif len(numbers) == 1:
        result = _unary(code, operation, *registers)
    else:
        result = _binary(code, operation, *registers) if len(numbers) == 2 else None
    if result is None:
        raise NotCompilable(f"it uses {operation.__name__!r} in a way that only Python can")
    is_flag = result.type != FLOAT
    return Number(code.builder.uitofp(result, FLOAT) if is_flag else result, result_type)


def is_true(code: Code, number: Any) -> Any:
    """A condition to branch on."""
    return code.builder.fcmp_ordered("!=", number, FLOAT(0))


def widest(types: list[type]) -> type:
    """A type that can stand in for each of these."""
    if len(set(types)) > 1 and np.bool_ in types:
        raise NotCompilable("it calculates with NumPy's truth values")
    return types[0] if len(set(types)) == 1 else max(types, key=NUMBER_TYPES.index)


def _result_type(operation: Callable[..., Any], types: list[type]) -> type:
    try:
        found = type(operation(*(kind(2) for kind in types)))
    except Exception as error:
        raise NotCompilable(f"it may raise {type(error).__name__}: {error}") from None
    if operation in (min, max):
        return widest(types)
    if found not in (*NUMBER_TYPES, np.bool_) or (found is np.bool_ and operation in _PLAIN):
        raise NotCompilable(f"its {operation.__name__!r} gives a {found.__name__}")
    # A whole number to a negative power is a float.
    return float if found is int and operation in (operator.pow, pow) else found


def _extreme(code: Code, operation: Callable[..., Any], best: Any, one: Any) -> Any:
    beats = code.builder.fcmp_ordered("<" if operation is min else ">", one, best)
    return code.builder.select(beats, one, best)


def _unary(code: Code, operation: Callable[..., Any], number: Any) -> Any:
    builder = code.builder
    if operation in (float, operator.pos):
        return number
    if operation is operator.neg:
        return builder.fneg(number)
    if operation in (abs, math.fabs):
        return code.call("llvm.fabs.f64", number)
    if operation is bool:
        return is_true(code, number)
    if operation is operator.not_:
        return builder.not_(is_true(code, number))
    if operation in (math.isfinite, math.isinf):
        finite = is_below(code, number, math.inf)
        return finite if operation is math.isfinite else builder.not_(finite)
    if operation in _ROUNDINGS:
        code.require(is_below(code, number, EXACT_LIMIT))
        return code.call(f"llvm.{_ROUNDINGS[operation]}.f64", number)
    if operation in _FROM_LIBRARY:
        return _finite(code, code.call(_FROM_LIBRARY[operation], number))
    return None


def _binary(code: Code, operation: Callable[..., Any], left: Any, right: Any) -> Any:
    builder = code.builder
    if operation in COMPARISONS:
        return builder.fcmp_ordered(COMPARISONS[operation], left, right)
    if operation in _PLAIN:
        return _exact(code, getattr(builder, _PLAIN[operation])(left, right), left, right)
    if operation in _BITWISE:
        words = builder.fptosi(left, WORD), builder.fptosi(right, WORD)
        return builder.sitofp(getattr(builder, _BITWISE[operation])(*words), FLOAT)
    if operation in (operator.pow, pow, math.pow):
        return _exact(code, _finite(code, code.call("pow", left, right)), left, right)
    if operation in (operator.truediv, operator.floordiv, operator.mod):
        code.require(is_true(code, right))
        result = _divide(code, operation, left, right)
        code.require(builder.fcmp_ordered("==", result, result))
        return result
    return None


def _divide(code: Code, operation: Callable[..., Any], left: Any, right: Any) -> Any:
    builder = code.builder
    if operation is operator.truediv:
        return builder.fdiv(left, right)
    # C's remainder has the sign of the dividend, and Python's that of the divisor.
    remainder = code.call("fmod", left, right)
    signs = [builder.fcmp_ordered("<", number, FLOAT(0)) for number in (remainder, right)]
    differs = builder.and_(is_true(code, remainder), builder.xor(*signs))
    if operation is operator.mod:
        return builder.select(differs, builder.fadd(remainder, right), remainder)
    quotient = builder.fdiv(builder.fsub(left, remainder), right)
    quotient = builder.fsub(quotient, builder.uitofp(differs, FLOAT))
    code.require(is_below(code, quotient, EXACT_LIMIT / 8))  # So it is all but whole.
    return code.call("llvm.rint.f64", quotient)


def is_below(code: Code, number: Any, limit: float) -> Any:
    """Whether the number's size is below the limit. That of NaN is not."""
    return code.builder.fcmp_ordered("<", code.call("llvm.fabs.f64", number), FLOAT(limit))


def _finite(code: Code, result: Any) -> Any:
    """Where C gives an infinity or NaN, Python raises an error."""
    code.require(is_below(code, result, math.inf))
    return result


def _exact(code: Code, result: Any, *operands: Any) -> Any:
    """Give up on NaN, and on a large result of whole numbers, which Python would not round."""
    builder = code.builder
    with builder.if_then(builder.not_(is_below(code, result, EXACT_LIMIT)), likely=False):
        code.require(builder.fcmp_ordered("==", result, result))
        whole = [
            builder.and_(
                is_below(code, operand, EXACT_LIMIT),
                builder.fcmp_ordered("==", operand, code.call("llvm.floor.f64", operand)),
            )
            for operand in operands
        ]
        code.require(builder.not_(builder.and_(*whole)))
    return result
