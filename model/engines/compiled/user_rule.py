"""Kept until the simulator imports this name from `user_code`."""

from .user_code import NotCompilable

__all__ = ["NotCompilable"]
