import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.searches import Watch, crossing, disturbed_crossing

from meetpass.optimize import experiment, search
from meetpass.scenario import InputError

OPTIONS = {"vary": "departures", "max_evaluations": 15, "engine": "agents", "workers": 1}
GRID = {"population": [4, 6], "mutation": 0.5, "radius": [0.1]}


def test_each_method_takes_its_own_part_of_the_grid():
    runs = experiment(crossing(), ["ga", "dds"], GRID, seeds=[0, 7], **OPTIONS)
    labels = ["ga population=4 mutation=0.5", "ga population=6 mutation=0.5", "dds radius=0.1"]
    assert runs[["label", "seed"]].to_numpy().tolist() == [[n, s] for n in labels for s in (0, 7)]
    alone = search(
        crossing(), "ga", seed=7, parameters={"population": 6, "mutation": 0.5}, **OPTIONS
    )
    assert runs.loc[3, ["population", "best", "plan"]].tolist() == [6, alone.best, alone.plan]
    ends = runs.history.groupby(["label", "seed"], sort=False)["best"].last()
    assert ends.tolist() == runs["best"].tolist()


def test_disturbed_searches_report_their_fresh_gain():
    options = OPTIONS | {"days": 2, "validation_days": 5}
    run = experiment(disturbed_crossing(), "dds", **options).iloc[0]
    fresh = search(disturbed_crossing(), "dds", **options).validation
    assert (run["fresh_gain"], run["fresh_ci95"]) == (fresh.gain, fresh.ci95)


def test_threads_do_not_disturb_each_others_random_numbers():
    options = OPTIONS | {"seeds": 4, "max_evaluations": 60}
    with ThreadPoolExecutor(4) as threads:
        shared = experiment(crossing(), "dds", executor=threads, **options)
    assert shared["plan"].tolist() == experiment(crossing(), "dds", **options)["plan"].tolist()


def test_ctrl_c_keeps_the_searches_that_are_complete():
    watch = Watch(25, lambda: signal.raise_signal(signal.SIGINT))
    runs = experiment(crossing(), "random", seeds=5, objective=watch, **OPTIONS)
    assert runs["seed"].tolist() == [0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": {"populaton": [4]}}, "did you mean 'population'"),
        ({"parameters": {"population": [4, 1]}}, "population should be greater"),
        ({"parameters": {"population": []}}, "a value for each parameter"),
        ({"methods": ["ga", "dss"]}, "did you mean 'dds'"),
        ({"seeds": 0}, "needs a method, a seed"),
        ({"seed": 1}, "takes seeds"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(arguments, message):
    watch = Watch()
    with pytest.raises(InputError, match=message):
        experiment(crossing(), **{"methods": "ga", "objective": watch} | OPTIONS | arguments)
    assert watch.days == []
