"""The default method: moves that understand railways, for whatever may vary."""

from typing import Any

from pydantic import Field

from ...model.state.directives import Directives
from ..control.run import SearchRun
from ..control.stopping import Limits
from ..local_search.evaluator import Evaluator
from ..local_search.memetic import Memetic
from ..local_search.racing import Racing
from .base import Method, MethodParameters


class Auto(Method):
    """Annealing and path relinking if every day is the same, and else racing on fresh days."""

    class Parameters(MethodParameters):
        population: int = Field(5, ge=2, le=1000)
        effort: float = Field(1.0, ge=0.01, le=1000)  # Scales the work of one generation.

    default_limits = Limits(time_limit_s=60, stall=12)
    default_days = 100

    def __init__(self, run: SearchRun, parameters: Any) -> None:
        super().__init__(run, parameters)
        self._bench = bench = Evaluator(run)
        self._search: Racing | Memetic
        if self.problem.simulator.setup.disturbed:
            self._search = Racing(bench, parameters.effort)
        else:
            self._search = Memetic(bench, self.toolbox, parameters.population, parameters.effort)
            self.finished = self._is_optimal or not bench.can_move()

    @classmethod
    def expected_evaluations(cls, steps: float) -> float:
        return 500 * steps

    def step(self) -> None:
        self._search.step()
        self.finished = self._is_optimal

    @property
    def _is_optimal(self) -> bool:
        return self._bench.is_optimal(self.run.best.value)

    def mean(self) -> float | None:
        return self._search.mean() if isinstance(self._search, Memetic) else None

    def nominee(self) -> Directives | None:
        search = self._search
        return self._bench.directives(search.champion) if isinstance(search, Racing) else None

    def details(self) -> dict[str, Any]:
        return {"lower_bound": self.run.best.value, "proven": True} if self._is_optimal else {}

    def state(self) -> dict[str, Any]:
        return super().state() | {"search": self._search.state()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._search.restore(state["search"])
