"""Rough guesses at how long work will take. They choose an engine, and never change a result."""

from ..state.setup import Setup

_AGENT_CALL_S = 30e-6
_LOAD_S = 0.5
_COMPILE_S = 40.0


def agent_seconds(setup: Setup) -> float:
    """One day in Python."""
    calls = len(setup.layout.calls)
    futures = int(setup.layout.start.tables["dispatch"]["futures"][0])
    if setup.look_ahead and setup.look_ahead.chooser:
        futures = 0
    return calls * _AGENT_CALL_S * (1 + futures * calls / 2)


def compiling_pays(seconds: float, may_compile: bool = True) -> bool:
    """Whether work this long in Python would be done sooner by starting the compiled engine."""
    if seconds < _LOAD_S:
        return False
    if may_compile and seconds > _COMPILE_S:
        return True
    from .compiled.kernel import is_ready

    return is_ready()
