"""The errors that bad input raises. The command line prints them and exits with status 2."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Something the user gave us cannot be used; the message names the cause."""


class InputWarning(UserWarning):
    """Something the user gave us was left out or had to be assumed."""


@dataclass(frozen=True)
class Problem:
    """One fault in a scenario. `row` counts the table's rows from 1."""

    message: str
    table: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [
            self.table,
            self.row and f"row {self.row}",
            self.column and (f"column {self.column}" if self.table else self.column),
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class ScenarioError(InputError):
    """All the faults found in one scenario."""

    def __init__(self, problems: Iterable[Problem], source: str | None = None) -> None:
        self.problems = tuple(problems)
        self.source = source
        prefix = f"{source}: " if source else ""
        super().__init__("\n".join(f"{prefix}{problem}" for problem in self.problems))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems, self.source)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint such as "; did you mean 'Bodø'?" for a near miss, or nothing."""
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), folded, n=1)
    return f"; did you mean {folded[close[0]]!r}?" if close else ""
