import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.searches import (
    EVERYTHING,
    PUBLISHED,
    Watch,
    crossing,
    disturbed_crossing,
    outcome,
    small,
)

from meetpass.optimize import search
from meetpass.optimize.control.checkpoint import Checkpoint
from meetpass.scenario import InputError, Plan

TESTS = Path(__file__).parents[2]


class Killed(BaseException):
    pass


def die():
    raise Killed


@pytest.fixture
def path(tmp_path):
    return tmp_path / "checkpoint.json"


def run(method="ga", scenario=None, **options):
    options = {"vary": EVERYTHING, "parameters": small(method), "engine": "agents"} | options
    return search(scenario or crossing(), method, workers=1, **options)


@pytest.mark.parametrize("method", PUBLISHED)
def test_a_search_that_dies_resumes_to_the_same_end(method, path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "is_due", True)
    options = {"max_evaluations": 70, "checkpoint": path}
    whole, rest = Watch(), Watch()
    expected = run(method, objective=whole, max_evaluations=70)
    with pytest.raises(Killed):
        run(method, objective=Watch(len(whole.days) * 3 // 4, die), **options)
    assert outcome(run(method, objective=rest, resume=True, **options)) == outcome(expected)
    assert len(rest.days) < len(whole.days)


KILLED_SEARCH = """
import os, signal, sys
from support.searches import Watch, disturbed_crossing
from meetpass.optimize import search
from meetpass.optimize.control import checkpoint

checkpoint.INTERVAL_S = 0


def die_while_saving():
    os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL)


watch = Watch(200, die_while_saving)
search(disturbed_crossing(), "dds", days=2, generations=150, objective=watch, engine="agents",
       workers=1, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_a_killed_process_resumes_to_the_same_end(path):
    killed = subprocess.run([sys.executable, "-c", KILLED_SEARCH, path], cwd=TESTS, check=False)
    assert killed.returncode == -signal.SIGKILL
    assert len(list(path.parent.iterdir())) == 2  # The checkpoint, and half of the next one.
    options = {"vary": None, "days": 2, "generations": 150, "validation_days": 5}
    options |= {"scenario": disturbed_crossing(), "objective": Watch()}
    resumed = run("dds", checkpoint=path, resume=True, **options)
    assert outcome(resumed) == outcome(run("dds", **options))
    assert list(path.parent.iterdir()) == [path]


def test_ctrl_c_returns_the_best_so_far_and_the_search_can_go_on(path):
    watch = Watch(30, lambda: signal.raise_signal(signal.SIGINT))
    options = {"generations": 60, "checkpoint": path}
    stopped = run("dds", objective=watch, **options)
    assert stopped.stopped_by == "interrupted"
    assert stopped.verdict().startswith("Interrupted: the plan gains")
    assert stopped.simulation.value == stopped.best < stopped.baseline
    resumed = run("dds", objective=Watch(), resume=True, **options)
    assert outcome(resumed) == outcome(run("dds", objective=Watch(), generations=60))


def test_ctrl_c_during_validation_keeps_the_plan():
    watch = Watch(25, lambda: signal.raise_signal(signal.SIGINT))
    options = {"vary": None, "days": 1, "generations": 20, "validation_days": 50}
    result = run("dds", disturbed_crossing(), objective=watch, **options)
    assert result.best < result.baseline
    assert result.validation is None


def test_a_finished_search_can_be_taken_further(path):
    run(generations=2, checkpoint=path)
    assert outcome(run(generations=6, checkpoint=path, resume=True)) == outcome(run(generations=6))


def test_resuming_before_any_checkpoint_starts_from_the_beginning(path, caplog):
    assert outcome(run(generations=2, checkpoint=path, resume=True)) == outcome(run(generations=2))
    assert "starting from the beginning" in caplog.text


def test_a_stored_format_1_checkpoint_still_resumes(path):
    shutil.copy(TESTS / "data" / "format-1" / "checkpoint.json", path)
    stored = json.loads(path.read_text())["state"]["run"]["history"]
    resumed = run("ga-fs", generations=4, checkpoint=path, resume=True)
    assert resumed.history.to_numpy()[: len(stored)].tolist() == stored
    assert outcome(resumed) == outcome(run("ga-fs", generations=4))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenario": crossing(name="Other")}, "made for another scenario"),
        ({"method": "ga-b"}, "made with method 'ga', not 'ga-b'"),
        ({"seed": 1}, "made with seed 0, not 1"),
        ({"vary": "rules"}, "made with vary"),
        ({"policy": "lcfs"}, "made with policy"),
        ({"objective": Watch()}, "made with objective"),
        ({"step_s": 60}, "made with step 1, not 60"),
        ({"tolerance_s": 60}, "another tolerance"),
        ({"start": Plan(departures=[{"train": "E0", "shift_s": 5}])}, "another starting plan"),
        ({"parameters": {"population": 6}}, "made with parameters"),
        ({"operators": {"mutate": lambda genes: (genes,)}}, "made with operators"),
    ],
)
def test_a_checkpoint_of_another_search_is_refused_and_kept(path, change, message):
    run(generations=0, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        run(generations=1, checkpoint=path, resume=True, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:500], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1]", "damaged"),
        (lambda text: '{"format": 1}', "damaged"),
        (lambda text: text.replace('"evaluations":5', '"evaluations":6'), "damaged"),
        (lambda text: text.replace('{"format":2', '{"format":3', 1), "formats 1 to 2, not 3"),
    ],
)
def test_a_corrupt_checkpoint_is_named(path, spoil, message):
    run(generations=0, checkpoint=path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match=f"cannot resume from .*checkpoint.json: .*{message}"):
        run(generations=1, checkpoint=path, resume=True)
