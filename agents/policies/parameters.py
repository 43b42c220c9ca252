"""The numbers in a rule or hold that a search may tune."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any, Self

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from ...scenario.errors import InputError, suggestion
from ...scenario.options import checks_options
from .errors import name_of

#: One number, an array of them, or one for each class.
Value = float | ArrayLike | Mapping[str, float]

_MOST_NUMBERS = 100_000


@checks_options()
@dataclass(frozen=True, init=False)
class Param:
    """A tunable argument of a rule or hold: its usual value, and the range that is searched.

    The value is a number, an array, or a dictionary with a number for each class. `low` and `high`
    are for all its numbers, unless they have its shape.
    """

    default: Any
    low: Any
    high: Any

    def __init__(self, default: Value, low: Value, high: Value) -> None:
        for name, value in (("default", default), ("low", low), ("high", high)):
            object.__setattr__(self, name, _plain(value, f"a Param's {name}"))
        if not isinstance(self.default, float):
            _ = self._elements  # Each checks its own range.
        elif not isinstance(self.low, float) or not isinstance(self.high, float):
            raise InputError("a Param's default is one number, so its low and high must be too")
        elif not self.low < self.high:
            raise InputError(f"a Param's low, {self.low:g}, must be below its high, {self.high:g}")
        elif not self.low <= self.default <= self.high:
            raise InputError(f"a Param's default must be {self._range}, not {self.default:g}")

    def __hash__(self) -> int:
        return hash(tuple(flattened(self.default).values()))

    @property
    def log(self) -> bool:
        """Whether the range of one number is best searched by ratios, as 0.1 to 10 is."""
        return bool(self.low > 0 and self.high >= 10 * self.low)

    @property
    def _range(self) -> str:
        return f"from {self.low:g} to {self.high:g}"

    @cached_property
    def _elements(self) -> dict[str, "Param"]:
        if isinstance(self.default, float):
            return {"": self}
        defaults, ends = flattened(self.default), []
        for name, end in (("low", self.low), ("high", self.high)):
            ends.append(dict.fromkeys(defaults, end) if isinstance(end, float) else flattened(end))
            if ends[-1].keys() != defaults.keys():
                raise InputError(f"a Param's {name} must be one number, or {_form(self.default)}")
        found = {}
        for at, one in defaults.items():
            try:
                found[at] = Param(one, ends[0][at], ends[1][at])
            except InputError as error:
                raise InputError(f"{error}, at {at}") from None
        return found

    def elements(self, name: str) -> dict[str, "Param"]:
        """A `Param` for each of its numbers, under a name such as `w[0]` or `caution[freight]`."""
        return {name + at: one for at, one in self._elements.items()}

    def shaped(self, numbers: Sequence[float]) -> Any:
        """The numbers of its `elements` as the function receives them: a float, array or dict."""
        if isinstance(self.default, float):
            return numbers[0]
        if isinstance(self.default, dict):
            return self.default | dict(zip(sorted(self.default), numbers, strict=True))
        return np.array(numbers, float).reshape(self.shape)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """As an array. A dictionary is laid out as one, in the order of its sorted keys."""
        return (len(self.default),) if isinstance(self.default, dict) else np.shape(self.default)


def _plain(value: Any, what: str) -> Any:
    """A float, nested lists of floats, or a dictionary of floats."""
    if isinstance(value, Mapping):
        if not value or not all(isinstance(key, str) and key for key in value):
            raise InputError(f"{what} must have names as its keys, not {list(value)!r}")
        return {key: _number(one, f"{what} for {key!r}") for key, one in value.items()}
    if not isinstance(value, list | tuple | np.ndarray):
        return _number(value, what)
    array = np.array(value, object)
    if any(isinstance(one, list | tuple | np.ndarray) for one in array.flat):
        raise InputError(f"{what} must have rows of equal length")
    if not 0 < array.size <= _MOST_NUMBERS:
        raise InputError(f"{what} must have 1 to {_MOST_NUMBERS:,} numbers, not {array.size:,}")
    return np.reshape([_number(one, f"each of {what}") for one in array.flat], array.shape).tolist()


def _number(value: Any, what: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def _form(value: Any) -> str:
    if isinstance(value, dict):
        return f"a dictionary of {', '.join(value)}"
    return f"an array of {' by '.join(map(str, np.shape(value)))}" if np.ndim(value) else "a number"


def flattened(value: Any, name: str = "") -> dict[str, float]:
    """Each number in a plain value, by the name that `Param.elements` gives it."""
    if not isinstance(value, dict | list):
        return {name: value}
    parts = sorted(value.items()) if isinstance(value, dict) else enumerate(value)
    return {at: one for key, part in parts for at, one in flattened(part, f"{name}[{key}]").items()}


def checked_value(parameters: dict[str, Param], name: str, value: Value, policy: str) -> Any:
    """Refuse an unknown parameter, or a value that does not fit. Classes left out keep theirs."""
    if name not in parameters:
        listed = f"; it has {', '.join(parameters)}" if parameters else ""
        hint = suggestion(name, parameters) or listed
        raise InputError(f"the policy {policy!r} has no parameter {name!r}{hint}")
    known, what = parameters[name], f"the parameter {name!r}"
    if isinstance(known.default, float) and not isinstance(value, Real):
        raise InputError(f"{what} must be {known._range}, not {value!r}")
    plain = value if isinstance(value, Real) else _plain(value, what)
    if isinstance(plain, dict) and isinstance(known.default, dict):
        for key in (key for key in plain if key not in known.default):
            hint = suggestion(key, known.default) or f"; it has {', '.join(known.default)}"
            raise InputError(f"{what} has no value for {key!r}{hint}")
        plain = known.default | plain
    elif _form(plain) != _form(known.default):
        raise InputError(f"{what} must be {_form(known.default)}, not {_form(plain)}")
    numbers = flattened(plain, name)
    for at, one in known.elements(name).items():
        if not one.low <= numbers[at] <= one.high:
            raise InputError(f"the parameter {at!r} must be {one._range}, not {numbers[at]!r}")
    return plain


def places_of(parameters: Mapping[str, Param]) -> dict[str, range]:
    """Where each one's numbers lie in `Rail.parameters`."""
    ends = [0, *accumulate(math.prod(one.shape) for one in parameters.values())]
    return {name: range(*span) for name, span in zip(parameters, pairwise(ends), strict=True)}


