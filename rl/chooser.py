"""A trained agent at work on the Mesa agents. It sees exactly what it saw in the environment."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..agents.policies.errors import consult, fault
from ..agents.rules.dispatch.facts import gather_contender
from ..agents.rules.dispatch.records import NUMBERS
from ..agents.rules.state.rail import Rail
from ..agents.train import Train
from .choices import BOUND, CONTENDERS, FIELDS, open_choice, take_action

Observation = NDArray[np.float32]
Mask = NDArray[np.int8]
#: From an observation and its action mask to an action.
Act = Callable[[Observation, Mask], Any]

_numbers_of = attrgetter(*NUMBERS)


def blank_question() -> tuple[Observation, Mask]:
    """An observation and a mask, all zeros."""
    return np.zeros((CONTENDERS, len(FIELDS)), np.float32), np.zeros(CONTENDERS + 1, np.int8)


def write_row(rail: Rail, observation: Observation, row: int) -> None:
    """Put the facts that have been gathered of a train and a contender into an observation."""
    observation[row] = np.clip(_numbers_of(rail.facts) + _numbers_of(rail.other), -BOUND, BOUND)


def as_action(answer: Any) -> int | None:
    """An action as a plain number, or None if it is no action. Libraries give arrays of one."""
    if type(answer) is not int:
        answer = answer.item() if getattr(answer, "size", 0) == 1 else answer
        if not isinstance(answer, Integral):
            return None
    return int(answer) if 0 <= int(answer) <= CONTENDERS else None


@dataclass(frozen=True)
class Chooser:
    """Decides for the look-ahead, in place of its sampled futures."""

    act: Act
    name: str

    def __call__(self, rail: Rail, train: Train) -> None:
        action, count = 0, open_choice(rail, train)
        if count:
            observation, mask = blank_question()
            mask[: count + 1] = 1
            for row in range(count):
                gather_contender(rail, train, row)
                write_row(rail, observation, row)
            answer = self.answer(train, observation, mask)
            if (chosen := as_action(answer)) is None:
                raise fault(
                    self, train, f"answered {answer!r}, not an action from 0 to {CONTENDERS}"
                )
            action = chosen
        take_action(rail, train, action, count)

    def answer(self, train: Train, observation: Observation, mask: Mask) -> Any:
        """What the agent says to one question."""
        return consult(self, train, self.act, observation, mask)
