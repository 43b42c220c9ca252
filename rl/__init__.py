"""Dispatching as a Gymnasium environment. It needs the extra `rl`."""

from importlib.util import find_spec

if find_spec("gymnasium") is None:
    raise ImportError('DispatchEnv needs the extra "rl": pip install "meetpass[rl]"')

from .environment import DispatchEnv

__all__ = ["DispatchEnv"]
