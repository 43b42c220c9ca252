"""Follows every path through a function, and writes the machine code for each.

Where paths join, they share the code that follows if their variables have the same shapes.
"""

import inspect
import operator
from collections.abc import Hashable
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from .....agents.policies.dispatch import SlowDown
from .....agents.policies.parameters import Tunable
from . import operations, parameters
from .arithmetic import calculate, is_true, widest
from .machine_code import FLOAT, Code
from .operations import as_number, describe, is_sequence, items_of
from .parameters import apply, items_in
from .statements import Statement, blocks_of
from .values import (
    Count,
    Items,
    Known,
    Loop,
    NotCompilable,
    Number,
    OneOf,
    Parameter,
    Value,
    WouldRaise,
    is_number,
    map_registers,
    shape,
)

_MOST_DEPTH = 12

Variables = dict[str, Value]
#: A value that a function returns, and the unfinished block in which it does.
Return = tuple[Value, Any]


def translate(
    code: Code, function: Any, arguments: list[Value], keywords: Variables, depth: int = 0
) -> list[Return]:
    """Write a call of a Python function into the present block."""
    function = getattr(function, "py_func", function)  # It may be wrapped by `numba.njit`.
    if isinstance(function, Tunable):
        function = partial(function.function, **function.defaults)
    if isinstance(function, partial):
        given: Variables = {name: Known(value) for name, value in function.keywords.items()}
        arguments = [*map(Known, function.args), *arguments]
        return translate(code, function.func, arguments, given | keywords, depth)
    if isinstance(function, MethodType):
        arguments = [Known(function.__self__), *arguments]
        return translate(code, function.__func__, arguments, keywords, depth)
    if not isinstance(function, FunctionType):
        raise NotCompilable(f"it calls {describe(Known(function))}, which only Python can")
    if depth > _MOST_DEPTH:
        raise NotCompilable(f"{function.__name__!r} calls itself")
    return _Translator(code, function, depth).run(_bind(function, arguments, keywords))


def _bind(function: FunctionType, arguments: list[Value], keywords: Variables) -> Variables:
    signature = inspect.signature(function, follow_wrapped=False)
    if function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        raise NotCompilable(f"{function.__name__!r} takes any number of arguments")
    try:
        bound = signature.bind(*arguments, **keywords).arguments
    except TypeError:
        raise WouldRaise from None
    return {name: Known(one.default) for name, one in signature.parameters.items()} | bound


