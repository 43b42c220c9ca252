import json
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from support.searches import cheaper_to_wait, crossing, disturbed_crossing, mixed_traffic

import meetpass as mp
from meetpass.optimize import VectorMethod
from meetpass.optimize.experiments import resuming
from meetpass.optimize.experiments.fingerprints import fingerprint

OPTIONS = {"vary": "departures", "max_evaluations": 3, "days": 1, "test_days": 2}
OPTIONS |= {"engine": "agents", "workers": 1}
LINES = {"a": disturbed_crossing(), "b": mixed_traffic()}


def numbers(runs):
    tables = (frame.drop(columns="elapsed_s").to_csv() for frame in (runs, runs.history))
    return *tables, runs.days.to_csv(), runs.table()


def test_ctrl_c_loses_no_run_and_resuming_gives_the_unbroken_result(tmp_path):
    calls, stops = [], [3]

    def own(line, seed):
        calls.append(seed)
        if len(calls) in stops:
            raise KeyboardInterrupt
        return "lcfs"

    def run(**more):
        return mp.experiment(LINES, ["dds", own], seeds=2, **OPTIONS, **more)

    cut = run(checkpoint=tmp_path / "runs.json")
    assert (len(cut), cut.is_complete) == (6, False) and "interrupted" in cut.table()
    resumed = run(checkpoint=tmp_path / "runs.json", resume=True)
    assert len(calls) == 5 and resumed["elapsed_s"][:6].tolist() == cut["elapsed_s"].tolist()
    assert resumed.is_complete and numbers(resumed) == numbers(run())


def test_more_lines_entries_and_seeds_extend_a_checkpoint_and_fewer_lose_nothing(tmp_path):
    def run(lines, methods, seeds, **more):
        return mp.experiment(lines, methods, seeds=seeds, **OPTIONS | more)

    path = tmp_path / "runs.json"
    path.touch()
    first = run({"b": LINES["b"]}, "dds", 1, checkpoint=path)
    run({"a": LINES["a"]}, ["fcfs", "random"], 1, checkpoint=path)
    wider = run(LINES, ["fcfs", "dds"], 2, checkpoint=path, workers=None)
    assert wider["elapsed_s"][6] == first["elapsed_s"][0]
    assert numbers(wider) == numbers(run(LINES, ["fcfs", "dds"], 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenario": {"a": mixed_traffic()}}, "'a' has changed in its scenario"),
        ({"methods": {"mine": "random"}}, "'mine' has changed in its method"),
        ({"methods": {"mine": ("dds", {"radius": 0.3})}}, "changed in its parameters"),
        ({"max_evaluations": 4}, "changed in its max_evaluations"),
        ({"policy": "lcfs"}, "changed in its policy"),
        ({"test_days": 3}, "made with test_days 2, not 3"),
    ],
)
def test_a_changed_design_is_refused(change, message, tmp_path):
    design = {"scenario": {"a": crossing()}, "methods": {"mine": "dds"}, **OPTIONS}
    mp.experiment(**design, checkpoint=(path := tmp_path / "runs.json"))
    before = path.read_bytes()
    with pytest.raises(mp.InputError, match=message):
        mp.experiment(**design | change, checkpoint=path)
    assert path.read_bytes() == before
    assert len(mp.experiment(**design | change, checkpoint=path, resume=False)) == 1


def test_other_files_are_left_alone_and_other_versions_are_told(tmp_path, monkeypatch, caplog):
    def run():
        return mp.experiment(crossing(), "dds", checkpoint=path, **OPTIONS)

    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(mp.InputError, match="it is no checkpoint"):
        run()
    mp.search(
        crossing(),
        "dds",
        max_evaluations=2,
        generations=0,
        checkpoint=(path := tmp_path / "search.json"),
        engine="agents",
    )
    with pytest.raises(mp.InputError, match="checkpoint of a search"):
        run()
    path, today = tmp_path / "runs.json", resuming.versions()
    run()
    monkeypatch.setattr(resuming, "version", lambda name: "9")
    later = run().summary()["versions"]
    assert [later[name] for name in ("deap", "meetpass")] == [
        f"{today[name]}, 9" for name in ("deap", "meetpass")
    ]
    assert "this is 9" in caplog.text


def test_what_a_cluster_finishes_out_of_order_is_kept(tmp_path):
    class FirstIsInterrupted(Executor):
        tasks = 0

        def submit(self, task, /, *arguments):
            future, self.tasks = Future(), self.tasks + 1
            if self.tasks == 1:
                future.set_exception(KeyboardInterrupt())
            else:
                future.set_result(task(*arguments))
            return future

    path = tmp_path / "runs.json"
    runs = mp.experiment(
        crossing(), "dds", seeds=3, checkpoint=path, executor=FirstIsInterrupted(), **OPTIONS
    )
    saved = json.loads(path.read_text())["state"]["runs"]
    assert runs["seed"].tolist() == [run["seed"] for run in saved] == [1, 2]


def test_a_fingerprint_sees_code_constants_and_settings():
    def closure(size):
        return lambda line: size

    def method(size):
        return type("Mine", (VectorMethod,), {"step": closure(size)})

    class Weighted:
        def __init__(self, weights):
            self.weights, self.seen = weights, []

    def things():
        return [
            *(lambda line: 1, lambda line: 2, lambda line, size=1: 1, lambda line, size=2: 1),
            *map(closure, (1, 2, np.ones(2), np.zeros(2))),
            *(method(1), method(2), Weighted([1]), Weighted([2])),
            *(cheaper_to_wait, cheaper_to_wait.with_values(caution=1)),
            *(mp.LookAhead(), mp.LookAhead(futures=2), mp.Plan(), mp.Plan(patience_s=1)),
        ]

    found = [fingerprint(one) for one in things()]
    assert len(set(found)) == len(found) and found == [fingerprint(one) for one in things()]
    used = Weighted([1])
    used.seen.append(1)
    assert fingerprint(used) in found
