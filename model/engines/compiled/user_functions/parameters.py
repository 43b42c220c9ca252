"""Operations on a `Param` that is an array or a dictionary. Its numbers are read as needed."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from .....agents.policies.parameters import Param
from . import operations
from .arithmetic import widest
from .machine_code import FLOAT, Code
from .operations import as_number, is_sequence, items_of, place_among
from .values import Items, Known, NotCompilable, Number, OneOf, Parameter, Value, WouldRaise


def parameter(code: Code, given: Param, first: int) -> Value:
    """The argument whose numbers start at this row of `Rail.parameters`."""
    if not given.shape:
        return Number(code.read_parameter(FLOAT(first)), float)
    keys = sorted(given.default) if isinstance(given.default, dict) else ()
    return Parameter(FLOAT(first), given.shape, tuple(keys))


def apply(code: Code, operation: Callable[..., Any], *values: Value) -> Value:
    """`operations.apply`, where the first value may be a parameter."""
    if not values or not isinstance(first := values[0], Parameter) or first.is_get:
        return operations.apply(code, operation, *values)
    if operation is operator.getitem:
        return _by_key(code, first, values[1]) if first.keys else _by_index(code, first, values[1])
    if operation is operator.contains and first.keys:
        return operations.apply(code, operation, Known(first.keys), values[1])
    if operation is len and len(values) == 1:
        return Known(first.shape[0])
    if operation in (min, max, sum) and len(values) == 1:
        parts = items_in(code, first)
        if operation is not sum:
            return operations.apply(code, operation, Items(parts))
        # Python makes up for rounding in a sum of its own floats, but not in one of NumPy's.
        return reduce(partial(operations.apply, code, operator.add), (Known(0), *parts))
    raise NotCompilable(f"it uses {operation.__name__!r} on a whole Param")


def attribute(code: Code, owner: Value, name: str) -> Value:
    """`operations.attribute`, likewise."""
    if not isinstance(owner, Parameter):
        return operations.attribute(code, owner, name)
    if name == "get" and owner.keys and not owner.is_get:
        return replace(owner, is_get=True)
    if name == "shape" and not owner.keys:
        return Known(owner.shape)
    raise NotCompilable(f"it uses {name!r} of a Param")


def items_in(code: Code, value: Value) -> tuple[Value, ...]:
    """`operations.items_of`, likewise."""
    if not isinstance(value, Parameter) or value.keys:
        return items_of(value)
    code.count(value.shape[0])
    return tuple(_part(code, value, FLOAT(place)) for place in range(value.shape[0]))


def get(code: Code, table: Parameter, arguments: list[Value]) -> Value:
    """`table.get(key, otherwise)`."""
    if len(arguments) != 2:
        raise NotCompilable("it calls a Param's 'get' without a number to fall back on")
    builder, otherwise = code.builder, as_number(arguments[1])
    place = _place_of(code, table, arguments[0])
    is_there = builder.fcmp_ordered(">=", place, FLOAT(0))
    found = as_number(_part(code, table, builder.select(is_there, place, FLOAT(0))))
    chosen = builder.select(is_there, found.register, otherwise.register)
    return Number(chosen, widest([float, otherwise.type]))


def _by_key(code: Code, table: Parameter, key: Value) -> Value:
    place = _place_of(code, table, key)
    code.require(code.builder.fcmp_ordered(">=", place, FLOAT(0)))
    return _part(code, table, place)


def _place_of(code: Code, table: Parameter, key: Value) -> Any:
    """The register of the key's place, which is -1 if it has none."""
    if not isinstance(key, Known | OneOf):
        raise NotCompilable("it looks a number up in a Param whose keys are names")
    places = {name: place for place, name in enumerate(table.keys)}
    return as_number(operations.apply(code, places.get, key, Known(-1))).register


def _by_index(code: Code, array: Parameter, index: Value) -> Value:
    found: Value = array
    for one in items_of(index) if is_sequence(index) is tuple else (index,):
        if not isinstance(found, Parameter):
            raise WouldRaise
        found = _part(code, found, place_among(code, one, found.shape[0], is_array=True))
    return found


def _part(code: Code, whole: Parameter, place: Any) -> Value:
    """The number or the row at a place that is in range."""
    rest, builder = whole.shape[1:], code.builder
    first = builder.fadd(whole.register, builder.fmul(place, FLOAT(math.prod(rest))))
    if rest:
        return Parameter(first, rest)
    return Number(code.read_parameter(first), float if whole.keys else np.float64)
