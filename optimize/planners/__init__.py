"""Dispatch policies that search: one as the day unfolds, and one that knows how it will."""

from .hindsight import Hindsight
from .replan import Replan

__all__ = ["Hindsight", "Replan"]
