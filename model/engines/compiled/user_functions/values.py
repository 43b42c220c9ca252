"""What the translator knows of each value in a user's function, before the function runs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

#: Every number is held as a float, and a float holds each whole number below this exactly.
EXACT_LIMIT = 2.0**53
#: The types of number, each of which can stand in for those before it.
NUMBER_TYPES = (bool, int, float, np.float64)


class NotCompilable(Exception):
    """The policy must run on the agents; the message says why."""


class WouldRaise(Exception):
    """Python would raise an error at this point, if it ever came here."""


@dataclass(frozen=True, eq=False)
class Known:
    """A constant, or a global variable as it is when the run starts."""

    value: Any


@dataclass(frozen=True, eq=False)
class Number:
    """A number that is worked out as the function runs, and its type in Python."""

    register: Any
    type: type


@dataclass(frozen=True, eq=False)
class OneOf:
    """One of some known objects, such as the trains' ids. The register says which."""

    register: Any
    options: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Items:
    """A tuple, list or set, of which some items are not known."""

    items: tuple["Value", ...]
    type: type = tuple


@dataclass(frozen=True, eq=False)
class Loop:
    """A `for` loop's place among its items. Each round is translated separately."""

    items: tuple["Value", ...]
    done: int = 0


@dataclass(frozen=True, eq=False)
class Count:
    """What is left of a `range` whose ends are not known."""

    start: Number
    stop: Number


@dataclass(frozen=True, eq=False)
class TrainRecord:
    """A train. `read` gives the value of one of its fields."""

    read: Callable[[str], "Value"]


@dataclass(frozen=True, eq=False)
class Parameter:
    """A `Param` of several numbers, or a row of one. The register says where they start."""

    register: Any
    shape: tuple[int, ...]
    keys: tuple[str, ...] = ()  # Of a dictionary, in the order of its numbers.
    is_get: bool = False  # This stands for the dictionary's method `get`.


Value = Known | Number | OneOf | Items | Loop | Count | TrainRecord | Parameter


def is_number(value: Any) -> bool:
    """Whether a float can stand in for this Python object."""
    if type(value) is int:
        return abs(value) < EXACT_LIMIT
    return type(value) in (*NUMBER_TYPES, np.bool_) and value == value


def shape(value: Value) -> Hashable:
    """Values of one shape differ only in their registers, so the same code can go on from them."""
    match value:
        case Number():
            return value.type
        case OneOf():
            return OneOf, id(value.options)
        case Items():
            return value.type, *map(shape, value.items)
        case Loop():
            return Loop, value.done, *map(shape, value.items)
        case Count():
            return Count
        case Parameter():
            return Parameter, value.shape, value.keys, value.is_get
        case Known(str()):
            return str(value.value)
        case Known():
            return id(value.value)
    return id(value)


def map_registers(value: Value, change: Callable[[Any], Any]) -> Any:
    """The same value, with each of its registers changed in turn."""
    match value:
        case Number() | OneOf() | Parameter():
            return replace(value, register=change(value.register))
        case Items() | Loop():
            return replace(value, items=tuple(map_registers(item, change) for item in value.items))
        case Count():
            return Count(map_registers(value.start, change), map_registers(value.stop, change))
    return value
