"""The exact method: the undisturbed day as a constraint program, solved by CP-SAT."""

from importlib.util import find_spec

from ...scenario import InputError

if find_spec("ortools") is None:
    raise InputError(
        'the exact method needs OR-Tools; install it with: pip install "meetpass[exact]"'
    )

from .bound import check_bound, lower_bound
from .method import Exact

__all__ = ["Exact", "check_bound", "lower_bound"]
