"""The flags of `optimize` that reach beyond the search itself."""

import json

import pytest
from support.railways import line, train
from support.searches import crossing

import meetpass as mp
from meetpass.cli import main
from meetpass.formats.policies import load_policy

CODE = """
import meetpass as mp

class Counting(mp.Railway):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        print("a day")

@mp.hold
def never(train, other):
    return False
"""


@pytest.fixture
def optimize(tmp_path, capsys):
    def run(scenario, flags):
        mp.save(scenario, tmp_path / "line.json")
        with pytest.raises(SystemExit) as ended:
            main(["optimize", str(tmp_path / "line.json"), "--json", "--workers=1", *flags.split()])
        printed = capsys.readouterr()
        assert ended.value.code == 0, printed.err
        return json.loads(printed.out), printed.err

    return run


@pytest.fixture
def code(tmp_path):
    path = tmp_path / "c++" / "mine.py"
    path.parent.mkdir()
    path.write_text(CODE)
    return path


def test_departures_move_by_whole_steps(optimize, tmp_path):
    optimize(
        crossing(), f"--method dds --step 60 --evaluations 15 --engine agents --out {tmp_path}"
    )
    shifts = mp.load_plan(tmp_path / "plan.json").departures
    assert {shift.shift_s % 60 for shift in shifts} == {0}


def test_any_method_can_end_with_a_bound(optimize):
    pytest.importorskip("ortools")
    pair = line([2, 2], [train("E", "AB", 3600), train("W", "BA", 3600)])
    flags = "--method random --tolerance 20 --bound --engine agents --evaluations"
    unsearched, _ = optimize(pair, f"{flags} 1")
    assert unsearched["lower_bound"] == pytest.approx(600, abs=0.1)
    assert (unsearched["gap"], unsearched["proven"]) == (pytest.approx(1 / 3, abs=1e-3), False)
    assert optimize(pair, f"{flags} 20")[0]["proven"]


def test_a_users_model_runs_every_plan(optimize, code):
    summary, printed = optimize(
        crossing(), f"--method random --evaluations 5 --model {code}:Counting"
    )
    assert summary["engine"] == "agents"
    assert printed.count("a day") >= 5


def test_a_plus_joins_a_ranking_and_a_hold_unless_it_is_in_a_files_name(code):
    never = load_policy(f"{code}:never")
    assert load_policy(f"weight+{code}:never") == ("weight", never)
    assert load_policy(f"{code}:never+weight") == (never, "weight")
    assert load_policy(f"{code}:never+{code}:never") == (never, never)
    assert load_policy("weight+least-delay") == "weight+least-delay"
