"""What DEAP's tutorials do, done to a `Problem`."""

import array
import multiprocessing
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, cma, creator, tools
from support.searches import crossing, disturbed_crossing

from meetpass.model import simulate
from meetpass.optimize import Problem, search
from meetpass.scenario import InputError

creator.create("LeastTime", base.Fitness, weights=(-1.0,))
creator.create("Listed", list, fitness=creator.LeastTime)
creator.create("Packed", array.array, typecode="d", fitness=creator.LeastTime)
creator.create("Arrayed", np.ndarray, fitness=creator.LeastTime)


@pytest.fixture
def problem():
    random.seed(0)
    np.random.seed(0)
    return Problem(crossing(), "departures", engine="agents", workers=1)


def value_of(problem, individual):
    return simulate(crossing(), plan=problem.plan(individual), engine="agents").value


def last_arrival(day):
    return day.timetable["arrival_s"].max()


def longest_journey(day):
    times = day.timetable.groupby("train")
    return (times["arrival_s"].max() - times["departure_s"].min()).max()


@pytest.mark.parametrize("algorithm", [algorithms.eaMuPlusLambda, algorithms.eaMuCommaLambda])
def test_mu_and_lambda_with_statistics_and_a_hall_of_fame(problem, algorithm):
    toolbox, fame = problem.toolbox(), tools.HallOfFame(3)
    statistics = tools.Statistics(lambda individual: individual.fitness.values)
    statistics.register("min", np.min)
    both = tools.MultiStatistics(fitness=statistics, size=tools.Statistics(len))
    _, log = algorithm(toolbox.population(n=5), toolbox, 5, 8, 0.4, 0.5, 3, both, fame, False)
    assert fame[0].fitness.values[0] == min(log.chapters["fitness"].select("min"))
    assert fame[0].fitness.values[0] == value_of(problem, fame[0]) < simulate(crossing()).value


def test_generate_and_update_with_cma(problem):
    toolbox, fame = problem.toolbox(), tools.HallOfFame(1)
    strategy = cma.Strategy(problem.individual(), sigma=600, lambda_=6)
    toolbox.register("generate", strategy.generate, creator.Listed)
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 4, halloffame=fame, verbose=False)
    assert fame[0].fitness.values[0] == value_of(problem, fame[0]) < simulate(crossing()).value


@pytest.mark.parametrize("kind", ["Listed", "Packed", "Arrayed"])
def test_individuals_made_by_creator(problem, kind):
    toolbox, kind = problem.toolbox(), getattr(creator, kind)
    toolbox.register("individual", tools.initIterate, kind, toolbox.individual)
    mother, father = toolbox.population(n=2)
    genes = sorted([*mother, *father])
    children = toolbox.mate(toolbox.clone(mother), toolbox.clone(father))
    assert sorted([*children[0], *children[1]]) == genes
    assert list(children[0]) != list(mother)
    last, _ = algorithms.eaSimple(toolbox.population(n=4), toolbox, 0.7, 0.5, 2, verbose=False)
    assert {type(one) for one in last} == {kind}
    assert last[0].fitness.values == (value_of(problem, last[0]),)


def test_nsga2_with_two_of_a_users_objectives(problem):
    toolbox, front = problem.toolbox([last_arrival, longest_journey]), tools.ParetoFront()
    first = toolbox.population(n=4)
    last, _ = algorithms.eaMuPlusLambda(first, toolbox, 4, 4, 0.4, 0.6, 2, None, front, False)
    assert len(tools.selTournamentDCD(last, 4)) == 4
    for one in front:
        day = simulate(crossing(), plan=problem.plan(one), engine="agents").first_day
        assert one.fitness.values == (last_arrival(day), longest_journey(day))
    assert pickle.loads(pickle.dumps(front[0])).fitness.values == front[0].fitness.values


def test_objectives_may_be_named_and_are_means_over_the_days():
    problem = Problem(disturbed_crossing(), "departures", days=3, engine="agents", workers=1)
    days = simulate(disturbed_crossing(), days=3, engine="agents").days.mean()
    expected = pytest.approx((days["mean_travel_time_s"], days["prayer_s"]))
    start = [problem.individual()]
    assert problem.measure(start, ["travel_time", "prayer_s"]) == [expected]
    assert problem.measure(start, ["travel_time", lambda d: d.metrics["prayer_s"]]) == [expected]
    with pytest.raises(InputError, match="did you mean 'lateness'"):
        problem.toolbox(["latenes", "travel_time"])


def test_a_genealogy_and_a_penalty_decorate_the_toolbox(problem):
    toolbox, history = problem.toolbox(), tools.History()
    toolbox.decorate("mutate", history.decorator)
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda shifts: shifts[0] >= 0, 1e9))
    population = toolbox.population(n=6)
    history.update(population)
    last, _ = algorithms.eaSimple(population, toolbox, 0, 1, 1, verbose=False)
    assert all(history.genealogy_tree[one.history_index] for one in last)
    early = problem.individual()
    early[0] = -1
    assert toolbox.map(toolbox.evaluate, [early]) == [(1e9,)]


def test_a_pool_maps_a_problem_that_has_run_compiled():
    problem = Problem(crossing(), "departures", engine="compiled", workers=1)
    toolbox = problem.toolbox()
    population = toolbox.population(n=4)
    expected = toolbox.map(toolbox.evaluate, population)
    copied = pickle.loads(pickle.dumps(toolbox))
    assert copied.map(copied.evaluate, population) == expected
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        toolbox.register("map", pool.map)
        assert toolbox.map(toolbox.evaluate, population) == expected


def test_a_search_keeps_a_logbook():
    result = search(crossing(), "ga", "departures", generations=2, engine="agents", workers=1)
    log = result.logbook
    assert isinstance(log, tools.Logbook)
    assert log.select("gen") == [0, 1, 2]
    assert sum(log.select("nevals")) == result.evaluations
    assert log[-1]["min"] == result.best <= log[-1]["avg"]
    assert str(log).split()[:4] == ["gen", "nevals", "min", "avg"]


def test_an_operator_may_draw_from_numpy_and_the_callers_state_is_kept():
    def jitter(shifts):
        return (np.add(shifts, np.random.randint(-900, 900, len(shifts))),)

    def found(callers_seed):
        np.random.seed(callers_seed)
        options = {"generations": 2, "engine": "agents", "operators": {"mutate": jitter}}
        result = search(crossing(), "rank-ga", parameters={"population": 5}, **options)
        assert np.random.random() == np.random.RandomState(callers_seed).random()
        return result.history["mean"].tolist()

    assert found(1) == found(2)
