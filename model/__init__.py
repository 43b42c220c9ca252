"""The Mesa model, the compiled engine, results, objectives and the timetable checker."""

from typing import TYPE_CHECKING, Any

from .engines.agents.standstill import DeadlockError
from .engines.simulator import Simulator
from .look_ahead.decision import LookAhead
from .results.comparison import compare, robustness
from .results.day import Day
from .results.simulation import Simulation, simulate

if TYPE_CHECKING:
    from .engines.agents.railway import Railway

__all__ = [
    "Day",
    "DeadlockError",
    "LookAhead",
    "Railway",
    "Simulation",
    "Simulator",
    "compare",
    "robustness",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, and the compiled engine does not need it.
    if name == "Railway":
        from .engines.agents.railway import Railway

        return Railway
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
