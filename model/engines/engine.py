"""What an engine does."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from numbers import Real

import numpy as np

from ...agents.policies.errors import describe_exception
from ...scenario import InputError
from ..results.day import Day, Recording
from ..results.objectives import Metrics
from ..results.own_metrics import OwnMetric, made_alike
from ..state.directives import Directives
from ..state.setup import Setup
from ..state.tables import Table, dtype_of


class Engine(ABC):
    """Runs one setup, in this thread."""

    name: str

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def evaluate(self, population: Sequence[Directives], seed: int, days: Sequence[int]) -> Table:
        """The `Metrics` of each plan (rows) on each day (columns)."""
        metrics = [self.record(plan, seed, day).metrics for plan in population for day in days]
        metrics = made_alike(metrics)
        kind = metrics[0].dtype if metrics else dtype_of(Metrics)
        return np.array(metrics, kind).reshape(len(population), len(days))

    def record(
        self, directives: Directives, seed: int, day: int, speeds: bool = False
    ) -> Recording:
        """All that happened on one day."""
        recording = self._record(directives, seed, day, speeds)
        if self.setup.user_objective:
            recording.metrics["value"] = judge(self.setup, recording)
        return recording

    @abstractmethod
    def _record(self, directives: Directives, seed: int, day: int, speeds: bool) -> Recording: ...


def judge(setup: Setup, recording: Recording) -> float:
    """A finished day's value by the user's objective, with the penalties for what was missed."""
    assert setup.user_objective
    try:
        value = setup.user_objective(Day(setup.layout, recording))
    except Exception as error:
        if isinstance(setup.user_objective, OwnMetric):
            raise
        cause = describe_exception(error)
        raise InputError(f"objective {setup.objective_name!r} raised {cause}") from error
    if not isinstance(value, Real) or not math.isfinite(value):
        given = value if isinstance(value, Real | None) else f"a {type(value).__name__}"
        raise InputError(f"objective {setup.objective_name!r} gave {given}, not a finite number")
    prayers_s = setup.scenario.prayer.penalty_s * int(recording.metrics["missed_prayers"])
    return float(value) + prayers_s + float(recording.metrics["connection_penalty_s"])