class Tunable:
    """A function of one or two trains, and its `Param`s. It can be called like the function."""

    def __init__(self, function: Callable[..., Any], takes: tuple[str, ...]) -> None:
        if not callable(function):
            raise InputError(f"expected a function of {' and '.join(takes)}, not {function!r}")
        self.function = function
        self.name = name_of(function)
        self.__doc__ = function.__doc__
        self.parameters = _parameters_of(function, takes)

    @property
    def defaults(self) -> dict[str, Any]:
        """The value of each parameter, unless a plan sets it."""
        return {
            name: one.shaped([*flattened(one.default).values()])
            for name, one in self.parameters.items()
        }

    def with_values(self, **values: Value) -> Self:
        """A copy whose parameters have these defaults."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), parameters=dict(self.parameters))
        for name, value in values.items():
            default = checked_value(self.parameters, name, value, self.name)
            known = self.parameters[name]
            changed.parameters[name] = Param(default, known.low, known.high)
        return changed

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        given = inspect.signature(self.function).bind_partial(*arguments, **keywords).arguments
        usual = {name: value for name, value in self.defaults.items() if name not in given}
        return self.function(*arguments, **keywords, **usual)

    def __getstate__(self) -> bytes:
        # Pickle finds a function by its name, which the decorator has given to this object.
        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name}={one.default:{'' if one.shape else 'g'}}"
            for name, one in self.parameters.items()
        )
        return f"<{type(self).__name__} {self.name}({values})>"


def _parameters_of(function: Callable[..., Any], takes: tuple[str, ...]) -> dict[str, Param]:
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some functions written in C have none.
        return {}
    defaults = {name: argument.default for name, argument in signature.parameters.items()}
    found = {name: default for name, default in defaults.items() if isinstance(default, Param)}
    try:
        signature.bind(*takes, **found)
    except TypeError as error:
        raise InputError(
            f"{name_of(function)!r} must take ({', '.join(takes)}), and after that only "
            f"arguments with defaults: {error}"
        ) from None
    return found
