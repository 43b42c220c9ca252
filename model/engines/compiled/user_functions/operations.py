"""Operations on values of every kind. What can be done before the run is done by Python itself.

So `train.id.startswith("IC")` is tried on each id of the scenario, and becomes a table of answers.
"""

import inspect
import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import islice
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .....agents.policies.dispatch import SlowDown
from .arithmetic import COMPARISONS, calculate, widest
from .machine_code import FLOAT, Code
from .values import (
    Count,
    Items,
    Known,
    NotCompilable,
    Number,
    OneOf,
    TrainRecord,
    Value,
    WouldRaise,
    is_number,
)

_BUILT_IN = (abs, bool, float, int, len, max, min, pow, range, round, slice, str, sum, tuple)
_CONTAINERS = (tuple, list, set, frozenset, dict)
_READING_METHODS = ("get", "index", "count")
_MOST_ITEMS = 1000
_FAILED = object()  # An option for which Python raises an error. The code gives up on it.


def is_pure(function: Any) -> bool:
    """Whether a call depends on nothing but its arguments, and changes nothing."""
    if any(function is one for one in _BUILT_IN):
        return True
    if not isinstance(function, BuiltinMethodType):
        return False
    owner = function.__self__
    reads = function.__name__ in _READING_METHODS and _is_data(owner)
    return owner is math or type(owner) is str or reads


def _is_data(value: Any) -> bool:
    """Whether it is plain data, which runs none of a user's code when it is looked at."""
    if type(value) is np.ndarray:
        return bool(value.dtype == np.float64)
    for container in _CONTAINERS:
        if isinstance(value, container):
            # A DEAP individual or a named tuple will do, but not a defaultdict.
            methods = ("__getitem__", "__contains__", "__iter__", "__len__", "__missing__")
            plain = all(getattr(type(value), m, 0) is getattr(container, m, 0) for m in methods)
            inside = [*value.items()] if isinstance(value, dict) else value
            return plain and all(map(_is_data, inside))
    return value is None or type(value) in (
        bool,
        int,
        float,
        np.float64,
        np.bool_,
        str,
        range,
        slice,
    )


def as_number(value: Value) -> Number:
    """The value in a register."""
    if isinstance(value, Known) and is_number(value.value):
        return Number(FLOAT(float(value.value)), type(value.value))
    if isinstance(value, Number):
        return value
    raise NotCompilable(f"it uses {describe(value)} where only an ordinary number can be compiled")


def describe(value: Value) -> str:
    """A value in a few words, for a notice."""
    if isinstance(value, Known):
        return repr(getattr(value.value, "__name__", value.value))[:40]
    return {Number: "a number", OneOf: "text", TrainRecord: "a train"}.get(
        type(value), "a collection"
    )


def items_of(value: Value) -> tuple[Value, ...]:
    """What a loop over the value would give."""
    if isinstance(value, Items) and value.type is not set:
        return value.items
    if isinstance(value, Known) and _is_data(value.value) and isinstance(value.value, Iterable):
        if len(items := tuple(map(Known, islice(value.value, _MOST_ITEMS + 1)))) > _MOST_ITEMS:
            raise NotCompilable(f"it goes through more than {_MOST_ITEMS} items")
        return items
    raise NotCompilable(f"it loops over {describe(value)}")


def is_sequence(value: Value) -> type | None:
    """Its type, if it is a tuple or a list."""
    found = type(value.value) if isinstance(value, Known) else getattr(value, "type", None)
    return found if found in (tuple, list) else None


def collect(container: type, items: list[Value]) -> Value:
    """A tuple, list or set."""
    known = [item.value for item in items if isinstance(item, Known) and _is_data(item.value)]
    return Known(container(known)) if len(known) == len(items) else Items(tuple(items), container)


def attribute(code: Code, owner: Value, name: str) -> Value:
    """`owner.name`."""
    if isinstance(owner, TrainRecord):
        return owner.read(name)
    if not isinstance(owner, Known) or _is_data(owner.value):
        return apply(code, getattr, owner, Known(name))
    if isinstance(owner.value, ModuleType) and getattr(owner.value, name, None) is SlowDown:
        return Known(SlowDown)
    stored = inspect.getattr_static(owner.value, name, _FAILED)
    if not (_is_data(stored) or isinstance(stored, FunctionType | ModuleType) or is_pure(stored)):
        raise NotCompilable(f"it uses {name!r}, which is Python code")
    found = getattr(owner.value, name)
    return Known(found if isinstance(found, MethodType) else stored)


def apply(code: Code, operation: Callable[..., Any], *values: Value) -> Value:
    """An operator, or a function that `is_pure`."""
    if operation in (operator.is_, operator.is_not):
        return _is_none(code, operation, *values)
    known = [value.value for value in values if isinstance(value, Known)]
    if stranger := next((Known(value) for value in known if not _is_data(value)), None):
        raise NotCompilable(f"it uses {describe(stranger)}, which is not plain data")
    if len(known) == len(values):
        result = _attempt(operation, known)
        if result is _FAILED:
            raise WouldRaise
        return Known(result)
    unknown = [value for value in values if not isinstance(value, Known)]
    texts = [value for value in unknown if isinstance(value, OneOf)]
    if len(texts) == len(unknown) == 1:
        return tabulate(code, texts[0], lambda option: operation(*_with(values, option)))
    if len(texts) == len(values) == 2 and operation in COMPARISONS:
        return calculate(
            code, operation, *ranks(code, texts, operation in (operator.eq, operator.ne))
        )
    return _apply_to_numbers(code, operation, *values)


