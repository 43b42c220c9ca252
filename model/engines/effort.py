"""Rough guesses at how long work will take. They choose an engine, and never change a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ..state.setup import Setup

COMPILED_SPEED_UP = 80

_AGENT_CALL_S = 30e-6
_LOAD_S = 0.5
_COMPILE_S = 20.0
_TOO_SHORT_TO_TELL_S = 0.2


@dataclass
class Workload:
    """What the simulators of one job have done so far. One outside any job has its own."""

    #: Seconds on the agents, and what `agent_seconds` had guessed for the same days.
    spent_s: float = 0.0
    guessed_s: float = 0.0
    is_compiled: bool = False
    notices: set[str] = field(default_factory=set)

    def calls_for_compiled(self, days: float, day_s: float) -> bool:
        """Whether the job should leave the agents, if this part of it has so many days to go."""
        days *= parts_left()
        slowness = (self.spent_s + _TOO_SHORT_TO_TELL_S) / (self.guessed_s + _TOO_SHORT_TO_TELL_S)
        seconds = self.spent_s + days * day_s * slowness
        return self.is_compiled or compiling_pays(seconds, may_compile=days > 1)


_workload: ContextVar[Workload | None] = ContextVar("workload", default=None)
_parts: ContextVar[float] = ContextVar("parts", default=1)


@contextmanager
def whole_job(parts: float = 1) -> Iterator[None]:
    """The simulators that are made in here choose their engine together.

    `parts` says that the job still has about so many times the work of any one of them. A job
    within a job is a part of it.
    """
    tokens = _workload.set(workload()), _parts.set(parts_left() * parts)
    try:
        yield
    finally:
        _workload.reset(tokens[0])
        _parts.reset(tokens[1])


def workload() -> Workload:
    """That of the job under way, or else a fresh one."""
    return _workload.get() or Workload()


def parts_left() -> float:
    """How often the job under way will do what it is doing now."""
    return _parts.get()


def agent_seconds(setup: Setup) -> float:
    """One day in Python."""
    calls = len(setup.layout.calls)
    if setup.planner:
        return calls * _AGENT_CALL_S + setup.planner.day_seconds(setup)
    futures = int(setup.layout.start.tables["dispatch"]["futures"][0])
    if setup.look_ahead and setup.look_ahead.chooser:
        futures = 0
    return calls * _AGENT_CALL_S * (1 + futures * calls / 2)


def replay_seconds(setup: Setup, day_s: float, is_compiled: bool) -> float:
    """One day on the agents with its tables and its check, if an engine takes `day_s` for one."""
    # A user's objective and the look-ahead's futures take as long under either engine.
    is_slower = is_compiled and not (setup.user_objective or setup.look_ahead)
    return day_s * (COMPILED_SPEED_UP if is_slower else 1) + len(setup.layout.calls) * _AGENT_CALL_S


def compiling_pays(seconds: float, may_compile: bool = True) -> bool:
    """Whether work this long in Python would be done sooner by starting the compiled engine."""
    if seconds < _LOAD_S:
        return False
    if may_compile and seconds > _COMPILE_S:
        return True
    from .compiled.kernel import is_ready

    return is_ready()
