"""The Mesa model, the compiled engine, results, objectives and the timetable checker."""

from typing import TYPE_CHECKING, Any

from meetpass.model.comparison import compare, robustness
from meetpass.model.day import Day
from meetpass.model.look_ahead import LookAhead
from meetpass.model.simulation import Simulation, simulate
from meetpass.model.simulator import Simulator
from meetpass.model.standstill import DeadlockError

if TYPE_CHECKING:
    from meetpass.model.railway import Railway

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
        from meetpass.model.railway import Railway

        return Railway
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
