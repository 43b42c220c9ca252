import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.cli import main
from meetpass.cli.options import POLICIES, Source
from meetpass.model.state.setup import POLICY_NAMES

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RESULTS = {"timetable.csv", "summary.json", "diagram.svg", "report.html"}


@pytest.fixture
def meetpass(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder; return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def summary(meetpass):
    def run(*arguments):
        status, out, errors = meetpass(*arguments, "--json")
        assert status == 0, errors
        return json.loads(out)

    return run


def names_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_help_loads_nothing_heavy():
    code = "import sys, meetpass.cli; print({'mesa', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_help_lists_every_policy_and_example():
    assert all(name in POLICIES for name in POLICY_NAMES)
    assert all(name in Source.__metadata__[0].help for name in mp.example_names())


def test_simulate_writes_a_timetable_that_check_accepts(summary):
    found = summary("simulate", "corridor-disturbed", "--days", 3, "--out", "out")
    keys = "objective value mean_travel_time_s ci95_s lateness_s missed_prayers trains days engine"
    assert set(found) >= {*keys.split(), "simulation_s"}
    assert names_in("out") == RESULTS | {"punctuality.csv"}
    assert json.loads(Path("out/summary.json").read_text()) == found
    columns = pd.read_csv("out/timetable.csv").columns
    assert list(columns[:4]) == ["train", "station", "arrival_s", "departure_s"]
    assert summary("check", "corridor-disturbed", "out/timetable.csv")["conflicts"] == []


def test_no_disturbances_gives_the_planned_day(summary):
    found = summary("simulate", "corridor-disturbed", "--no-disturbances")
    assert found["value"] == pytest.approx(17_939.7, abs=0.05)


def test_the_trace_is_printed(meetpass):
    assert "02:26:56 S5–S6 grants WB1" in meetpass("simulate", "corridor", "--trace")[1]


def test_check_counts_the_published_conflicts(meetpass):
    table = DATA / "corridor-unresolved.csv"
    status, out, _ = meetpass("check", "corridor", table, "--slack", 2, "--json", "--out", "out")
    assert (status, len(json.loads(out)["conflicts"])) == (1, 44)
    assert names_in("out") == {"diagram.svg", "summary.json"}
    assert meetpass("check", "corridor", DATA / "corridor-fcfs.csv", "--slack", 2)[0] == 0


def test_an_optimised_plan_replays_to_its_value(summary):
    vary = "--vary", "departures,meets", "--tolerance", 10
    found = summary("optimize", "corridor", *vary, "--evaluations", 60, "--out", "out")
    assert found["best"] < found["baseline"]
    assert names_in("out") == RESULTS | {"plan.json", "history.csv", "checkpoint.json"}
    assert summary("simulate", "corridor", "--plan", "out/plan.json")["value"] == found["best"]
    assert summary("check", "corridor", "out/timetable.csv")["conflicts"] == []


def test_an_earlier_plan_is_kept_and_pointed_out(meetpass):
    Path("plan.json").write_text("{}")
    assert "still holds plan.json" in meetpass("simulate", "corridor", "--out", ".")[2]
    assert Path("plan.json").read_text() == "{}"


def test_a_search_resumes_from_its_folder_and_reports_fresh_days(summary):
    search = "optimize", "corridor-disturbed", "--method", "ga", "--engine", "compiled"
    search += "--set", "population=6", "--validation-days", 30
    whole = summary(*search, "--generations", 6)
    summary(*search, "--generations", 2, "--out", "out")
    resumed = summary(*search, "--generations", 6, "--out", "out", "--resume")
    assert (resumed["best"], resumed["evaluations"]) == (whole["best"], whole["evaluations"])
    assert set(whole["validation"]) >= {"days", "baseline", "best", "gain", "ci95"}


def test_a_front_is_written_with_its_plans(summary):
    search = "--method", "nsga2", "--generations", 2, "--days", 3, "--engine", "compiled"
    summary("optimize", "corridor-disturbed", *search, "--validation-days", 5, "--out", "out")
    plans = pd.read_csv("out/front.csv").plan
    assert {"front.svg", *plans} <= names_in("out") and len(plans) > 1


def test_compare_takes_policies_from_a_file(summary):
    own = f"{ROOT / 'examples' / 'custom_policy.py'}:most_late_first"
    rows = summary(
        "compare", "corridor-disturbed", "--policy", "fcfs", "--policy", own, "--days", 5
    )
    assert [row["policy"] for row in rows["policies"]] == ["fcfs", own]
    assert rows["policies"][1]["difference_ci95"] > 0


def test_what_a_policy_prints_does_not_spoil_the_json(summary):
    Path("model.py").write_text("def chatty(train):\n    print(train.id)\n    return 0\n")
    assert summary("simulate", "corridor", "--policy", "model.py:chatty")["policy"] == "chatty"


def test_robustness_reports_the_chosen_dwell(summary):
    (dwell,) = summary("robustness", "corridor", "--train", "EB1", "--station", "S6")["dwells"]
    assert (dwell["train"], dwell["station"]) == ("EB1", "S6") and dwell["trains_delayed"] > 0


def test_reschedule_writes_instructions_and_a_timetable_that_check_accepts(summary):
    state = ROOT / "examples" / "state.toml"
    found = summary("reschedule", "corridor", "--state", state, "--time-limit", 0.2, "--out", "out")
    assert (
        Path("out/instructions.txt").read_text("utf-8").splitlines() == found["instructions"] != []
    )
    assert summary("check", "corridor", "out/timetable.csv")["conflicts"] == []


def test_the_demo_improves_the_corridor_and_says_where_the_report_is(meetpass):
    status, out, _ = meetpass("demo")
    assert status == 0 and str(Path("meetpass-out/report.html").resolve()) in out
    assert json.loads(Path("meetpass-out/summary.json").read_text())["gain"] > 0


def test_a_new_scenario_converts_exports_and_imports(meetpass, summary):
    assert meetpass("new", "mine", "--xlsx")[0] == 0
    assert meetpass("convert", "mine", "--out", "mine.toml")[0] == 0
    assert mp.load("mine.toml") == mp.load("mine")
    assert meetpass("export", "xlsx", "mine.toml", "--out", "working.xlsx")[0] == 0
    assert summary("check", "mine", "working.xlsx")["conflicts"] == []
    assert meetpass("export", "gtfs", "mine", "--out", "feed.zip", "--date", "2026-01-05")[0] == 0
    found = summary("import", "gtfs", "feed.zip", "--date", "2026-01-05", "--out", "back.json")
    assert found["trains"] == len(mp.load("mine").trains)


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        ("trains", {"to": "Z"}, "unknown station 'Z'"),
        ("trains", {"to": "C"}, "no route"),
        ("trains", {"id": "first"}, "duplicate id"),
        ("trains", {"depart": "-0:05"}, "negative time"),
        ("trains", {"stops": ["B"]}, "no platform"),
    ],
)
def test_bad_input_gets_one_message_with_file_row_and_cause(meetpass, table, change, cause):
    data = line((2, 2, 2), [train("first", "AB"), train("second", "AB")]).to_dict()
    data["stations"][1]["platforms"] = 0
    del data["sections"][1]
    data[table][1] |= change
    Path("line.json").write_text(json.dumps(data))
    status, out, errors = meetpass("simulate", "line.json", "--out", "out")
    assert (status, out, len(errors.splitlines())) == (2, "", 1)
    assert all(part in errors for part in ("line.json", "row 2", cause))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("code", "spec", "cause"),
    [
        ("def bad(train):\n    return 1 / 0\n", "mine.py:bad", "mine.py, line 2: division by zero"),
        ("def good(train):\n    return 1\n", "mine.py:god", "did you mean 'good'"),
        ("def good(train)\n", "mine.py:good", "mine.py, line 1: SyntaxError"),
        ("import nowhere\n", "mine.py:good", "ModuleNotFoundError"),
        ("good = 3\n", "mine.py:good", "is no policy"),
        ("", "mine.py", "mine.py:name"),
        ("", "other.py:good", "other.py: no such file"),
    ],
)
def test_a_faulty_policy_file_gets_one_message(meetpass, code, spec, cause):
    Path("mine.py").write_text(code)
    status, _, errors = meetpass("simulate", "corridor", "--policy", spec)
    assert (status, len(errors.splitlines())) == (2, 1) and cause in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["simulate", "coridor"], "did you mean 'corridor'"),
        (["simulate", "corridor", "--days", "0"], "days must be"),
        (["simulate", "corridor", "--scheduler", "nonsense://"], "no Dask scheduler"),
        (["compare", "corridor", "--policy", "fcfs"], "at least two"),
        (["optimize", "corridor", "--resume"], "--out"),
        (["optimize", "corridor", "--set", "effort"], "NAME=VALUE"),
        (["optimize", "corridor", "--vary", "meat"], "did you mean 'meets'"),
    ],
)
def test_bad_flags_exit_with_2(meetpass, arguments, cause):
    status, _, errors = meetpass(*arguments)
    assert status == 2 and cause in errors
