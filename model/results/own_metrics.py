"""The figures that a user's model adds to a day's, with `Railway.metrics`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from ...agents.policies.errors import PolicyError, describe_exception
from ...scenario import OBJECTIVES
from ...scenario.errors import InputError, suggestion
from .objectives import Metrics
from .statistics import estimate

_BUILT_IN = tuple(field.name for field in fields(Metrics))
# They stand beside the figures in a summary, or in a comparison.
_TAKEN = {*_BUILT_IN, *OBJECTIVES, "scenario", "objective", "policy", "trains", "day", "days"}
_TAKEN |= {"disturbed", "seed", "engine", "simulation_s", "missed_prayers_first_day", "verdict"}
_TAKEN |= {"ci95", "ci95_s", "value_ci95", "difference", "difference_ci95"}


def own_names(names: Iterable[str] | None) -> list[str]:
    """Those of a day's figures that are the user's."""
    return [name for name in names or () if name not in _BUILT_IN]


def extended(metrics: np.void, railway: Any) -> np.void:
    """The built-in figures, and then the model's by name, whatever order it gave them in."""
    model = type(railway).__name__
    try:
        own = railway.metrics()
    except Exception as error:
        raise PolicyError(f"{model}.metrics() raised {describe_exception(error)}") from error
    if not isinstance(own, Mapping):
        raise PolicyError(f"{model}.metrics() gave {own!r}, not a mapping of names to numbers")
    for name, value in own.items():
        if not isinstance(name, str) or not name.strip():
            raise PolicyError(f"{model}.metrics() gave the name {name!r}, where text is needed")
        if name in _TAKEN or (name.endswith("_ci95") and name.removesuffix("_ci95") in own):
            raise PolicyError(f"{model}.metrics() gave the name {name!r}, which results use")
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise PolicyError(f"{model}.metrics() gave {value!r} for {name!r}, not a finite number")
    names = sorted(own)
    kinds = [(name, metrics.dtype[name]) for name in _BUILT_IN] + [(name, "f8") for name in names]
    row = (*metrics.item(), *(float(own[name]) for name in names))
    found: np.void = np.array([row], np.dtype(kinds, align=True))[0]
    return found


def check_same(one: np.dtype[Any], other: np.dtype[Any]) -> None:
    """Refuse two days that have different figures."""
    if one.names != other.names:
        odd = min(set(one.names or ()) ^ set(other.names or ()))
        raise PolicyError(
            f"the model's metrics() gave {odd!r} on some days only; give every name on every day"
        )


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
