"""The figures that a user's model adds to a day's, with `Railway.metrics`.

A model may have a method of that name for some other purpose. So what is no figure is left out with
a warning, and stops the run only if the objective names one of the figures.
"""

import math
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from ...agents.policies.errors import PolicyError, describe_exception
from ...scenario import OBJECTIVES
from ...scenario.errors import InputError, InputWarning, suggestion
from .objectives import Metrics
from .statistics import estimate

_BUILT_IN = tuple(field.name for field in fields(Metrics))
# They stand beside the figures in a summary, or in a comparison.
_TAKEN = {*_BUILT_IN, *OBJECTIVES, "scenario", "objective", "policy", "trains", "day", "days"}
_TAKEN |= {"disturbed", "seed", "engine", "simulation_s", "missed_prayers_first_day", "verdict"}
_TAKEN |= {"ci95", "ci95_s", "value_ci95", "difference", "difference_ci95"}
_TAKEN |= {"saturated", "yardstick", "distance", "distance_ci95", "distance_share"}


def own_names(names: Iterable[str] | None) -> list[str]:
    """Those of a day's figures that are the user's."""
    return [name for name in names or () if name not in _BUILT_IN]


def extended(metrics: np.void, railway: Any) -> np.void:
    """The built-in figures, and then the model's by name, whatever order it gave them in."""

    def complain(what: str) -> None:
        message = f"{type(railway).__name__}.metrics() {what}"
        if isinstance(railway.setup.user_objective, OwnMetric):
            raise PolicyError(message)
        _leave_out(message)

    own = _figures_of(railway, complain)
    kinds = [(name, metrics.dtype[name]) for name in _BUILT_IN] + [(name, "f8") for name in own]
    found: np.void = np.array([(*metrics.item(), *own.values())], np.dtype(kinds, align=True))[0]
    return found


def _figures_of(railway: Any, complain: Callable[[str], None]) -> dict[str, float]:
    try:
        own = railway.metrics()
    except Exception as error:
        complain(f"raised {describe_exception(error)}")
        return {}
    if not isinstance(own, Mapping):
        complain(f"gave a {type(own).__name__}, not a mapping of names to numbers")
        return {}
    figures = {}
    for name, value in own.items():
        if not isinstance(name, str) or not name.strip():
            complain(f"gave the name {name!r}, where text is needed")
        elif name in _TAKEN or (name.endswith("_ci95") and name.removesuffix("_ci95") in own):
            complain(f"gave the name {name!r}, which results use")
        elif not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            complain(f"gave no finite number for {name!r}")
        else:
            figures[name] = float(value)
    return dict(sorted(figures.items()))


def _leave_out(message: str) -> None:
    warnings.warn(f"{message}; the results leave that out", InputWarning, stacklevel=1)


def in_common(one: Collection[str], other: Collection[str]) -> list[str]:
    """The names of the figures that two lots of days both have."""
    for odd in sorted(set(one) ^ set(other)):
        _leave_out(f"the model's metrics() gave {odd!r} on some days only")
    return [name for name in one if name in other]


def made_alike(tables: list[Any]) -> list[Any]:
    """Days' figures, or tables of them, with only the figures that all of them have."""
    kinds = {table.dtype for table in tables}
    if len(kinds) < 2:
        return tables
    names = list(reduce(in_common, (kind.names for kind in kinds)))
    kind = np.dtype([(name, tables[0].dtype[name]) for name in names], align=True)
    return [np.asarray(table)[names].astype(kind) for table in tables]


def with_intervals(figures: Mapping[str, Any]) -> dict[str, float]:
    """The mean of each figure over some days, and its 95% half-width."""
    return {
        label: number
        for name, days in figures.items()
        for label, number in zip((name, f"{name}_ci95"), estimate(days, True), strict=True)
    }


@dataclass(frozen=True)
class OwnMetric:
    """One of the model's figures, as an objective."""

    name: str

    def __call__(self, day: Any) -> float:
        if self.name not in (own := own_names(day.metrics)):
            known = [*OBJECTIVES, *own]
            hint = suggestion(self.name, known) or f"; choose from {', '.join(known)}"
            raise InputError(f"unknown objective {self.name!r}{hint}")
        return float(day.metrics[self.name])
