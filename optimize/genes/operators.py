"""DEAP operators that suit any mix of genes."""

import random
from collections.abc import Sequence

from deap import tools

from .kinds import Gene, Individual

Genes = Sequence[Gene]

#: The share of moves in `rank-ga` and `dds` that may land anywhere; their paper has none. Before a
#: possession, leaving later always waits less, so short moves lead away from getting by in time.
JUMP = 0.2


def random_individual(genes: Genes, slot_s: int = 1) -> Individual:
    """Every gene drawn evenly; departures in whole slots."""
    return Individual(gene.draw(slot_s) for gene in genes)


def cross_at_one_point(mother: Individual, father: Individual) -> tuple[Individual, Individual]:
    """DEAP's `cxOnePoint`, which cannot take a single gene and would corrupt NumPy arrays."""
    if len(mother) > 1:
        for place, pair in enumerate(zip(*tools.cxOnePoint([*mother], [*father]), strict=True)):
            mother[place], father[place] = pair
    return mother, father


def change_one_gene(individual: Individual, genes: Genes) -> tuple[Individual]:
    """Give one gene another value."""
    place = random.randrange(len(genes))
    individual[place] = genes[place].other(individual[place])
    return (individual,)


def with_gene(individual: Individual, place: int, value: float) -> Individual:
    """An unevaluated copy that differs in one gene."""
    changed = Individual(individual)
    changed[place] = value
    return changed
