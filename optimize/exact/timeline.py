"""Events on a clock of milliseconds, and the precedences between them, as a CP-SAT model.

Every time and every gap is rounded down. If `b - a >= gap` holds in seconds, it then holds in
ticks too, so any day that the engine can run is a solution and the solver's bound is a true one.

Events at one instant still happen one after another: two trains cannot exchange full stations.
So a precedence that takes no time also directives the two events' *turns*.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, cast

from ortools.sat.python import cp_model

TICK_S = 1e-3
_NOISE_TICKS = 1e-4
_MOST_TURNS = 10**7
_MIDNIGHT = 0

Literal: TypeAlias = "cp_model.IntVar | cp_model.NotBooleanVariable | bool"


class Instant(NamedTuple):
    """So long after an event."""

    event: int
    offset_s: float = 0.0

    def plus(self, seconds: float) -> "Instant":
        """So much later."""
        return Instant(self.event, self.offset_s + seconds)


#: The first moment is no later than the second.
Precedence = tuple[Instant, Instant]


def clock(time_s: float) -> Instant:
    """A fixed time."""
    return Instant(_MIDNIGHT, time_s)


def ticks(seconds: float) -> int:
    """Whole ticks, rounded down."""
    return math.floor(seconds / TICK_S + _NOISE_TICKS)


def negated(literal: Literal) -> Literal:
    """The opposite of a literal or of a constant."""
    return not literal if isinstance(literal, bool) else cast(Literal, literal.negated())


class Timeline:
    """The model under construction."""

    def __init__(self) -> None:
        self.model = cp_model.CpModel()
        self._windows: list[tuple[float, float]] = []
        self._times: list[cp_model.IntVar] = []
        self._turns: dict[int, cp_model.IntVar] = {}
        self._causes: dict[int, list[tuple[Instant, Sequence[Literal]]]] = defaultdict(list)
        self.event(0.0, 0.0)

    def event(self, earliest_s: float, latest_s: float) -> Instant:
        """A new event, somewhere in a window."""
        self._windows.append((earliest_s, latest_s))
        self._times.append(self.model.new_int_var(ticks(earliest_s), ticks(latest_s), ""))
        return Instant(len(self._times) - 1)

    def earliest(self, moment: Instant) -> float:
        """The start of its window."""
        return self._windows[moment.event][0] + moment.offset_s

    def latest(self, moment: Instant) -> float:
        """The end of its window."""
        return self._windows[moment.event][1] + moment.offset_s

    def is_certain(self, first: Instant, second: Instant) -> bool:
        """Whether the windows alone put one moment before another."""
        return self.latest(first) + TICK_S < self.earliest(second)

    def require(self, first: Instant, second: Instant, *when: Literal) -> None:
        """One moment is no later than another, provided that all the literals hold."""
        if any(literal is False for literal in when) or self.is_certain(first, second):
            return
        when = tuple(literal for literal in when if literal is not True)
        gap_s = first.offset_s - second.offset_s
        elapsed = self._times[second.event] - self._times[first.event]
        self.model.add(elapsed >= ticks(gap_s)).only_enforce_if(when)
        if second.event != _MIDNIGHT:
            self._causes[second.event].append((Instant(first.event, gap_s), when))
            if ticks(gap_s) == 0 and first.event != _MIDNIGHT:
                self.model.add(self._turn(first) < self._turn(second)).only_enforce_if(when)

    def _turn(self, moment: Instant) -> cp_model.IntVar:
        if moment.event not in self._turns:
            self._turns[moment.event] = self.model.new_int_var(0, _MOST_TURNS, "")
        return self._turns[moment.event]

    def option(self, *precedences: Precedence) -> Literal:
        """A literal that holds only if all the precedences do; a constant if the windows tell."""
        if any(self.is_certain(second, first) for first, second in precedences):
            return False
        if all(self.is_certain(*pair) for pair in precedences):
            return True
        literal = self.model.new_bool_var("")
        for pair in precedences:
            self.require(*pair, literal)
        return literal

    def either(
        self, one: Sequence[Precedence], other: Sequence[Precedence], *when: Literal
    ) -> Literal:
        """Require one set of precedences or the other. The literal says that it is the first."""
        if all(self.is_certain(*pair) for pair in one):
            return True
        if all(self.is_certain(*pair) for pair in other):
            return False
        literal = self.model.new_bool_var("")
        for precedences, side in ((one, literal), (other, negated(literal))):
            for pair in precedences:
                self.require(*pair, side, *when)
        return literal

    def any_of(self, literals: Iterable[Literal]) -> None:
        """At least one holds."""
        self.model.add_bool_or(literals)

    def span(self, start: Instant, end: Instant) -> cp_model.LinearExpr:
        """The ticks from one moment to another: never too many, and at most two too few."""
        elapsed = self._times[end.event] - self._times[start.event]
        return elapsed + (ticks(end.offset_s - start.offset_s) - (start.event != _MIDNIGHT))

    def excess(self, start: Instant, end: Instant) -> cp_model.IntVar:
        """A variable that is at least the `span`, and never negative."""
        most = max(ticks(self.latest(end) - self.earliest(start)) + 1, 0)
        variable = self.model.new_int_var(0, most, "")
        self.model.add(variable >= self.span(start, end))
        return variable

    def value(self, solver: cp_model.CpSolver, moment: Instant) -> float:
        """The time in a solution, in seconds."""
        return round(solver.value(self._times[moment.event]) * TICK_S, 3) + moment.offset_s

    def hint(self, times: Iterable[tuple[Instant, float]]) -> None:
        """Suggest times for events."""
        events = {moment.event: time_s for moment, time_s in times if not moment.offset_s}
        for event, time_s in events.items():
            if event != _MIDNIGHT:
                self.model.add_hint(self._times[event], ticks(time_s))

    def earliest_times(
        self, solver: cp_model.CpSolver, fixed: Mapping[Instant, float], turn_s: float
    ) -> list[float]:
        """A solution in exact seconds, by event, each as early as its choices allow.

        Events that take turns at one instant are put `turn_s` apart.
        """

        def place(event: int) -> tuple[int, int]:
            turn = solver.value(self._turns[event]) if event in self._turns else 0
            return solver.value(self._times[event]), turn

        times = [earliest_s for earliest_s, _ in self._windows]
        for moment, time_s in fixed.items():
            times[moment.event] = time_s - moment.offset_s
        for event in sorted(self._causes, key=place):
            for (cause, gap_s), when in self._causes[event]:
                if all(map(solver.boolean_value, when)):
                    times[event] = max(times[event], times[cause] + (gap_s or turn_s))
        return times
