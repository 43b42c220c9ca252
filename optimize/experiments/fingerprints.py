"""A digest of an option, a user's code included, that is the same in every process.

It sees a function's code and the constants that it uses, and an object's class and settings. It
passes over lists and dictionaries that are not arguments, since code keeps its running notes there.
"""

import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping, Set
from functools import cached_property, partial
from numbers import Number
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...agents.policies.parameters import Tunable
from ...model.engines.user_modules import is_users
from ...scenario import Plan, Scenario

_CONSTANTS = (Number, str, bytes, tuple, frozenset, np.ndarray, FunctionType, partial, type)
_DEEPEST = 20


def fingerprint(thing: Any) -> str:
    """Two things that would steer a run differently should differ in this."""
    return hashlib.sha256(repr(_described(thing, ())).encode()).hexdigest()[:16]


def _described(thing: Any, within: tuple[int, ...]) -> Any:
    if id(thing) in within or len(within) > _DEEPEST:
        return "..."
    inner = partial(_described, within=(*within, id(thing)))
    match thing:
        case None | bool() | str() | bytes():
            return thing
        case int() | float() | np.integer() | np.floating():
            return float(thing)
        case Scenario():
            return thing.fingerprint
        case Plan():
            return thing.to_dict()
        case Mapping():
            return sorted(repr((inner(key), inner(value))) for key, value in thing.items())
        case Set():
            return sorted(repr(inner(one)) for one in thing)
        case list() | tuple():
            return [inner(one) for one in thing]
        case np.ndarray():
            return inner(thing.tolist())
        case partial():
            return inner((thing.func, thing.args, thing.keywords))
        case MethodType():
            return inner((thing.__func__, thing.__self__))
        case CodeType():
            return thing.co_code, thing.co_names, inner(thing.co_consts)
        case ModuleType():
            return thing.__name__
        case FunctionType() if is_users(thing.__module__):
            defaults = thing.__defaults__, thing.__kwdefaults__
            return inner((thing.__code__, defaults, dict(_constants_used(thing))))
        case type() if is_users(thing.__module__) or not _is_importable(thing):
            return thing.__name__, inner(thing.__bases__), inner(_members(thing))
        case FunctionType():  # A library's may enclose a user's function or numbers.
            enclosed = thing.__code__.co_freevars
            return thing.__qualname__, inner(
                [one for one in _constants_used(thing) if one[0] in enclosed]
            )
        case type():
            return thing.__qualname__
    if hasattr(thing, "py_func"):  # Compiled by Numba.
        return inner(thing.py_func)
    if not hasattr(thing, "__dict__"):
        return re.sub(r" at 0x\w+", "", repr(thing))
    return inner(type(thing)), inner(_settings(thing))


def _is_importable(kind: type) -> bool:
    """A class that was made at run time names the module of whatever made it."""
    return getattr(sys.modules.get(kind.__module__), kind.__name__, None) is kind


def _constants_used(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Its globals and enclosed variables, except for those that it changes itself."""
    steps = [step for code in _codes(function.__code__) for step in dis.get_instructions(code)]
    changed = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    found = {name: function.__globals__.get(name) for name in read}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # It has no value yet.
            continue
    for name, value in found.items():
        if name not in changed and isinstance(value, (*_CONSTANTS, Scenario, Plan, Tunable)):
            yield name, value


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _members(kind: type) -> dict[str, Any]:
    if issubclass(kind, BaseModel):
        return {name: field.default for name, field in kind.model_fields.items()}
    return {
        name: getattr(member, "__func__", getattr(member, "fget", member))
        for name, member in vars(kind).items()
        if name in ("__init__", "__call__") or not name.startswith(("__", "_abc_"))
        if not isinstance(member, list | dict | set)
    }


def _settings(thing: Any) -> dict[str, Any]:
    kind, arguments = type(thing), inspect.signature(type(thing).__init__).parameters
    is_own = is_users(kind.__module__)
    return {
        name: value
        for name, value in vars(thing).items()
        if not isinstance(getattr(kind, name, None), cached_property)
        if not is_own
        or name in arguments
        or (name[0] != "_" and not isinstance(value, list | dict | set))
    }
