"""A DISPLIB problem, read as trains that each pass a row of stages.

In the file a train is a graph of operations. It fits Meetpass if that graph is a row of stages,
each a choice among operations that differ only in the one resource that they hold.
"""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...scenario.errors import InputError
from ..scenario.document import read_document

_Count = Annotated[int, Field(ge=0)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Use(_Entry):
    resource: str
    release_time: _Count = 0


class _Operation(_Entry):
    start_lb: _Count = 0
    start_ub: _Count | None = None
    min_duration: _Count = 0
    resources: list[_Use] = []
    successors: list[_Count]


class _Cost(_Entry):
    type: Literal["op_delay"]
    train: _Count
    operation: _Count
    threshold: _Count = 0
    coeff: _Count = 0
    increment: _Count = 0


class _Problem(_Entry):
    trains: Annotated[list[Annotated[list[_Operation], Field(min_length=1)]], Field(min_length=1)]
    objective: list[_Cost]


class Stage(NamedTuple):
    """Operations of one train, of which it performs exactly one."""

    #: The number of each operation, by its resource. One that holds nothing is under None.
    operations: dict[str | None, int]
    earliest_s: int
    duration_s: int

    @property
    def resources(self) -> frozenset[str]:
        """The resources to choose from."""
        return frozenset(name for name in self.operations if name is not None)


class StagedTrain(NamedTuple):
    """A train's stages from entry to exit. Each second of its exit after `due_s` costs `weight`."""

    stages: list[Stage]
    due_s: int
    weight: int


def read_problem(path: str | Path) -> list[StagedTrain]:
    """The trains of a problem file. One that does not fit is refused with the feature named."""
    try:
        problem = _Problem.model_validate(read_document(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: not a DISPLIB problem: {place}: {first['msg']}") from None
    costs: list[list[_Cost]] = [[] for _ in problem.trains]
    for cost in problem.objective:
        if cost.train >= len(costs):
            raise InputError(f"{path}: the objective names train {cost.train}, which is not there")
        costs[cost.train].append(cost)
    trains = []
    for number, operations in enumerate(problem.trains):
        try:
            trains.append(StagedTrain(_stages(operations), *_price(operations, costs[number])))
        except InputError as error:
            raise InputError(f"{path}: train {number}: {error}") from None
    return trains


def _unsupported(feature: str, operation: int) -> InputError:
    return InputError(f"operation {operation} has {feature}, which Meetpass cannot represent")


def _stages(operations: list[_Operation]) -> list[Stage]:
    for number, operation in enumerate(operations):
        _check(operation, number, len(operations))
    stages, numbers = [], [0]
    while numbers:
        first, choices = operations[numbers[0]], dict[str | None, int]()
        for number in numbers:
            other = operations[number]
            if set(other.successors) != set(first.successors):
                raise _unsupported("an alternative that takes another route", number)
            if (other.start_lb, other.min_duration) != (first.start_lb, first.min_duration):
                raise _unsupported("an alternative with another start_lb or min_duration", number)
            if bool(other.resources) != bool(first.resources):
                raise _unsupported("an alternative that holds no resource", number)
            choices.setdefault(other.resources[0].resource if other.resources else None, number)
        stages.append(Stage(choices, first.start_lb, first.min_duration))
        numbers = first.successors
    return stages


def _check(operation: _Operation, number: int, count: int) -> None:
    is_exit = number == count - 1
    if any(not number < successor < count for successor in operation.successors):
        raise InputError(f"a successor of operation {number} is not a later operation")
    if not (operation.successors or is_exit):
        raise InputError(f"operation {number} has no successor, but it is not the last")
    if len(operation.resources) > 1:
        raise _unsupported("several resources at once", number)
    if any(use.release_time for use in operation.resources):
        raise _unsupported("a release_time", number)
    if is_exit and operation.resources:
        raise _unsupported("a resource that is never released", number)
    # An entry that holds nothing can always start at its earliest.
    free_entry = number == 0 and not operation.resources
    if operation.start_ub is not None and not free_entry:
        raise _unsupported("a latest start (start_ub)", number)
    if operation.start_ub is not None and operation.start_ub < operation.start_lb:
        raise InputError(f"the start_ub of operation {number} is before its start_lb")


def _price(operations: list[_Operation], costs: list[_Cost]) -> tuple[int, int]:
    costs = [cost for cost in costs if cost.coeff or cost.increment]
    for cost in costs:
        if cost.operation != len(operations) - 1:
            raise _unsupported("a delay cost before the train's exit", cost.operation)
        if cost.increment:
            raise _unsupported("a stepped delay cost (increment)", cost.operation)
        if cost.threshold != costs[0].threshold:
            raise _unsupported("delay costs with several thresholds", cost.operation)
    return costs[0].threshold if costs else 0, sum(cost.coeff for cost in costs)
