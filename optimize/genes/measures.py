"""Several objectives of one plan, for DEAP's multi-objective selections."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from statistics import fmean
from typing import Any

from ...model.engines.engine import judge
from ...model.engines.simulator import Simulator
from ...model.results.objectives import Metrics
from ...model.state.directives import Directives
from ...model.state.setup import own_objective
from ...scenario import OBJECTIVES
from ...scenario.errors import InputError, suggestion

Measure = str | Callable[[Any], float]

_METRICS = [field.name for field in fields(Metrics)]
_COLUMNS = {name: f"{name}_s" for name in OBJECTIVES} | {"travel_time": "mean_travel_time_s"}
_COLUMNS |= {name: name for name in _METRICS}


def check_measures(measures: Sequence[Measure], model: Any) -> list[Measure]:
    """Refuse what is neither a function nor a known name, which may be of the model's metrics."""
    if isinstance(measures, str) or not isinstance(measures, Sequence) or not measures:
        raise InputError(f"objectives must be a list of names or functions, not {measures!r}")
    measures = [
        own_objective(one, model) if isinstance(one, str) and one not in _COLUMNS else one
        for one in measures
    ]
    for name in measures:
        if not callable(name) and not (isinstance(name, str) and name in _COLUMNS):
            hint = suggestion(str(name), _COLUMNS) or f"; choose from {', '.join(_COLUMNS)}"
            raise InputError(f"unknown objective {name!r}{hint}")
    return list(measures)


def measured(
    simulator: Simulator,
    plans: Sequence[Directives],
    seed: int,
    days: Sequence[int],
    measures: Sequence[Measure],
) -> list[tuple[float, ...]]:
    """Each plan's mean of each measure. Each day is run once, however many there are."""
    if all(isinstance(name, str) for name in measures):
        table = simulator.evaluate(plans, seed, days)
        return [tuple(float(row[_COLUMNS[str(name)]].mean()) for name in measures) for row in table]
    setups = [replace(simulator.setup, user_objective=one) for one in measures if callable(one)]
    for setup in setups:
        vars(setup)["layout"] = simulator.layout  # The same, and costly to make again.
    found = []
    for plan in plans:
        by_day = []
        for day in days:
            recording, own = simulator.record(plan, seed, day), iter(setups)
            by_day.append(
                [
                    recording.metrics[_COLUMNS[one]]
                    if isinstance(one, str)
                    else judge(next(own), recording)
                    for one in measures
                ]
            )
        found.append(tuple(map(fmean, zip(*by_day, strict=True))))
    return found
