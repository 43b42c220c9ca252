"""Marks the functions that both engines call, without importing Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

SHARED: list[Callable[..., Any]] = []


def shared(function: _Function) -> _Function:
    """Leave the function as it is, and list it for the compiled engine."""
    SHARED.append(function)
    return function
