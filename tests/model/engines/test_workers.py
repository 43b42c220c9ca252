"""Simulators that travel, and workers that fail."""

import copy
import os
import pickle

import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.model import Simulator
from meetpass.model.engines import dask_cluster, workers


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_simulator_that_has_run_can_be_copied(clone, engine):
    options = {"engine": engine, "workers": 1, "objective": lambda day: day.trains.wait_s.max()}
    simulator = Simulator(mp.load("corridor-disturbed"), "lcfs", **options)
    before = simulator.evaluate([None], 3, [0, 1])
    other = clone(simulator)
    assert other.evaluate([None], 3, [0, 1]).tolist() == before.tolist()
    assert other.engine == engine


def test_a_users_objective_pays_for_missed_connections():
    trains = [train("late", "AB", depart=3600), train("onward", "BC")]
    link = {"from": "late", "to": "onward", "station": "B", "max_wait_s": 60, "penalty_s": 500}
    scenario = line((2, 2, 2), trains).replace(connections=[link])
    assert mp.simulate(scenario, objective=lambda day: 1).summary()["value"] == 501


def test_an_undisturbed_simulator_keeps_the_rest():
    simulator = Simulator(mp.load("corridor-disturbed"), "lcfs", engine="agents")
    expected = mp.simulate(simulator.scenario, "lcfs", disturbances=False).timetable
    assert not simulator.day().timetable.equals(expected)
    assert simulator.undisturbed().day().timetable.equals(expected)
    assert simulator.setup.disturbed


def test_a_worker_that_dies_gives_a_message():
    pool = workers.process_pool(1)
    for _ in range(2):  # The second task is handed to a pool that is already broken.
        with pytest.raises(mp.InputError, match="a worker process died"):
            workers.result_of(workers.submit(pool, os._exit, 1), pool)


@pytest.mark.parametrize("own_client", [False, True])
def test_a_cluster_without_workers_says_so(own_client, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "PATIENCE_S", 0.2)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        connect = distributed.Client if own_client else workers.dask_executor
        with connect(cluster.scheduler_address) as connected:
            executor = connected.get_executor() if own_client else connected
            simulator = Simulator(line((2, 2), [train("T", "AB")]), executor=executor)
            with pytest.raises(mp.InputError, match="has no workers; start one with"):
                simulator.evaluate([None])
    assert "Waiting up to 0.2 s" in caplog.text
