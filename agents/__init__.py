"""Trains, stations and segments as Mesa agents, the policies they consult, and their rules."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .segment import Segment
    from .station import Station
    from .train import Train

__all__ = ["Segment", "Station", "Train"]


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, and the compiled engine needs only the rules.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{name.lower()}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
