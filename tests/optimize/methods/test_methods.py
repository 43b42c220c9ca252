import math
import random
from collections import Counter
from statistics import median, stdev

import pytest
from deap import tools
from support.railways import line, train
from support.searches import crossing

from meetpass.optimize import experiment, search
from meetpass.optimize.genes.kinds import Individual, RuleGene, ShiftGene
from meetpass.optimize.genes.operators import change_one_gene
from meetpass.optimize.methods.dds import perturb
from meetpass.optimize.methods.path_relinking import displaced, relink
from meetpass.optimize.methods.rank_ga import near_the_start, select_by_rank
from meetpass.optimize.methods.sim_ga import one_gene_away
from meetpass.scenario import InputError, example

RULE, SHIFT = RuleGene("rule", 1, 6, 1), ShiftGene("shift", -1000, 1000, 0)
SHORT_MOVES = {"population": 4, "mutation": 1, "reach_s": 1800}


@pytest.fixture(autouse=True)
def seeded():
    random.seed(0)


def run(method, vary=None, **options):
    return search(crossing(), method, vary, engine="agents", workers=1, **options)


def test_a_mutation_gives_one_gene_any_other_rule():
    mutants = {tuple(change_one_gene(Individual([3, 6]), [RULE] * 2)[0]) for _ in range(200)}
    assert mutants == {(n, 6) for n in (1, 2, 4, 5, 6)} | {(3, n) for n in range(1, 6)}


def test_a_neighbour_has_one_rule_swapped_for_its_opposite():
    assert one_gene_away(Individual([1, 4, 5]), [RULE] * 3) == [[2, 4, 5], [1, 3, 5], [1, 4, 6]]


@pytest.mark.parametrize(
    ("method", "searched"), [("ga", 0), ("ga-b", 1), ("ga-fs", 2), ("ga-bw", 2)]
)
def test_a_generation_is_children_mutants_and_the_hybrids_neighbours(method, searched):
    thesis = {"population": 10, "crossover": 0.4, "mutation": 0.1}
    spent = run(method, parameters=thesis, generations=2).history["evaluations"].diff()
    assert spent.tolist()[1:] == [4 + 1 + 4 * searched] * 2


def test_the_best_mate_in_order_of_rank_and_the_worst_can_be_searched():
    drawn, pairs, centres = iter([[n * 300] + [0] * 5 for n in range(1, 6)]), [], []
    toolboxes = []

    def spy(toolbox):
        toolbox.register("individual", lambda: next(drawn))
        toolbox.register("mate", lambda *pair: pairs.append(pair) or pair)
        toolbox.register("neighbours", lambda centre: centres.append(centre) or [])
        toolboxes.append(toolbox)

    parameters = {"population": 6, "crossover": 0.7, "mutation": 0}
    run("ga-bw", "departures", parameters=parameters, generations=1, operators=spy)
    value = toolboxes[0].evaluate
    values = sorted(value([n * 300] + [0] * 5) for n in range(6))
    assert [value(parent) for pair in pairs for parent in pair] == values[:4]
    assert [value(centre) for centre in centres] == [values[0], values[-1]]


def test_rank_selection_depends_on_rank_alone():
    population = [Individual([n], value) for n, value in enumerate([1e6, 1.0, 2.0])]
    counts = Counter(chosen[0] for chosen in select_by_rank(population, 6000))
    assert [counts[n] for n in range(3)] == pytest.approx([1000, 3000, 2000], rel=0.1)


def test_the_rank_gas_first_population_is_near_the_plan():
    shifts = [near_the_start([SHIFT], 200)[0] for _ in range(300)]
    assert -200 <= min(shifts) < -180 < 180 < max(shifts) <= 200


def test_the_rank_gas_elites_survive_and_a_converged_population_still_ends():
    seen = []

    def select(population, k):
        seen.append(min(individual.value for individual in population))
        return tools.selWorst(population, 1) * k

    operators = {"select": select, "mutate": lambda individual: (individual,)}
    result = run("rank-ga", parameters={"population": 5}, max_evaluations=15, operators=operators)
    assert seen == [result.best] * 9


def test_dds_moves_at_least_one_gene_by_a_normal_share_of_the_range():
    moved = [perturb(Individual([0] * 4), 0.0, [SHIFT] * 4, 0.1, jump=0) for _ in range(1000)]
    assert {sum(map(bool, genes)) for genes in moved} <= {0, 1}
    assert stdev(map(sum, moved)) == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize(("draw", "expected"), [(0.5, 900), (-1, 500), (10, 1000), (-5, -900)])
