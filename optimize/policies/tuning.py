"""`auto` where a policy's parameters vary: tune them first, then search the rest under them."""

from typing import Any

from ...model.state.directives import Directives
from ..control.run import SearchRun, directives_from
from ..control.stopping import Limits
from ..genes.encodings import ENCODINGS
from ..methods.auto import Auto
from ..methods.base import Method
from ..methods.cma import CMA
from ..methods.toolbox import Operators
from ..problem import Problem

#: Where more than the policy varies, tuning ends at this share of any limit, or at this stall.
_TUNING_SHARE, _TUNING_STALL = 0.35, 5


class TuningAuto(Method):
    """A plan's meets and departures fit the policy that they were found under, hence the order."""

    Parameters = Auto.Parameters
    suits = ENCODINGS
    default_limits = Auto.default_limits
    default_days = CMA.default_days

    def __init__(self, run: SearchRun, parameters: Any) -> None:
        super().__init__(run, parameters)
        problem = self.problem
        self._rest = [name for name in problem.vary if name != "policy"]
        only_policy = problem.narrowed(["policy"], problem.start_directives)
        self._stage: Method = CMA(run, CMA.Parameters(), only_policy)
        self._tuned: Directives | None = None
        self._operators: Operators | None = None

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, parameters: Any) -> None:
        if rest := [name for name in problem.vary if name != "policy"]:
            Auto.prepare(problem.narrowed(rest, problem.start_directives), limits, parameters)

    def customise(self, operators: Operators | None, name: str) -> dict[str, str]:
        """The operators are for the last stage. A mistake in them should show before the first."""
        if not self._rest or operators is None:
            return self._stage.customise(operators, name)
        self._operators = operators
        changed = self._auto(self.problem.start_directives).customise(operators, name)
        self.run.problem = self.problem
        return changed

    def step(self) -> None:
        run = self.run
        used = max((share for name, share in run.shares.items() if name != "stall"), default=0)
        stall = min(_TUNING_STALL, (run.limits.stall or _TUNING_STALL + 1) - 1)
        is_tuned = used >= _TUNING_SHARE or run.generation - run.best.generation > stall
        if self._rest and self._tuned is None and is_tuned:
            run.best = run.best._replace(generation=run.generation)  # A stall counts anew.
            self._go_on_from(run.best.directives)
            if not self._stage.finished:
                self._stage.begin()
        if not self._stage.finished:
            self._stage.step()
        self.finished = self._stage.finished

    def _auto(self, start: Directives) -> Method:
        self.run.problem = self.run.problem.narrowed(self._rest, start)
        return Auto(self.run, self.parameters)

    def _go_on_from(self, tuned: Directives) -> None:
        self._stage, self._tuned = self._auto(tuned), tuned
        self._stage.customise(self._operators, "auto")

    def mean(self) -> float | None:
        return self._stage.mean()

    def nominee(self) -> Directives | None:
        return self._stage.nominee()

    def details(self) -> dict[str, Any]:
        return self._stage.details()

    def state(self) -> dict[str, Any]:
        tuned = None if self._tuned is None else self._tuned.tolist()
        return super().state() | {"tuned": tuned, "stage": self._stage.state()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        if state["tuned"] is not None:
            self._go_on_from(directives_from(state["tuned"]))
        self._stage.restore(state["stage"])
