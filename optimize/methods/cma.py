"""CMA-ES, from `deap.cma`: for a policy's parameters, for departures, or for both."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import cma
from pydantic import Field

from ...model.state.setup import Setup
from ...scenario import InputError, Scenario
from ..control.run import SearchRun
from ..control.stopping import Limits
from ..genes.kinds import Individual, WeightGene
from ..problem import Problem
from .base import Method, MethodParameters

_MOST_GENES = 2000  # The covariance matrix grows with the square.
_LEAST_POPULATION = 8
_FIRST_DAYS, _MORE_DAYS, _MOST_DAYS = 16, 4, 200
#: A network has many weights, and learns faster from many samples on a few days each.
_NETWORK_POPULATION, _MOST_ROUNDS = 64, 8
_NETWORK_FIRST_DAYS, _GENERATIONS_PER_DAY, _NETWORK_MOST_DAYS = 2, 6, 32
#: Spreads, as shares of a range. Wider samples are as good as random; narrower ones are all alike.
_WIDEST, _NARROWEST = 0.5, 1e-3
_LEARNT = ("centroid", "pc", "ps", "C")


class CMA(Method):
    """Each gene's range is scaled to run from 0 to 1, and samples beyond are reflected back.

    Under disturbances each generation is ranked on fresh days, and only the centre of the
    distribution is tried on the fitted ones, since it averages the samples' luck away.
    For a network, a generation is several short rounds, and the mean of their centres is tried.
    """

    class Parameters(MethodParameters):
        population: int | None = Field(None, ge=4, le=10_000)
        sigma: float = Field(0.25, gt=0, le=_WIDEST)

    suits = ("departures", "policy")
    usual_vary = "departures"
    default_limits = Limits(time_limit_s=60, generations=200, stall=30)
    default_days = 200

    def __init__(self, run: SearchRun, parameters: Any, problem: Problem | None = None) -> None:
        super().__init__(run, parameters)
        self.problem = problem or run.problem
        self._genes = genes = self.problem.genes
        if len(genes) > _MOST_GENES:
            raise InputError(
                f"cma has a limit of {_MOST_GENES:,} genes, and here are {len(genes):,}"
            )
        self._trains_network = any(isinstance(gene, WeightGene) for gene in genes)
        self._next_day = len(self.problem.days)
        self._mean: float | None = None
        self.finished = not genes
        if genes:
            self._strategy = self._new([gene.position(gene.start) for gene in genes])
        self.toolbox.register("generate", lambda: self._strategy.generate(Individual))
        self.toolbox.register("update", self._update)

    @classmethod
    def vary_for(cls, scenario: Scenario, policy: Any) -> str | None:
        setup = Setup.of(scenario, policy)
        return "policy" if setup.parameters or setup.policies.network else None

    def _new(self, centre: Sequence[float], **more: Any) -> cma.Strategy:
        usual = max(int(4 + 3 * math.log(len(centre))), _LEAST_POPULATION)
        usual = _NETWORK_POPULATION if self._trains_network else usual
        size = self.parameters.population or usual
        return cma.Strategy(centre, self.parameters.sigma, lambda_=size, **more)

    def _values(self, position: Sequence[float]) -> list[float]:
        if len(position) != len(self._genes):
            raise InputError(f"a sample must be {len(self._genes)} numbers, not {position}")
        return [gene.at(float(place)) for gene, place in zip(self._genes, position, strict=True)]

    def step(self) -> None:
        generation = self.run.generation
        rounds, days = 1, min(_FIRST_DAYS + _MORE_DAYS * (generation - 1), _MOST_DAYS)
        if self._trains_network:
            rounds = min(generation, _MOST_ROUNDS)
            days = min(_NETWORK_FIRST_DAYS + generation // _GENERATIONS_PER_DAY, _NETWORK_MOST_DAYS)
        centre = np.mean([self._round(days) for _ in range(rounds)], axis=0)
        self.run.evaluate([self.problem.directives(self._values(centre))])

    def _round(self, count: int) -> list[float]:
        """Rank samples on so many fresh days, and give the centre that is learnt from them."""
        run, problem = self.run, self.problem
        positions = list(self.toolbox.generate())
        plans = [problem.directives(self._values(position)) for position in positions]
        if problem.simulator.setup.disturbed:
            days = range(self._next_day, self._next_day + count)
            self._next_day += count
            values = run.metrics(plans, days)["value"].mean(axis=1).tolist()
        else:
            values = run.evaluate(plans)
            self._mean = float(np.mean(values))
        self.toolbox.update([Individual(*pair) for pair in zip(positions, values, strict=True)])
        return list(self._strategy.centroid)

    def _update(self, population: list[Individual]) -> list[Individual]:
        strategy = self._strategy
        if len({one.value for one in population}) == 1:  # A plateau shows no way, so look further.
            strategy.sigma *= 2
        else:
            strategy.update(population)
        spread = strategy.sigma * strategy.diagD[-1]
        if not (spread > _NARROWEST and strategy.diagD[0] > 0):
            self._strategy = self._new(strategy.centroid)
        elif spread > _WIDEST:
            strategy.sigma *= _WIDEST / spread
        return population

    def mean(self) -> float | None:
        return self._mean

    def state(self) -> dict[str, Any]:
        if self.finished:
            return super().state()
        strategy = self._strategy
        learnt = {name: getattr(strategy, name).tolist() for name in _LEARNT}
        learnt |= {"sigma": float(strategy.sigma), "update_count": strategy.update_count}
        return super().state() | {
            "strategy": learnt,
            "next_day": self._next_day,
            "mean": self._mean,
        }

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        if self.finished:
            return
        learnt, self._next_day, self._mean = state["strategy"], state["next_day"], state["mean"]
        self._strategy = strategy = self._new(learnt["centroid"], cmatrix=np.array(learnt["C"]))
        strategy.pc, strategy.ps = np.array(learnt["pc"]), np.array(learnt["ps"])
        strategy.sigma, strategy.update_count = learnt["sigma"], learnt["update_count"]
