"""Events on a clock of whole ticks, and the precedences between them, as a CP-SAT model.

Every time and every gap is rounded down. If `b - a >= gap` holds in seconds, it then holds in
ticks too, so any day that the engine can run is a solution and the solver's bound is a true one.

Events at one instant still happen one after another: two trains cannot exchange full stations.
So a precedence that takes no time also orders the two events' *ranks* within the instant.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, cast

from ortools.sat.python import cp_model

#: The finest tick. A day whose times are all whole seconds is counted in seconds.
TICK_S = 1e-3
_NOISE_TICKS = 1e-4
_MOST_RANKS = 10**7
_MOST_ROUNDS = 200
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


def negated(literal: Literal) -> Literal:
    """The opposite of a literal or of a constant."""
    return not literal if isinstance(literal, bool) else cast(Literal, literal.negated())


class _Cause(NamedTuple):
    """An event that another must follow by a gap, if some literals hold."""

    event: int
    gap_s: float
    ranked: bool
    when: Sequence[Literal]


class Timeline:
    """The model under construction."""

    def __init__(self, tick_s: float) -> None:
        self.model, self.tick_s = cp_model.CpModel(), tick_s
        self._comes_first: dict[Precedence, Literal] = {}
        self._options: dict[Precedence, Literal] = {}
        self._windows: list[tuple[float, float]] = []
        self._times: list[cp_model.IntVar] = []
        self._ranks: dict[int, cp_model.IntVar] = {}
        self._causes: dict[int, list[_Cause]] = defaultdict(list)
        self.event(0.0, 0.0)

    def ticks(self, seconds: float) -> int:
        """Whole ticks, rounded down."""
        return math.floor(seconds / self.tick_s + _NOISE_TICKS)

    def event(self, earliest_s: float, latest_s: float) -> Instant:
        """A new event, somewhere in a window."""
        self._windows.append((earliest_s, latest_s))
        self._times.append(self.model.new_int_var(self.ticks(earliest_s), self.ticks(latest_s), ""))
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
        """One moment comes before another, if only in rank, provided that all the literals hold."""
        self._add(first, second, when, ranked=True)

    def no_later(self, first: Instant, second: Instant, *when: Literal) -> None:
        """The same for their times alone."""
        self._add(first, second, when, ranked=False)

    def together(self, one: Instant, other: Instant, when: Literal) -> None:
        """Two events are one, so that nothing can come between them, if a literal holds."""
        self.no_later(other, one, when)
        self.no_later(one, other, when)
        self.model.add(self._rank(one) == self._rank(other)).only_enforce_if(when)

    def _add(self, first: Instant, second: Instant, when: Sequence[Literal], ranked: bool) -> None:
        if any(literal is False for literal in when) or self.is_certain(first, second):
            return
        when = tuple(literal for literal in when if literal is not True)
        gap_s = first.offset_s - second.offset_s
        elapsed = self._times[second.event] - self._times[first.event]
        self.model.add(elapsed >= self.ticks(gap_s)).only_enforce_if(when)
        if second.event != _MIDNIGHT:
            self._causes[second.event].append(_Cause(first.event, gap_s, ranked, when))
            if ranked and self.ticks(gap_s) == 0 and first.event != _MIDNIGHT:
                self.model.add(self._rank(first) < self._rank(second)).only_enforce_if(when)

    def keep_in_step(self, moment: Instant, time_s: float, step_s: int) -> None:
        """An event is a whole number of steps from a time."""
        ends = self.earliest(moment), self.latest(moment)
        most = math.ceil(max(abs(end_s - time_s) for end_s in ends) / step_s)
        steps = self.model.new_int_var(-most, most, "")
        self.model.add(self._times[moment.event] == self.ticks(time_s) + self.ticks(step_s) * steps)

    def _rank(self, moment: Instant) -> cp_model.IntVar:
        if moment.event not in self._ranks:
            self._ranks[moment.event] = self.model.new_int_var(0, _MOST_RANKS, "")
        return self._ranks[moment.event]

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
        return self._choose(None, one, other, when)

    def sequence(
        self, one: Sequence[Precedence], other: Sequence[Precedence], events: Sequence[Precedence]
    ) -> Literal:
        """As `either`, where the choice also settles which of each pair of `events` comes first.

        Choices that settle the same pair share a literal. So two trains make one choice for a
        whole stretch in which they cannot pass, however many sections it has.
        """
        known = [self._comes_first[pair] for pair in events if pair in self._comes_first]
        literal = self._choose(known[0] if known else None, one, other, ())
        if isinstance(literal, bool):
            return literal
        for same in known[1:]:
            if same is not literal:
                self.model.add(same == literal)
        for first, second in events:
            self._comes_first[first, second] = literal
            self._comes_first[second, first] = negated(literal)
        return literal

    def _choose(
        self,
        literal: "Literal | None",
        one: Sequence[Precedence],
        other: Sequence[Precedence],
        when: Sequence[Literal],
    ) -> Literal:
        if all(self.is_certain(*pair) for pair in one):
            return True
        if all(self.is_certain(*pair) for pair in other):
            return False
        literal = self.model.new_bool_var("") if literal is None else literal
        for precedences, side in ((one, literal), (other, negated(literal))):
            for pair in precedences:
                self.require(*pair, side, *when)
        return literal

    def before(self, first: Instant, second: Instant) -> Literal:
        """As `option`, but with the literal of any earlier choice that settles the same."""
        if (first, second) in self._comes_first:
            return self._comes_first[first, second]
        if (first, second) not in self._options:
            self._options[first, second] = self.option((first, second))
        return self._options[first, second]

    def any_of(self, literals: Iterable[Literal]) -> None:
        """At least one holds."""
        self.model.add_bool_or(literals)

    def span(self, start: Instant, end: Instant) -> cp_model.LinearExpr:
        """The ticks from one moment to another: never too many, and at most two too few."""
        elapsed = self._times[end.event] - self._times[start.event]
        return elapsed + (self.ticks(end.offset_s - start.offset_s) - (start.event != _MIDNIGHT))

    def excess(self, start: Instant, end: Instant) -> cp_model.IntVar:
        """A variable that is at least the `span`, and never negative."""
        most = max(self.ticks(self.latest(end) - self.earliest(start)) + 1, 0)
        variable = self.model.new_int_var(0, most, "")
        self.model.add(variable >= self.span(start, end))
        return variable

    def value(self, solver: cp_model.CpSolver, moment: Instant) -> float:
        """The time in a solution, in seconds."""
        return round(solver.value(self._times[moment.event]) * self.tick_s, 3) + moment.offset_s

    def hint(self, times: Iterable[tuple[Instant, float]]) -> None:
        """Suggest times for events."""
        events = {moment.event: time_s for moment, time_s in times if not moment.offset_s}
        for event, time_s in events.items():
            if event != _MIDNIGHT:
                self.model.add_hint(self._times[event], self.ticks(time_s))

    def earliest_times(
        self, solver: cp_model.CpSolver, fixed: Mapping[Instant, float], hair_s: float
    ) -> tuple[list[float], list[float]]:
        """A solution in exact seconds, by event, each as early as its choices allow.

        In the second list, events that follow each other at one instant are `hair_s` apart.
        """

        def place(event: int) -> tuple[int, int]:
            rank = solver.value(self._ranks[event]) if event in self._ranks else 0
            return solver.value(self._times[event]), rank

        causes = [
            (event, cause)
            for event in sorted(self._causes, key=place)
            for cause in self._causes[event]
            if all(map(solver.boolean_value, cause.when))
        ]
        times = [earliest_s for earliest_s, _ in self._windows]
        for moment, time_s in fixed.items():
            times[moment.event] = time_s - moment.offset_s
        # A train that runs through must leave later if it cannot go on, which takes more rounds.
        for _ in range(_MOST_ROUNDS):
            moved = False
            for event, cause in causes:
                if (time_s := times[cause.event] + cause.gap_s) > times[event]:
                    moved |= time_s > times[event] + hair_s
                    times[event] = time_s
            if not moved:
                break
        ranked = list(times)
        for event, cause in causes:
            if cause.gap_s >= 0:
                gap_s = cause.gap_s or hair_s * cause.ranked
                ranked[event] = max(ranked[event], ranked[cause.event] + gap_s)
        return times, ranked