class _Translator:
    """One call of one function."""

    def __init__(self, code: Code, function: FunctionType, depth: int) -> None:
        self._code, self._builder, self._depth = code, code.builder, depth
        self._blocks = blocks_of(function)
        self._pending: list[tuple[int, Variables, Any]] = []
        self._joins: dict[Hashable, tuple[Any, list[Any], Variables]] = {}
        self._returns: list[Return] = []

    def run(self, arguments: Variables) -> list[Return]:
        self._pending.append((min(self._blocks), arguments, self._builder.block))
        while self._pending:
            label, variables, block = self._pending.pop()
            self._builder.position_at_end(block)
            self._code.count(len(self._blocks[label].statements))
            try:
                for statement in self._blocks[label].statements:
                    self._execute(statement, variables)
            except WouldRaise:
                self._code.give_up()
        return self._returns

    def _execute(self, statement: Statement, variables: Variables) -> None:
        operation, names, detail, target = statement
        if operation == "raise" or not all(name in variables for name in names):
            raise WouldRaise
        values = [variables[name] for name in names]
        if operation == "jump":
            self._jump(detail, variables)
        elif operation == "branch":
            self._branch(apply(self._code, bool, values[0]), detail, variables)
        elif operation == "return":
            self._returns.append((values[0], self._builder.block))
        elif operation == "next_round":
            variables[target], variables[names[0]] = self._next_round(values[0])
        else:
            variables[target] = self._evaluate(operation, values, detail)

    def _evaluate(self, operation: str, values: list[Value], detail: Any) -> Value:
        code = self._code
        match operation, values:
            case "copy", [value]:
                return value
            case "constant", _:
                return Known(detail)
            case "update", [Known(target), _] if not isinstance(target, Hashable):
                raise NotCompilable("it changes an object")
            case "apply" | "update", _:
                return apply(code, detail, *values)
            case "item", [container]:
                return apply(code, operator.getitem, container, Known(detail))
            case "attribute", [owner]:
                return parameters.attribute(code, owner, detail)
            case "collect", _:
                return operations.collect(detail, values)
            case "dictionary", _:
                if not isinstance(flat := operations.collect(list, values), Known):
                    raise NotCompilable("it makes a dictionary that is not constant")
                return Known(dict(zip(flat.value[::2], flat.value[1::2], strict=True)))
            case "unpack", [packed]:
                if len(items := items_in(code, packed)) != detail:
                    raise WouldRaise
                return Items(items)
            case "start_loop", [looped]:
                return looped if isinstance(looped, Count) else Loop(items_in(code, looped))
            case "call", [function, *given]:
                split = len(given) - len(detail)
                keywords = dict(zip(detail, given[split:], strict=True))
                return self._call(function, given[:split], keywords)
        raise NotCompilable(detail)

    def _next_round(self, loop: Value) -> tuple[Value, Value]:
        """The next item with whether there is one, and what is then left of the loop."""
        if isinstance(loop, Count):
            more = calculate(self._code, operator.lt, loop.start, loop.stop)
            following = Number(self._builder.fadd(loop.start.register, FLOAT(1)), int)
            return Items((Number(loop.start.register, int), more)), Count(following, loop.stop)
        assert isinstance(loop, Loop)
        if loop.done == len(loop.items):
            return Items((Known(None), Known(False))), loop
        return Items((loop.items[loop.done], Known(True))), Loop(loop.items, loop.done + 1)

    def _call(self, function: Value, arguments: list[Value], keywords: Variables) -> Value:
        code = self._code
        if isinstance(function, OneOf) and not keywords:
            return operations.call_method(code, function, arguments)
        if isinstance(function, Parameter) and function.is_get and not keywords:
            return parameters.get(code, function, arguments)
        if not isinstance(function, Known):
            raise NotCompilable(f"it calls {describe(function)}")
        if function.value is SlowDown:
            given = _bind(vars(SlowDown)["__new__"].__func__, [function, *arguments], keywords)
            return Items(tuple(given[name] for name in SlowDown._fields), SlowDown)
        if operations.is_pure(function.value) and not keywords:
            return apply(code, function.value, *arguments)
        returns = translate(code, function.value, arguments, keywords, self._depth + 1)
        after = code.new_block()
        for _, block in returns:
            self._builder.position_at_end(block)
            self._builder.branch(after)
        self._builder.position_at_end(after)
        if not returns:
            raise WouldRaise
        return self._merge([value for value, _ in returns], [block for _, block in returns])

    def _merge(self, values: list[Value], blocks: list[Any]) -> Value:
        """One value for what a helper function returns in several places."""
        if len(values) == 1:
            return values[0]
        tuples = [items_of(value) for value in values if is_sequence(value) is tuple]
        if len(tuples) == len(values) and len({*map(len, tuples)}) == 1:
            return Items(tuple(self._merge([*part], blocks) for part in zip(*tuples, strict=True)))
        numbers, merged = [*map(as_number, values)], self._builder.phi(FLOAT)
        for number, block in zip(numbers, blocks, strict=True):
            merged.add_incoming(number.register, block)
        return Number(merged, widest([number.type for number in numbers]))

    def _branch(self, condition: Value, labels: tuple[int, int], variables: Variables) -> None:
        if isinstance(condition, Known):
            self._jump(labels[not condition.value], variables)
            return
        blocks = self._code.new_block(), self._code.new_block()
        self._builder.cbranch(is_true(self._code, as_number(condition).register), *blocks)
        for label, block in zip(labels, blocks, strict=True):
            self._builder.position_at_end(block)
            self._jump(label, variables)

    def _jump(self, label: int, variables: Variables) -> None:
        block, origin = self._blocks[label], self._builder.block
        kept = {name: variables[name] for name in block.needs if name in variables}
        if not block.is_join:
            self._pending.append((label, kept, origin))
            return
        kept = {name: _in_registers(value) for name, value in kept.items()}
        key = label, *((name, shape(value)) for name, value in kept.items())
        if key not in self._joins:
            self._open_join(key, label, kept)
        joined, inputs, _ = self._joins[key]
        waiting = iter(inputs)
        for value in kept.values():
            map_registers(value, lambda given: next(waiting).add_incoming(given, origin))
        self._builder.position_at_end(origin)
        self._builder.branch(joined)

    def _open_join(self, key: Hashable, label: int, variables: Variables) -> None:
        joined = self._code.new_block()
        self._builder.position_at_end(joined)
        fresh = {
            name: map_registers(value, lambda _: self._builder.phi(FLOAT))
            for name, value in variables.items()
        }
        # Keeping the variables keeps alive the objects whose ids are in the key.
        self._joins[key] = joined, [*joined.instructions], variables
        self._pending.append((label, fresh, joined))


def _in_registers(value: Value) -> Value:
    """Known numbers become unknown at a join, or a counter would make every round differ."""
    if isinstance(value, Items):
        return Items(tuple(map(_in_registers, value.items)), value.type)
    return as_number(value) if isinstance(value, Known) and is_number(value.value) else value
