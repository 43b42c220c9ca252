"""A plan in the making: directives filed by subject, so that changes are cheap to make and to mix.

A subject is one thing to decide: a section's rule, a train's departure, one of its prayers, or
who goes first between two trains. `candidate | change` applies a change; no rows clear a subject.
"""

import struct
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, starmap
from typing import Any

import numpy as np

from ...agents.rules.state.codes import NOBODY, PLAN_PRAYER, SET_RULE, SHIFT, WAIT_FOR
from ...agents.rules.state.records import Directive
from ...model.state.directives import Directives
from ...model.state.tables import dtype_of

#: A directive's kind, target, other and value; see `meetpass.model.state.directives.directives`.
Row = tuple[int, int, int, float]
Subject = tuple[int, int, int]
Candidate = dict[Subject, tuple[Row, ...]]
Change = Candidate

_DIRECTIVE = struct.Struct("qqqdq")


def pair(train: int, other: int) -> Subject:
    """The subject of all meets and overtakes between two trains."""
    return (WAIT_FOR, train, other) if train < other else (WAIT_FOR, other, train)


def trains_in(subject: Subject) -> tuple[int, ...]:
    """The trains that a subject is about."""
    kind, first, second = subject
    if kind == WAIT_FOR:
        return first, second
    return (first,) if kind in (SHIFT, PLAN_PRAYER) else ()


def candidate_of(rows: Iterable[Sequence[Any]], train_of: list[int]) -> Candidate:
    """File directives by subject. `train_of` gives each call's train."""
    candidate: Candidate = {}
    for kind, target, other, value in rows:
        subject = kind, target, other
        if kind == WAIT_FOR:
            subject = pair(train_of[target], train_of[other])
        elif kind == PLAN_PRAYER:
            subject = kind, train_of[target], other
        elif kind == SET_RULE:
            subject = kind, target, 0
        earlier = candidate.get(subject, ()) if kind in (WAIT_FOR, PLAN_PRAYER) else ()
        candidate[subject] = tuple(sorted((*earlier, (kind, target, other, value))))
    return candidate


def rows_of(candidate: Candidate) -> list[Row]:
    """Every directive, in a sequence that does not depend on how the candidate came about."""
    return sorted(chain.from_iterable(candidate.values()))


def directives_of(rows: Iterable[Row]) -> Directives:
    """Rows as the engines take them."""
    return np.frombuffer(b"".join(starmap(_packed, rows)), dtype_of(Directive))


@lru_cache(maxsize=1 << 14)
def _packed(kind: int, target: int, other: int, value: float) -> bytes:
    return _DIRECTIVE.pack(kind, target, other, value, NOBODY)


def difference(candidate: Candidate, goal: Candidate) -> Change:
    """The change that turns one candidate into another."""
    subjects = sorted(candidate.keys() | goal.keys())
    return {s: goal.get(s, ()) for s in subjects if candidate.get(s, ()) != goal.get(s, ())}


def merged(changes: Iterable[Change]) -> Change:
    """As many of the changes as concern different trains and subjects, the first ones first."""
    together: Change = {}
    busy: set[int] = set()
    for change in changes:
        trains = {train for subject in change for train in trains_in(subject)}
        if busy.isdisjoint(trains) and together.keys().isdisjoint(change):
            together |= change
            busy |= trains
    return together


def shift_of(candidate: Candidate, train: int) -> float:
    """How far a candidate moves a train's departure."""
    rows = candidate.get((SHIFT, train, 0))
    return rows[0][3] if rows else 0.0


def shifted(train: int, shift_s: float) -> tuple[Row, ...]:
    """The rows that move a train's departure."""
    return ((SHIFT, train, 0, shift_s),) if shift_s else ()
