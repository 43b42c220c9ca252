import os
import random
from concurrent.futures import Executor

import pytest
from support.searches import crossing, mixed_traffic, outcome

from meetpass.model.engines.workers import dask_executor
from meetpass.optimize import Problem, VectorMethod, experiment, search
from meetpass.scenario import example


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        dask_executor(cluster.scheduler_address) as executor,
    ):
        yield executor


class LosingAWorker(Executor):
    """The worker that first takes up the tenth task dies in the middle of it."""

    def __init__(self, executor, tombstone):
        self._executor, self._tombstone, self._tasks = executor, tombstone, 0

    def submit(self, function, /, *arguments):
        self._tasks += 1
        doomed, tombstone = self._tasks == 10, self._tombstone

        def task():
            if doomed and not tombstone.exists():
                tombstone.touch()
                os._exit(1)
            return function(*arguments)

        return self._executor.submit(task)


def found(**options):
    options |= {"generations": 5, "validation_days": 100, "engine": "compiled"}
    return outcome(search(example("corridor-disturbed"), "ga-b", "rules,departures", **options))


def test_two_workers_find_what_one_does():
    assert found(workers=2) == found(workers=1)


def test_a_cluster_finds_the_same_though_it_loses_a_worker(dask, tmp_path):
    tombstone = tmp_path / "died"
    assert found(executor=LosingAWorker(dask, tombstone)) == found(workers=1)
    assert tombstone.exists()


def test_a_cluster_evolves_the_same_rule(dask):
    def evolved(**options):
        options |= {"generations": 1, "days": 4, "validation_days": 4, "engine": "compiled"}
        small = {"children": 8, "window": 4}
        return outcome(search(mixed_traffic(), "gp", parameters=small, **options))

    assert evolved(executor=dask) == evolved(workers=1)


def test_a_cluster_runs_a_grid_with_a_users_operator(dask):
    def runs(**options):
        options |= {"vary": "departures", "generations": 2, "engine": "agents"}
        options["operators"] = {"mutate": lambda genes: (genes[::-1],)}
        table = experiment(crossing(), "ga", {"population": [4, 6]}, seeds=2, **options)
        return table.drop(columns="elapsed_s").to_dict("list")

    assert runs(executor=dask) == runs()


def test_dask_at_work_draws_nothing_from_the_operators_generator(dask):
    problem = Problem(crossing(), engine="agents", executor=dask)
    before = random.getstate()
    problem.evaluate([[a, b, 1, 1] for a in range(1, 7) for b in range(1, 7)])
    assert random.getstate() == before


def test_a_cluster_compares_policies_and_a_users_methods_across_lines(dask, tmp_path):
    def sampling(problem, size=2):
        problem.evaluate(problem.toolbox().population(n=size))

    class Guessing(VectorMethod):
        def step(self):
            self.assess([self.toolbox.individual()])

    def runs(**options):
        lines = {"a": mixed_traffic(), "b": mixed_traffic(light=3)}
        methods = ["least-delay", sampling, Guessing, lambda line, max_evaluations: "lcfs"]
        options |= {"max_evaluations": 4, "days": 2, "test_days": 3, "engine": "agents"}
        table = experiment(lines, methods, seeds=2, **options)
        return table.drop(columns="elapsed_s").to_csv(), table.days.to_csv()

    path = tmp_path / "runs.json"
    assert runs(executor=dask, checkpoint=path) == runs() == runs(checkpoint=path)
