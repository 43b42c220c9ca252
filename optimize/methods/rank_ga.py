"""Bahramian and Bagheri's genetic algorithm for departure times (2015)."""

import random
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from ...scenario.checks.limits import HORIZON_S
from ..control.stopping import Limits
from ..genes import operators
from ..genes.kinds import Individual
from .base import MethodParameters
from .vector import VectorMethod, ranked


def near_the_start(genes: operators.Genes, reach_s: float) -> Individual:
    """A plan whose departures are all within reach of the starting plan's."""
    return Individual(gene.near(gene.start, reach_s) for gene in genes)


def select_by_rank(individuals: Sequence[Individual], k: int) -> list[Individual]:
    """The best of n is n times as likely to be chosen as the worst."""
    return random.choices(ranked(individuals), range(len(individuals), 0, -1), k=k)


def move_some_genes(
    individual: Individual, genes: operators.Genes, rate: float, reach_s: float, jump: float
) -> tuple[Individual]:
    """Move each gene with the probability `rate`: within reach, unless it jumps."""
    for place, gene in enumerate(genes):
        if random.random() < rate:
            value, jumps = individual[place], random.random() < jump
            individual[place] = gene.other(value) if jumps else gene.near(value, reach_s)
    return (individual,)


class RankGA(VectorMethod):
    """The elites live on, and children replace everyone else."""

    class Parameters(MethodParameters):
        population: int = Field(20, ge=2, le=100_000)
        elites: int = Field(2, ge=0)
        crossover: float = Field(0.9, ge=0, le=1)  # For each pair.
        mutation: float = Field(0.05, gt=0, le=1)  # For each gene.
        spread_s: float = Field(1800.0, ge=0, le=HORIZON_S)  # Of the first population.
        reach_s: float = Field(3600.0, ge=1, le=HORIZON_S)  # Of a mutation.
        jump: float = Field(operators.JUMP, ge=0, le=1)

        @model_validator(mode="after")
        def _room_for_children(self) -> Self:
            if self.elites >= self.population:
                raise ValueError(f"the population must be larger than its {self.elites} elites")
            return self

    default_limits = Limits(generations=400)

    def register_operators(self) -> None:
        toolbox, genes, given = self.toolbox, self.genes, self.parameters
        toolbox.register("individual", near_the_start, genes, given.spread_s)
        toolbox.register("select", select_by_rank)
        toolbox.register("mate", operators.cross_at_one_point)
        moves = {"rate": given.mutation, "reach_s": given.reach_s, "jump": given.jump}
        toolbox.register("mutate", move_some_genes, genes=genes, **moves)

    def begin(self) -> None:
        self.population = self.first_population(self.parameters.population)

    def step(self) -> None:
        wanted = self.parameters.population - self.parameters.elites
        parents = self.toolbox.select(self.population, wanted + wanted % 2)
        children: list[Individual] = []
        for pair in zip(parents[::2], parents[1::2], strict=False):
            mating = random.random() < self.parameters.crossover
            children += self.vary("mate", *pair) if mating else pair
        children = [self.vary("mutate", child)[0] for child in children[:wanted]]
        elites = ranked(self.population)[: self.parameters.elites]
        self.population = [*elites, *self._assess_new(children)]

    def _assess_new(self, children: list[Individual]) -> list[Individual]:
        """A copy of a parent keeps its value. If all are copies one counts, so budgets end."""
        known = {tuple(parent): parent for parent in self.population}
        new = [child for child in children if tuple(child) not in known] or children[:1]
        known |= {tuple(child): child for child in self.assess(new)}
        return [known[tuple(child)] for child in children]
