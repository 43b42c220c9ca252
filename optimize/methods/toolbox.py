"""Putting a user's operators into a method's toolbox."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from deap import base

from ...agents.policies.errors import describe_exception, name_of
from ...scenario.errors import InputError, suggestion
from ..control.stopping import Stopped

Operators = Mapping[str, Callable[..., Any]] | Callable[[base.Toolbox], Any]

#: The driver must count every evaluation, and trust its value.
_RESERVED = ("evaluate", "map")
_USUAL = ("select", "mate", "mutate")


def customise(toolbox: base.Toolbox, operators: Operators | None, method: str) -> dict[str, str]:
    """Apply the user's changes, and name the function that now does each changed job."""
    before = dict(vars(toolbox))
    if isinstance(operators, Mapping):
        known = [name for name in before if name not in _RESERVED and callable(before[name])]
        for name, operator in operators.items():
            if name not in (*known, *_RESERVED):
                hint = suggestion(str(name), known) or f"; it has {', '.join(known)}"
                raise InputError(f"{method} has no operator {name!r}{hint}")
            if not callable(operator):
                raise InputError(f"the operator {name!r} must be a function, not {operator!r}")
            toolbox.register(name, operator)
    elif callable(operators):
        operators(toolbox)
    elif operators is not None:
        raise InputError(f"operators must be a mapping or a function, not {operators!r}")
    changed = {name: new for name, new in vars(toolbox).items() if new is not before.get(name)}
    for name, operator in changed.items():
        if name in _RESERVED:
            raise InputError(f"{name!r} cannot be replaced: give an objective or an executor")
        if name in before:
            setattr(toolbox, name, partial(_guarded, name, operator))
        elif name in _USUAL:
            message = "%s has no operator %r here, so yours is not called."
            logging.getLogger("meetpass").warning(message, method, name)
    return {name: name_of(getattr(new, "func", new)) for name, new in changed.items()}


def _guarded(name: str, operator: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    try:
        outcome = operator(*arguments, **options)
    except (Stopped, InputError):
        raise
    except Exception as error:
        raise InputError(f"the operator {name!r} raised {describe_exception(error)}") from error
    if outcome is None:
        raise InputError(f"the operator {name!r} returned nothing")
    return outcome
