"""A user's plain function as a method.

A function of a `problem` becomes a `Method`, so its evaluations are counted, limited and drawn like
any other's. A function of a scenario does as it likes, and only its answer is judged.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, ClassVar

from pydantic import create_model

from ...agents.policies.errors import describe_exception, name_of
from ...model.state.directives import Directives, encode
from ...scenario import InputError, Plan
from ..control.stopping import Stopped
from ..genes.encodings import VECTOR_ENCODINGS
from ..methods.base import Method, MethodParameters

Function = Callable[..., Any]


class FunctionMethod(Method):
    """The function runs once. Each batch that it evaluates is a generation."""

    suits = VECTOR_ENCODINGS
    usual_vary = "departures"
    function: ClassVar[Any]

    def begin(self) -> None:
        counted = copy(self.problem)
        vars(counted)["values"] = self._evaluate
        self.run.note_generation(None)
        given = dict(self.parameters)
        answer = call(type(self).function, counted, given, {"seed": self.problem.seed})
        if answer is not None:
            is_plan = isinstance(answer, Plan)
            plan = encode(counted.layout, answer) if is_plan else counted.directives(answer)
            self.run.offer(plan, self.problem.values([plan])[0])
        self.run.generation += 1
        self.finished = True

    def step(self) -> None:
        """All was done in `begin`."""

    def _evaluate(self, plans: Sequence[Directives]) -> list[float]:
        run = self.run
        if reached := [name for name, share in run.shares.items() if share >= 1]:
            raise Stopped(reached[0])
        run.generation += 1
        values = run.evaluate(plans)
        run.note_generation(None)
        return values


def method_of(function: Function) -> type[Method]:
    """The function's further arguments are the method's parameters."""
    fields: dict[str, Any] = {
        one.name: (Any, ... if one.default is one.empty else one.default)
        for one in _named_arguments(function)[1:]
        if one.name != "seed"
    }
    parameters = create_model("Parameters", __base__=MethodParameters, **fields)
    members = {"function": staticmethod(function), "Parameters": parameters}
    return type(function_name(function), (FunctionMethod,), members)


def function_name(function: Any) -> str:
    """That of the function inside a `partial` too."""
    return name_of(function.func if isinstance(function, partial) else function)


def first_argument(function: Function) -> str:
    """Its name says what the function works on."""
    return next(iter(inspect.signature(function).parameters), "")


def check_call(
    function: Function, parameters: Mapping[str, Any], offered: Mapping[str, Any]
) -> None:
    """Refuse now what `call` could not pass."""
    try:
        inspect.signature(function).bind(None, **(wanted(function, offered) | dict(parameters)))
    except TypeError as error:
        raise InputError(f"cannot call {function_name(function)} with a line: {error}") from None


def call(
    function: Function, first: Any, parameters: Mapping[str, Any], offered: Mapping[str, Any]
) -> Any:
    """Pass the `parameters`, and what the function takes of the `offered` options."""
    try:
        return function(first, **(wanted(function, offered) | dict(parameters)))
    except (Stopped, InputError):
        raise
    except Exception as error:
        cause = describe_exception(error)
        raise InputError(f"the method {function_name(function)!r} raised {cause}") from error


def wanted(function: Function, offered: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the function takes."""
    every = inspect.signature(function).parameters
    takes_all = any(one.kind == one.VAR_KEYWORD for one in every.values())
    return {name: value for name, value in offered.items() if takes_all or name in every}


def _named_arguments(function: Function) -> list[inspect.Parameter]:
    every = inspect.signature(function).parameters.values()
    return [one for one in every if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
