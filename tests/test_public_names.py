import inspect
import json
import pickle
import runpy
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from support.observed import LATE_STARTS, crossing, recorded
from support.pictures import DISTURBED, one_meet

import meetpass as mp
from meetpass.agents.policies.motion import PlannedRunningTimes
from meetpass.formats.results import check_results
from meetpass.scenario import State
from meetpass.scenario.errors import InputWarning

EXAMPLES = Path(__file__).parents[1] / "examples"
LINE = one_meet()
RECORDED = crossing(disturbances=LATE_STARTS)
AGENTS = {"engine": "agents"}
BRIEF = {"max_evaluations": 3, **AGENTS}
WITHOUT_OPTIONS = {"example_names", "least_delay", "Plan", "Scenario", "SlowDown"}
RESULTS = {
    "simulate": lambda: mp.simulate(LINE, **AGENTS),
    "search": lambda: mp.search(LINE, "random", **BRIEF),
    "reschedule": lambda: mp.reschedule(LINE, State(now=1), time_limit_s=0.1, **AGENTS),
    "publish": lambda: mp.publish(LINE, **AGENTS),
    "edit": lambda: mp.edit(LINE, move={LINE.trains[0].id: 60}, **AGENTS),
    "punctuality": lambda: mp.punctuality(LINE, days=2, **AGENTS),
    "insert": lambda: mp.insert(LINE, LINE.trains[0].id, **AGENTS),
    "capacity": lambda: mp.capacity(LINE, **AGENTS),
    "upgrades": lambda: mp.upgrades(LINE, **BRIEF),
    "runtimes": lambda: mp.runtimes(mp.load("ore-line")),
    "calibrate": lambda: mp.calibrate(recorded(RECORDED), max_evaluations=0, engine="agents"),
    "validate": lambda: mp.validate(RECORDED, recorded(RECORDED), days=2, **AGENTS),
    "forecast": lambda: mp.forecast(RECORDED, recorded(RECORDED), "8:05", days=2, **AGENTS),
    "compare": lambda: mp.compare(LINE, ["fcfs", "lcfs"], **AGENTS),
    "robustness": lambda: mp.robustness(LINE, train=LINE.trains[0].id, station="B", **AGENTS),
    "experiment": lambda: mp.experiment(LINE, "random", **BRIEF),
    "check": lambda: mp.check(LINE, mp.simulate(LINE, **AGENTS).timetable[1:]),
}


def test_every_public_name_loads_and_pickles():
    for name in mp.__all__:
        found = getattr(mp, name)
        assert callable(found)
        assert pickle.loads(pickle.dumps(found)) is found or name == "least_delay"
    with pytest.raises(AttributeError):
        _ = mp.no_such_name


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_pickles_and_saves_itself(name, tmp_path):
    made = RESULTS[name]()
    result, path = pickle.loads(pickle.dumps(made)), tmp_path / "out"
    assert type(result) is type(made) and result.summary() == made.summary()
    if name == "publish":
        assert isinstance(result.simulation.plot(), Figure)
        assert result.save(path=path).is_file() and mp.load(path) == result.scenario
        return
    if name == "edit":
        assert isinstance(result.plot(), Figure) and "1 train moved" in result._repr_html_()
        assert result.save(path) is None and mp.load(path) == result.scenario
        return
    result.save(directory=path)
    # The next run into this folder must know each file for one of ours.
    check_results(path, [file.name for file in path.iterdir()])
    assert json.loads((path / "summary.json").read_text("utf-8")) == made.summary()
    assert "<svg" in (path / "diagram.svg").read_text("utf-8")


def test_results_draw_and_show_themselves():
    for result in (RESULTS["simulate"](), RESULTS["search"]()):
        assert isinstance(result.plot(title="Today"), Figure)
        assert "mean travel time" in result._repr_html_()


def test_tables_are_still_frames_and_conflicts_a_list():
    table = RESULTS["compare"]()
    assert isinstance(table, pd.DataFrame) and "<table" in table._repr_html_()
    rows = [
        label.get_text().replace("\u200e", "") for label in table.plot().axes[0].get_yticklabels()
    ]
    assert rows == [f"{table.policy[0]} (baseline)", *table.policy[1:]]
    assert isinstance(table.plot.bar(x="policy", y="value"), Axes)
    assert isinstance(table.plot(y="value"), Axes)
    assert mp.check(LINE, RESULTS["simulate"]().timetable) == [] != RESULTS["check"]()


def test_the_released_modules_give_the_same_objects():
    assert import_module("meetpass.results").Simulation is type(RESULTS["simulate"]())
    assert mp.__getattr__("view") is import_module("meetpass.view")
    assert import_module("meetpass.results").simulate is mp.simulate is mp.model.simulate
    assert import_module("meetpass.results.planning").PublishResult is type(RESULTS["publish"]())


@pytest.mark.parametrize(
    "name", [name for name in dir(mp) if "Error" not in name and name not in WITHOUT_OPTIONS]
)
def test_a_mistyped_option_gets_a_suggestion(name):
    function = getattr(mp, name)
    named = [
        one
        for one in inspect.signature(function).parameters.values()
        if one.kind != one.VAR_KEYWORD
    ]
    meant = named[-1].name
    with pytest.raises(mp.InputError, match=f"no option '{meant}z'; did you mean '{meant}'"):
        function(**{f"{meant}z": 3})


def test_options_that_are_passed_on_are_suggested_too():
    for name in ("simulate", "search", "compare", "experiment", "Problem", "Railway", "upgrades"):
        with pytest.raises(mp.InputError, match=f"{name} has .* did you mean 'objective'"):
            getattr(mp, name)(LINE, objectiv="lateness")
    with pytest.raises(mp.InputError, match="did you mean 'route'"):
        RESULTS["simulate"]().plot(rout=["A", "B"])


def test_both_names_of_an_option_work_but_not_together():
    plan, days = mp.Plan(patience_s=7), one_meet(disturbances=DISTURBED)
    assert mp.simulate(LINE, start=plan, **AGENTS).plan is plan
    assert mp.Problem(LINE, plan=plan).start is mp.Problem(LINE, start=plan).start is plan
    found = mp.search(days, "random", evaluations=2, days=1, fresh_days=3, **AGENTS)
    assert (found.evaluations, found.validation.days) == (2, 3)
    assert mp.upgrades(days, days=2, validation_days=3, **BRIEF).fresh_days == 3
    with pytest.raises(mp.InputError, match="max_evaluations and evaluations are the same"):
        mp.search(LINE, max_evaluations=1, evaluations=1)
    with pytest.raises(mp.InputError, match="plan and start are the same"):
        mp.publish(LINE, plan, start=plan)


def test_no_deadlock_policy_switches_the_guard_off_with_a_warning():
    with pytest.warns(InputWarning, match='"off"'):
        assert not mp.simulate(LINE, deadlock=None, **AGENTS).setup.guarded


def test_planned_running_times_keep_cellular_motion():
    cellular = mp.simulate(LINE, motion="cellular", **AGENTS)
    for policy in (PlannedRunningTimes, PlannedRunningTimes()):
        assert mp.simulate(cellular.scenario, motion=policy, **AGENTS).value == cellular.value
    assert cellular.value != RESULTS["simulate"]().value


def test_the_example_policy_gives_way_and_is_compared(capsys):
    names = runpy.run_path(str(EXAMPLES / "custom_policy.py"), run_name="__main__")
    assert "GiveWayToFasterTrains" in capsys.readouterr().out
    waits = mp.simulate(mp.load("mixed-speed-21"), names["GiveWayToFasterTrains"]).first_day.waits
    assert "held" in set(waits.reason)
