"""DISPLIB, the public benchmark of train dispatching (Kloster et al., arXiv 2509.12254)."""

from .exporting import displib_solution, export_displib
from .importing import import_displib
from .verification import verify_solution

__all__ = ["displib_solution", "export_displib", "import_displib", "verify_solution"]
