"""Dispatching as an environment of Gymnasium or of PettingZoo. They need the extra `rl`.

`import meetpass` loads this package to register the ids, so each class loads on first use.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .environment import DispatchEnv
    from .multi_agent import MultiAgentDispatchEnv

__all__ = ["DispatchEnv", "MultiAgentDispatchEnv"]

_HOMES = {
    "DispatchEnv": ("environment", "gymnasium"),
    "MultiAgentDispatchEnv": ("multi_agent", "pettingzoo"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, library = _HOMES[name]
    if find_spec(library) is None:
        raise ImportError(f'{name} needs the extra "rl": pip install "meetpass[rl]"')
    return getattr(import_module(f"{__name__}.{module}"), name)
