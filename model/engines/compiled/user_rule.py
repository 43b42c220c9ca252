"""Compiles a user's priority rule, unchanged, into a C function that the engine can call."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import numba
from numba import literal_unroll, types

from ....agents.rules.dispatch.ranking import KEY_PARTS
from ....agents.rules.dispatch.records import Facts
from ...state.tables import dtype_of

_FACTS = dtype_of(Facts)
# Compiled, these give an infinity where Python raises an error.
_RAISE_ONLY_IN_PYTHON = {"log", "log2", "log10", "log1p", "exp", "pow"}


class NotCompilable(Exception):
    """The rule must run on the agents; the message says why."""


def compile_rule(function: Callable[..., Any]) -> Any:
    """A `cfunc` that writes the rule's key, and returns 0 if the rule raised or might have."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rule = numba.njit((numba.from_dtype(_FACTS),), boundscheck=True)(
                getattr(function, "py_func", function)
            )
    except Exception as error:  # Numba reports unsupported code with errors of many types.
        raise NotCompilable(_cause(error)) from error
    names = set(getattr(function, "py_func", function).__code__.co_names)
    if "random" in names:
        raise NotCompilable("it draws random numbers, which compiled code would draw differently")
    key_type = rule.nopython_signatures[0].return_type
    parts = list(key_type) if isinstance(key_type, types.BaseTuple) else [key_type]
    numeric = all(isinstance(part, types.Integer | types.Float | types.Boolean) for part in parts)
    if not numeric or not 0 < len(parts) <= KEY_PARTS:
        raise NotCompilable(f"its key is not a number or a tuple of up to {KEY_PARTS} numbers")
    as_tuple = rule if isinstance(key_type, types.BaseTuple) else numba.njit(lambda t: (rule(t),))
    may_overflow = not names.isdisjoint(_RAISE_ONLY_IN_PYTHON)

    @numba.njit
    def write_key(facts: Any, key: Any) -> int:
        values = as_tuple(facts)
        index = 0
        for value in literal_unroll(values):
            key[index] = value
            index += 1
        total = key[:index].sum()
        return 0 if math.isnan(total) or (math.isinf(total) and may_overflow) else 1

    def entry(facts: Any, key: Any) -> int:
        try:
            return int(write_key(numba.carray(facts, 1, _FACTS)[0], numba.carray(key, KEY_PARTS)))
        except Exception:
            return 0

    return numba.cfunc(types.int64(types.voidptr, types.CPointer(types.float64)))(entry)


def _cause(error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if isinstance(error, KeyError):  # Numba's way of saying that a record lacks a field.
        return f"it reads train.{error.args[0]}, and only a train's numbers can be compiled"
    if found := re.search(r"Untyped global name '(\w+)'", text):
        return f"it uses {found[1]!r}, which Numba cannot compile"
    lines = [
        line for line in text.splitlines() if line.strip() and not line.startswith("Failed in")
    ]
    return f"Numba says: {lines[0] if lines else type(error).__name__}"
