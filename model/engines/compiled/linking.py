"""Rules that are compiled on their own, as C functions, and that the others call by name."""

from collections.abc import Callable
from functools import cache
from inspect import signature
from types import FunctionType
from typing import Any

import numba
from llvmlite.binding import add_symbol
from numba import types

from ....agents.rules.state.rail import Rail
from ...state.tables import dtype_of
from .pointers import RailType

_TYPES = {
    Rail: RailType(),
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    None: types.void,
}


@cache
def declaration(rule: Callable[..., Any]) -> Any:
    """The rule as compiled code sees it: a name, and the types of its annotations."""
    hints = signature(rule)
    result, *arguments = (
        _TYPES.get(hint) or numba.from_dtype(dtype_of(hint))
        for hint in (
            hints.return_annotation,
            *(one.annotation for one in hints.parameters.values()),
        )
    )
    return types.ExternalFunction(f"{rule.__module__}.{rule.__name__}", result(*arguments))


def caller(rule: Callable[..., Any]) -> Callable[..., Any]:
    """What takes the rule's place in compiled code."""
    by_name = declaration(rule)
    return lambda *arguments: by_name(*arguments)


@cache
def link(rule: Callable[..., Any], digest: str) -> Any:
    """Compile the rule or read it from the cache, and give it its name. Its callees come first."""
    copy = FunctionType(rule.__code__, rule.__globals__)
    copy.__qualname__ += f"_{digest}"
    declared = declaration(rule)
    try:
        compiled = numba.cfunc(declared.sig, cache=True, error_model="numpy")(copy)
    except RuntimeError:  # There is nowhere to write a cache.
        compiled = numba.cfunc(declared.sig, error_model="numpy")(copy)
    add_symbol(declared.symbol, compiled.address)
    return compiled