def test_dds_reflects_at_the_bounds(monkeypatch, draw, expected):
    monkeypatch.setattr(random, "normalvariate", lambda: draw)
    assert SHIFT.perturbed(900, 0.2) == expected


def test_dds_narrows_as_its_iterations_run_out():
    seen = []
    run("dds", generations=8, operators={"perturb": lambda genes, p: seen.append(p) or genes})
    assert seen == pytest.approx([1 - math.log(i) / math.log(8) for i in range(1, 9)])


def walk(direction):
    """From 0000 to 1111, where the genes are worth -4, -2, 3 and -1."""
    steps = []

    def assess(candidates):
        scored = [Individual(c, -4 * c[0] - 2 * c[1] + 3 * c[2] - c[3]) for c in candidates]
        steps.append("".join(map(str, min(scored, key=lambda one: one.value))))
        return scored

    return relink(Individual([0] * 4, 0), Individual([1] * 4, -4), assess, direction), steps


@pytest.mark.parametrize(
    ("direction", "steps"),
    [
        ("forward", ["1000", "1100", "1101"]),
        ("backward", ["1101", "1100", "1000"]),
        ("mixed", ["1000", "1101", "1100"]),
    ],
)
def test_a_walk_adopts_the_best_gene_at_each_step_and_keeps_its_best_plan(direction, steps):
    assert walk(direction) == ([1, 1, 0, 1], steps)


def test_a_random_walk_takes_any_way():
    assert len({tuple(walk("random")[1]) for _ in range(200)}) == 24


@pytest.mark.parametrize(
    ("value", "apart_s", "replaces"),
    [
        (5, [1, 50, 50], 0),  # The best of all, however near.
        (15, [20, 50, 30], 2),  # The nearest member is better, so it stays.
        (15, [5, 50, 30], None),  # Too near.
        (30, [50, 50, 50], None),  # No better than the worst.
    ],
)
def test_who_enters_the_reference_set(value, apart_s, replaces):
    members = [Individual([], own) for own in (10, 20, 30)]
    assert displaced(members, Individual([], value), apart_s, 10) == replaces


def test_path_relinking_keeps_to_slots_and_renews_an_exhausted_set():
    result = run("path-relinking", parameters={"initial": 30, "population": 2}, generations=4)
    assert {row.shift_s % 300 for row in result.plan.departures} == {0}
    assert 30 in result.history["evaluations"].diff().tolist()


def test_the_published_departure_searches_beat_random_search():
    methods = ["random", "rank-ga", "dds", "path-relinking"]
    options = {"seeds": 3, "max_evaluations": 600, "engine": "compiled"}
    runs = experiment(example("mixed-speed-21"), methods, {"initial": 100}, **options)
    values = runs.groupby("method")["best"].agg(median)
    assert (values[methods[1:]] < 0.9 * values["random"]).all()


@pytest.mark.parametrize(("method", "short"), [("dds", {"radius": 0.02}), ("rank-ga", SHORT_MOVES)])
def test_only_a_jump_gets_a_train_by_before_a_possession(method, short):
    closed = [{"from": "A", "to": "B", "start": 10_000, "end": 30_000}]
    late = line([2, 2], [train("T", "AB", 13_000)], maintenance=closed)

    def delay(**jump):
        options = {"tolerance_s": 7200, "max_evaluations": 200, "engine": "agents"}
        return search(late, method, parameters=short | jump, **options).best - 600

    assert delay(jump=0) == pytest.approx(30_000 - 13_000 - 7200, abs=60)
    assert delay() == 0


def test_one_of_deaps_operators_can_replace_ours():
    def gaussian(toolbox):
        toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=5000, indpb=1)

    result = run("rank-ga", generations=2, operators=gaussian)
    assert max(abs(row.shift_s) for row in result.plan.departures) == 1800


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ({"mutation": print}, "no operator 'mutation'; did you mean 'mutate'"),
        ({"mutate": 3}, "must be a function"),
        ({"evaluate": sum}, "give an objective"),
        ({"mutate": lambda genes: genes[99]}, "'mutate' raised IndexError in .*test_methods.py"),
        ({"mutate": lambda genes: None}, "'mutate' returned nothing"),
        ({"mutate": lambda genes: genes}, "must return a tuple of one individual"),
        ({"mutate": lambda genes: ([9] * 4,)}, "from 1 to 6, not 9"),
        ("mutate", "a mapping or a function"),
    ],
)
def test_a_faulty_operator_is_named(operators, message):
    with pytest.raises(InputError, match=message):
        run("ga", generations=1, operators=operators)
