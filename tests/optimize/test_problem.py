import math
import pickle
import random
import runpy
from pathlib import Path

import pytest
from deap import algorithms, tools
from support.railways import line, train
from support.searches import EVERYTHING, Watch, crossing

from meetpass.model import simulate
from meetpass.optimize import Problem
from meetpass.scenario import InputError, Plan


def problem_of(scenario, vary, **options):
    return Problem(scenario, vary, engine="agents", workers=1, **options)


def bounds(trains, **options):
    problem = problem_of(line([2, 2], trains), "departures", **options)
    return {gene.name.split()[-1]: (gene.low, gene.high) for gene in problem.genes}


TRAINS = [
    train("plain", "AB", 7200),
    train("own", "AB", 7200, tolerance_s=600),
    train("fixed", "AB", 7200, tolerance_s=0),
    train("early", "AB", 100),
]


def test_a_train_moves_by_its_own_tolerance_or_half_an_hour_but_not_before_time_zero():
    assert bounds(TRAINS) == {"plain": (-1800, 1800), "own": (-600, 600), "early": (-100, 1800)}


def test_a_given_tolerance_applies_to_all_but_fixed_trains():
    found = bounds(TRAINS, tolerance_s=900)
    assert found == {"plain": (-900, 900), "own": (-900, 900), "early": (-100, 900)}


def test_an_unbounded_train_stays_in_its_own_day():
    found = bounds([*TRAINS, train("tomorrow", "AB", 86_400 + 600)], tolerance_s=math.inf)
    assert found["plain"] == (-7200, 79_199)
    assert found["tomorrow"] == (-600, 85_799)
    assert "fixed" not in found


def test_the_dwell_at_the_origin_cannot_begin_before_time_zero():
    dwelling = line([2, 2], [train("T", "AB", 100)], {"A": {"dwell_s": 60}})
    assert problem_of(dwelling, "departures").genes[0].low == -40


def test_genes_are_rules_from_one_then_shifts_then_mosques():
    problem = problem_of(crossing(), "prayers, departures, rules")
    individual = problem.individual()
    individual[1], individual[4], individual[10] = 2, -300, 3
    plan = problem.plan(individual)
    assert [row.rule for row in plan.rules] == ["fcfs", "lcfs", "fcfs", "fcfs"]
    assert [(row.train, row.shift_s) for row in plan.departures] == [("E0", -300)]
    assert [(row.train, row.station) for row in plan.prayers] == [("E0", "D")]
    assert problem.evaluate([individual]) == [simulate(crossing(), plan=plan).value]


def test_prayer_genes_leave_out_trains_that_cannot_owe_and_mosques_out_of_reach():
    trains = [train("owes", "AE", 3600), train("too late", "AE", 9000)]
    scenario = crossing().replace(
        trains=trains, prayer_times=[{"prayer": "dawn", "opens": 4000, "closes": 5100}]
    )
    problem = problem_of(scenario, "prayers")
    assert [gene.name for gene in problem.genes] == ["the dawn stop of owes"]
    assert problem.genes[0].high == 2  # It reaches D at 5,400 s.


START = Plan(
    rules=[{"from": "B", "to": "C", "rule": "weight"}],
    departures=[{"train": "W1", "shift_s": 250}],
    prayers=[{"train": "E0", "prayer": "dawn", "station": "C"}],
    holds=[{"train": "E2", "station": "B", "until_s": 6000}],
)


@pytest.mark.parametrize("vary", ["rules", "departures", "prayers", EVERYTHING])
def test_the_first_individual_is_the_starting_plan(vary):
    problem = problem_of(crossing(), vary, start=START)
    plan = problem.plan(problem.individual())
    assert (plan.departures, plan.prayers) == (START.departures, START.prayers)
    assert plan.holds == START.holds
    assert START.rules[0] in plan.rules


def test_a_gene_replaces_the_starting_plans_decision():
    problem = problem_of(crossing(), "departures,prayers", start=START)
    plan = problem.plan([0] * len(problem.genes))
    assert (plan.departures, plan.prayers, plan.rules) == ((), (), START.rules)


def test_departures_out_of_range_are_clipped():
    plan = problem_of(crossing(), "departures").plan([1e9, 0, 0, 0, 0, -1e9])
    assert [row.shift_s for row in plan.departures] == [1800, -1800]


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        ([1, 1, 0, 1], "the rule of C–D must be a whole number from 1 to 6, not 0"),
        ([1, 1, 1, 2.5], "not 2.5"),
        ([1, 1, 1], "must be 4 numbers"),
        ([1, 1, 1, math.nan], "must be 4 numbers"),
        ([1, 1, 1, "fcfs"], "must be 4 numbers"),
    ],
)
def test_genes_that_mean_nothing_never_reach_an_engine(genes, message):
    with pytest.raises(InputError, match=message):
        problem_of(crossing(), "rules").evaluate([genes])


def test_a_plan_is_simulated_once():
    watch = Watch()
    problem = problem_of(crossing(), "rules", objective=watch)
    one, other = [1, 1, 1, 1], [2, 2, 2, 2]
    values = problem.evaluate([one, other, one]) + problem.evaluate([other])
    assert values == watch.days * 2


def test_the_toolbox_runs_deaps_own_algorithm_a_population_at_a_time(monkeypatch):
    random.seed(0)
    problem, batches = problem_of(crossing(), "departures"), []
    evaluate = problem.evaluate
    monkeypatch.setattr(problem, "evaluate", lambda batch: batches.append(batch) or evaluate(batch))
    toolbox, best = problem.toolbox(), tools.HallOfFame(1)
    algorithms.eaSimple(toolbox.population(n=8), toolbox, 0.7, 0.5, 4, None, best, verbose=False)
    assert len(batches) == 5
    assert best[0].fitness.values == toolbox.evaluate(best[0])
    assert best[0].value < simulate(crossing()).value
    assert toolbox.map(abs, [-1]) == [1]


def test_individuals_clone_and_pickle_with_their_fitness():
    toolbox = problem_of(crossing(), "rules").toolbox()
    original = toolbox.individual()
    original.fitness.values = (5.0,)
    for copy in (toolbox.clone(original), pickle.loads(pickle.dumps(original))):
        assert (copy, copy.value) == (original, 5.0)
        del copy.fitness.values
        assert original.fitness.valid


@pytest.mark.parametrize("vary", ["meets", "prayers"])
def test_a_toolbox_needs_genes(vary):
    with pytest.raises(InputError, match=vary):
        problem_of(line([2, 2], TRAINS), vary).toolbox()


def test_the_example_experiment_runs_and_its_operator_gains(capsys):
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "custom_operator.py"))
    assert "ga, follow_another" in capsys.readouterr().out
    assert simulate(names["line"], plan=names["plan"]).value < simulate(names["line"]).value