def _apply_to_numbers(code: Code, operation: Callable[..., Any], *values: Value) -> Value:
    first, last = values[0], values[-1]
    if operation is operator.contains:
        members = first.items if isinstance(first, Items) else items_of(first)
        code.count(len(members))
        matches = [as_number(apply(code, operator.eq, last, member)) for member in members]
        found = reduce(
            lambda a, b: calculate(code, operator.or_, a, b), matches, as_number(Known(False))
        )
        return Number(found.register, bool)
    if operation is operator.getitem:
        return _item(code, first, last)
    if operation is range and len(values) <= 2:
        start, stop = (_whole(end) for end in (Known(0), *values)[-2:])
        return Count(start, stop)
    if isinstance(first, Items) and len(values) == 1:
        if operation is len:
            return Known(len(items_of(first)))
        if operation in (min, max):
            values = (*first.items, first.items[-1])
    return calculate(code, operation, *map(as_number, values))


def _item(code: Code, container: Value, index: Value) -> Value:
    if isinstance(container, Items) and isinstance(index, Known) and type(index.value) is int:
        items = items_of(container)
        if not -len(items) <= index.value < len(items):
            raise WouldRaise
        return items[index.value]
    if isinstance(container, Known) and isinstance(container.value, tuple | list | np.ndarray):
        is_array = isinstance(container.value, np.ndarray)
        place = place_among(code, index, len(container.value), is_array)
        return tabulate(code, OneOf(place, tuple(container.value)), lambda option: option)
    raise NotCompilable(f"it looks {describe(index)} up in {describe(container)}")


def place_among(code: Code, index: Value, size: int, is_array: bool) -> Any:
    """The register of an index as counted from the start. Gives up if it is out of range."""
    builder, number = code.builder, _whole(index)
    if is_array and number.type is bool:
        raise NotCompilable("it picks from an array by a truth value")
    code.require(builder.fcmp_ordered(">=", number.register, FLOAT(-size)))
    code.require(builder.fcmp_ordered("<", number.register, FLOAT(size)))
    is_from_end = builder.fcmp_ordered("<", number.register, FLOAT(0))
    return builder.select(is_from_end, builder.fadd(number.register, FLOAT(size)), number.register)


def _whole(value: Value) -> Number:
    number = as_number(value)
    if number.type not in (bool, int):
        raise NotCompilable("it counts with a number that may not be whole")
    return number


def _is_none(code: Code, operation: Callable[..., Any], value: Value, other: Value) -> Value:
    if not isinstance(other, Known) or other.value is not None:
        raise NotCompilable("it uses 'is' with something other than None")
    if isinstance(value, OneOf):
        return tabulate(code, value, lambda option: operation(option, None))
    return Known(operation(value.value if isinstance(value, Known) else value, None))


def _with(values: tuple[Value, ...], option: Any) -> list[Any]:
    return [value.value if isinstance(value, Known) else option for value in values]


def _attempt(operation: Callable[..., Any], arguments: list[Any]) -> Any:
    try:
        return operation(*arguments)
    except Exception:
        return _FAILED


def tabulate(code: Code, text: OneOf, function: Callable[[Any], Any]) -> Value:
    """The function of whichever option it is."""
    results = [one if one is _FAILED else _attempt(function, [one]) for one in text.options]
    given = [result for result in results if result is not _FAILED]
    if not given:
        raise WouldRaise
    if all(map(is_number, given)):
        numbers: list[Any] = [math.nan if result is _FAILED else result for result in results]
        return Number(code.look_up(numbers, text.register), widest([*map(type, given)]))
    if len(given) < len(results):
        code.look_up([math.nan if result is _FAILED else 0 for result in results], text.register)
    return OneOf(text.register, tuple(results))


def call_method(code: Code, method: OneOf, arguments: list[Value]) -> Value:
    """A method of some text, such as `startswith`."""
    known = [one.value for one in arguments if isinstance(one, Known) and _is_data(one.value)]
    pure = all(is_pure(option) for option in method.options if option is not _FAILED)
    if not pure or len(known) < len(arguments):
        raise NotCompilable("it calls a method of text with something that is not constant")
    return tabulate(code, method, lambda option: option(*known))


def ranks(code: Code, texts: list[OneOf], with_none: bool = False) -> list[Number]:
    """Numbers that compare as the texts do. None has no order, but can be equal to None."""
    options = [option for text in texts for option in text.options]
    if not all(type(option) is str or option is None or option is _FAILED for option in options):
        raise NotCompilable("it compares things that are neither numbers nor text")
    order = sorted({option for option in options if isinstance(option, str)})
    rank: dict[Any, int] = {option: place for place, option in enumerate(order)}
    rank |= {None: -1} if with_none else {}
    tables = [[rank.get(option, math.nan) for option in text.options] for text in texts]
    return [
        Number(code.look_up(table, text.register), int)
        for table, text in zip(tables, texts, strict=True)
    ]
