"""Which plans the methods keep and breed from, and on which days they judge them."""

import random
from itertools import count, groupby

import pytest
from support.railways import line, train
from support.searches import disturbed_crossing, mixed_traffic

import meetpass as mp

LONE_TRAIN = line((2, 2), [train("T", "AB", 7200)])


def search(method, value, operators, generations, **parameters):
    """A search over one gene, the train's shift, whose value is any function of it."""
    return mp.search(
        LONE_TRAIN,
        method,
        "departures",
        objective=lambda day: value(float(day.trains.shift_s[0])),
        tolerance_s=3600,
        operators=operators,
        parameters=parameters,
        generations=generations,
        engine="agents",
        workers=1,
    )


def populations_of_the_ga(value, mutants):
    """Each population that is selected from. The first is the shifts 0, 10, 20 and 30."""
    seen, drawn, mutants = [], count(10, 10), iter(mutants)

    def select(population, k):
        seen.append(sorted(individual[0] for individual in population))
        return population[:k]

    operators = {
        "individual": lambda: [next(drawn)],
        "select": select,
        "mutate": lambda _: ([next(mutants)],),
    }
    search("ga", value, operators, 3, population=4, crossover=0, mutation=0.25)
    return seen


def test_the_ga_keeps_the_best_of_parents_and_offspring():
    seen = populations_of_the_ga(abs, [5, 99, 1])
    assert seen == [[0, 10, 20, 30], [0, 5, 10, 20], [0, 5, 10, 20]]


def test_the_ga_lets_newcomers_win_ties():
    assert {5, 99} <= set(populations_of_the_ga(lambda shift_s: 1.0, [5, 99, 1])[-1])


@pytest.mark.parametrize(("rate", "matings"), [(0, 0), (1, 6)])
def test_the_rank_ga_mates_pairs_at_its_crossover_rate(rate, matings):
    pairs = []
    operators = {"mate": lambda *pair: pairs.append(pair) or pair}
    search("rank-ga", abs, operators, 2, population=8, elites=2, crossover=rate)
    assert len(pairs) == matings


def test_path_relinking_walks_from_worse_to_better_and_keeps_its_better_half():
    walks, drawn = [], count(600, 600)

    def relink(origin, guide):
        walks.append((origin[0], guide[0]))
        return origin

    operators = {"individual": lambda: [next(drawn)], "relink": relink}
    search("path-relinking", abs, operators, 3, initial=1, population=2)
    assert walks == [(600, 0), (1200, 0)]


def test_evolution_keeps_the_best_of_its_rules():
    def scores_kept(size):
        seen = []

        def select(trees, k):
            seen.append(sorted(tree.fitness.values for tree in trees))
            return random.choices(trees, k=k)

        parameters = {"population": size, "children": 10, "window": 4}
        options = {"generations": 1, "days": 2, "validation_days": 0, "workers": 1}
        mp.search(
            mixed_traffic(), "gp", parameters=parameters, operators={"select": select}, **options
        )
        return seen[0]

    everyone = scores_kept(20)
    assert scores_kept(2) == everyone[:2] != everyone[-2:]


def test_challengers_race_on_days_that_were_never_used_before(monkeypatch):
    asked, metrics = [], mp.Problem.metrics

    def noting(problem, plans, days):
        if days != problem.days:
            asked.append(tuple(days))
        return metrics(problem, plans, days)

    monkeypatch.setattr(mp.Problem, "metrics", noting)
    options = {"generations": 2, "days": 3, "validation_days": 0, "parameters": {"effort": 0.05}}
    mp.search(disturbed_crossing(), engine="compiled", workers=1, **options)
    # One contest may run its days several times in a row.
    days = [day for contest, _ in groupby(asked) for day in contest]
    assert len(set(days)) == len(days) > 20
    assert min(days) >= 3
