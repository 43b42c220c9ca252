"""One entry on one line with one seed: its search, if it has one, and then its test days."""

import random
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...model.engines.clock import now_s
from ...model.engines.simulator import Simulator
from ...model.results.simulation import daily_values
from ...scenario import InputError, Plan, Scenario
from ..control.driver import search
from ..control.result import SearchResult
from ..control.seeding import keep_dask_apart, random_borrowed, seed_numpy
from ..control.validation import FIRST_FRESH_DAY, default_days
from ..problem import THESIS_DAYS
from .entries import ExperimentEntry, Options
from .functions import call

#: A list is a set of lines for `gp` to train on. The first of them is the one that is tested.
Line = Scenario | list[Scenario]

#: Few, because the dearest policies take seconds a day.
USUAL_TEST_DAYS = 30


class Trial(NamedTuple):
    """One row of an experiment."""

    line: str
    label: str
    seed: int


class Outcome(NamedTuple):
    """What a trial found."""

    figures: dict[str, Any]
    plan: Plan
    #: The columns of the search's history.
    history: dict[str, list[Any]]
    #: The objective on each test day. With none, it is the mean of the days that were fitted.
    values: NDArray[np.float64]

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back."""
        return self._asdict() | {"plan": self.plan.to_dict(), "values": self.values.tolist()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """From a checkpoint or a saved experiment."""
        plan, values = Plan.from_dict(data["plan"]), np.array(data["values"], float)
        if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
            raise ValueError("a run needs a finite value for each day")
        return cls(dict(data["figures"]), plan, dict(data["history"]), values)


def tested_line(line: Line) -> Scenario:
    """The one that the test days are run on."""
    return line if isinstance(line, Scenario) else line[0]


def run_trial(line: Line, entry: ExperimentEntry, seed: int, test_days: int | None) -> Outcome:
    """Without `test_days`, a search's own validation supplies them. They are the same days."""
    started_s = now_s()
    keep_dask_apart()
    with random_borrowed():
        random.seed(seed)
        seed_numpy(seed, 0)
        if entry.kind == "search":
            return _searched(line, entry, seed, test_days)
        options, figures, history = dict(entry.test_options), Options(), Options()
        if entry.kind == "function":
            options, figures, history = _called(line, entry, seed)
        with suppress(TypeError):  # What a policy remembers of one trial must not reach the next.
            options["policy"] = deepcopy(options.get("policy"))
        values = _values(line, options, seed, test_days or USUAL_TEST_DAYS)
    figures["elapsed_s"] = now_s() - started_s
    return Outcome(figures, options.get("plan") or Plan(), history, values)


def _searched(line: Line, entry: ExperimentEntry, seed: int, test_days: int | None) -> Outcome:
    options: Options = entry.options | ({"validation_days": 0} if test_days else {})
    result = search(line, entry.method, seed=seed, parameters=entry.parameters, **options)
    figures: dict[str, Any] = {"baseline": result.baseline, "best": result.best}
    figures["gain"] = result.gain
    if fresh := result.validation:
        figures |= {"fresh_gain": fresh.gain, "fresh_ci95": fresh.ci95}
    figures |= _course(result)
    if result.plan.round_s and (test_days or tested_line(line).is_disturbed):
        raise InputError(
            "a rounded search's plan is for the published railway, so an experiment cannot judge "
            "it on test days; publish it, and compare the published scenario"
        )
    setup, asked = result.simulation.setup, entry.options.get("validation_days")
    # `exact` fits the undisturbed day, whatever the line.
    varies = setup.scenario.is_disturbed and entry.test_options.get("disturbances", True)
    values: Any
    if not test_days and (fresh or asked == 0 or not varies):
        values = np.array(fresh.values if fresh else [result.best])
    else:
        count = test_days or asked or default_days(setup)
        values = _values(line, entry.test_options | {"plan": result.plan}, seed, count)
    return Outcome(figures, result.plan, _history(result), values)


def _called(
    line: Line, entry: ExperimentEntry, seed: int
) -> tuple[Options, dict[str, Any], dict[str, Any]]:
    """The options that run a function's answer, its figures and its history."""
    answer = call(entry.method, line, entry.parameters, entry.options | {"seed": seed})
    course, history = {}, {}
    if isinstance(answer, SearchResult):
        found = {"plan": answer.plan, "policy": answer.policy}
        course, history = _course(answer), _history(answer)
    elif answer is None:
        raise InputError(f"{entry.label!r} must return a plan, a policy or a search's result")
    else:
        found = {"plan" if isinstance(answer, Plan) else "policy": answer}
    days = entry.options.get("days") or THESIS_DAYS
    try:
        baseline, best = (
            float(_values(line, entry.test_options | changes, seed, days, first=0).mean())
            for changes in ({}, found)
        )
    except InputError as error:
        raise InputError(f"cannot run what {entry.label!r} returned: {error}") from error
    figures = {"baseline": baseline, "best": best, "gain": baseline - best, **course}
    return entry.test_options | found, figures, history


def _course(result: SearchResult) -> dict[str, Any]:
    if result.stopped_by == "interrupted":
        raise KeyboardInterrupt
    generation = int(result.history["generation"].iloc[result.history["best"].argmin()])
    names = ("evaluations", "elapsed_s", "stopped_by")
    return {"best_generation": generation, **{name: getattr(result, name) for name in names}}


def _history(result: SearchResult) -> dict[str, list[Any]]:
    table = result.history.astype(object).where(result.history.notna(), None)
    return {str(name): column.tolist() for name, column in table.items()}


def _values(
    line: Line, options: Options, seed: int, count: int, first: int = FIRST_FRESH_DAY
) -> NDArray[np.float64]:
    """A day that cannot vary is run once."""
    others = {name: value for name, value in options.items() if name != "plan"}
    simulator = Simulator(tested_line(line), **others)
    days = range(first, first + (count if simulator.setup.may_vary else 1))
    return daily_values(simulator, options.get("plan"), seed, days)
