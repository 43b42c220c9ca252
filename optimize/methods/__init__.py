"""The search methods by name. Each module loads on first use; some need heavy libraries."""

import inspect
from collections.abc import Sequence
from importlib import import_module
from typing import TypeGuard

from ...model.state.dispatch_choice import known_name
from ...scenario import InputError
from ..genes.encodings import parse_vary
from .base import Method

_HOMES = {
    "auto": ("methods.auto", "Auto"),
    "ga": ("methods.sim_ga", "SimGA"),
    "ga-b": ("methods.sim_ga", "HybridOnBest"),
    "ga-fs": ("methods.sim_ga", "HybridOnFirstAndSecond"),
    "ga-bw": ("methods.sim_ga", "HybridOnBestAndWorst"),
    "rank-ga": ("methods.rank_ga", "RankGA"),
    "dds": ("methods.dds", "DDS"),
    "path-relinking": ("methods.path_relinking", "PathRelinking"),
    "random": ("methods.random_search", "RandomSearch"),
    "cma": ("methods.cma", "CMA"),
    "gp": ("policies.evolution", "Evolution"),
    "nsga2": ("methods.nsga2", "NSGA2"),
    "exact": ("exact", "Exact"),
}
METHODS = tuple(_HOMES)


def is_method(given: object) -> TypeGuard[type[Method]]:
    """Whether it is a subclass of `Method`."""
    return isinstance(given, type) and issubclass(given, Method)


def method_named(name: str | type[Method], vary: str | Sequence[str] | None = None) -> type[Method]:
    """The class of a method, which for `auto` depends on what varies. A user's is itself."""
    if is_method(name):
        if inspect.isabstract(name):
            raise InputError(f"the method {name.__name__} needs a `step`")
        return name
    module, class_name = _HOMES[known_name("method", str(name), METHODS)]
    if name == "auto" and vary is not None and "policy" in parse_vary(vary):
        module, class_name = "policies.tuning", "TuningAuto"
    found: type[Method] = getattr(import_module(f"..{module}", __name__), class_name)
    return found
