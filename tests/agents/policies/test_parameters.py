"""A `Param` that is an array, or has a value for each class."""

import numpy as np
import pytest
from support.searches import PUBLISHED, mixed_traffic, outcome, small

import meetpass as mp
from meetpass.formats import load_plan, save_plan
from meetpass.view.report.decisions import decision_tables
from meetpass.view.report.evolved import policy_tables

QUICK = {"engine": "compiled", "workers": 1, "days": 5, "validation_days": 0}
GRID = np.array([[0, 1], [2, 0]])


@mp.hold
def by_class(
    train,
    other,
    w=mp.Param(GRID, low=0, high=[[1, 2], [3, 4]]),
    caution=mp.Param({"freight": 10, "express": 9}, low=0.1, high=10),
    margin_s=mp.Param(5, low=0, high=10),
):
    saved = w[0][1] * other.weight * other.loss_s
    return saved > caution[train.class_] * train.weight * train.loss_s + w[1, 0] * margin_s


def value(policy, plan=None, engine="compiled"):
    result = mp.simulate(mixed_traffic(), policy, plan=plan, days=5, engine=engine)
    assert result.engine == engine
    return result.value


def received(policy, plan=None):
    seen = []

    def spy(train, other, **values):
        seen.append(values)

    watched = policy.with_values()
    watched.function = spy
    value(watched, plan, "agents")
    return {name: np.asarray(one).tolist() for name, one in seen[0].items()}


def test_a_plan_or_with_values_sets_an_array_whole_and_classes_one_by_one():
    given = {"w": [[1, 2], [3, 4]], "caution": {"freight": 0.5}}
    wanted = {"w": [[1, 2], [3, 4]], "caution": {"freight": 0.5, "express": 9}, "margin_s": 5}
    changed, plan = by_class.with_values(**given), mp.Plan(parameters=given)
    assert received(changed) == received(by_class, plan) == wanted
    assert value(changed) == value(by_class, plan) == value(changed, engine="agents")
    assert value(changed) < value(by_class)


@pytest.mark.parametrize("method", [*PUBLISHED, "cma", "auto"])
def test_every_method_tunes_them(method):
    parameters = small(method) if method in PUBLISHED else {}
    options = {"policy": by_class, "parameters": parameters, "max_evaluations": 40, **QUICK}
    result = mp.search(mixed_traffic(), method, "policy", **options)
    assert result.best < result.baseline
    assert value(by_class, result.plan) == value(result.policy) == pytest.approx(result.best)


def test_they_go_through_checkpoints_files_and_reports(tmp_path):
    def tuned(generations, **options):
        options |= {"policy": by_class, "generations": generations, **QUICK}
        return mp.search(mixed_traffic(), "cma", **options)

    tuned(1, checkpoint=tmp_path / "state.json")
    result = tuned(2, checkpoint=tmp_path / "state.json", resume=True)
    assert outcome(result) == outcome(tuned(2))
    for name in ("plan.json", "plan.toml"):
        save_plan(result.plan, tmp_path / name)
        assert {load_plan(tmp_path / name)} == {result.plan}
    assert result.plan.to_dict()["format"] == 3
    rows = {name: cells for name, *cells in policy_tables(result)[0].rows}
    after = f"{result.plan.parameters['w'][1][0]:g}"
    assert (rows["w[1][0]"], rows["caution[express]"][0]) == (["2", after, "0 to 3"], "9")
    assert ["w[1][0]", after] in decision_tables(result.simulation)["Policy's parameters"].rows


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0, 1), "must have 1 to 100,000 numbers"),
        (([[0, 1], [0]], 0, 1), "rows of equal length"),
        (([0, np.nan], 0, 1), "must be a finite number"),
        (([0, "1"], 0, 1), "must be a finite number"),
        (([0, 2], 0, 1), r"must be from 0 to 1, not 2, at \[1\]"),
        (({"a": 0, "b": 1}, {"a": 0, "b": 1}, 1), r"must be below its high, 1, at \[b\]"),
        (([0, 1], [0], 1), "low must be one number, or an array of 2"),
        ((0, [0], 1), "its low and high must be too"),
        (({1: 0}, 0, 1), "names as its keys"),
        (({"a": [0]}, 0, 1), "for 'a' must be a finite number"),
    ],
)
def test_a_param_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(mp.InputError, match=message):
        mp.Param(*arguments)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"w": [0, 1, 2, 0]}, "must be an array of 2 by 2, not an array of 4"),
        ({"w": [[0, 3], [0, 0]]}, r"'w\[0\]\[1\]' must be from 0 to 2, not 3"),
        ({"caution": 1}, "must be a dictionary of freight, express, not a number"),
        ({"caution": {"frieght": 1}}, "no value for 'frieght'.*'freight'"),
        ({"caution": {"freight": np.inf}}, "finite"),
        ({"margin_s": [1]}, "must be from 0 to 10"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(given, message):
    with pytest.raises(mp.InputError, match=message):
        by_class.with_values(**given)
    with pytest.raises(mp.InputError, match=message):
        value(by_class, mp.Plan(parameters=given))


def test_a_class_without_a_value_is_named_by_either_engine():
    @mp.hold
    def partial(train, other, caution=mp.Param({"express": 1}, low=0, high=2)):
        return caution[train.class_] > 1

    with pytest.raises(mp.PolicyError, match=r"KeyError.*freight"):
        value(partial)


def test_arithmetic_on_a_whole_array_goes_to_the_agents(caplog):
    @mp.hold
    def linear(train, other, w=mp.Param([1, -1], low=-2, high=2)):
        return w @ [other.weight, train.weight] > 0

    result = mp.simulate(mixed_traffic(), linear, days=5, engine="compiled")
    assert result.value == value(lambda train, other: other.weight > train.weight)
    assert result.engine == "agents"
    assert "uses 'matmul' on a whole Param" in caplog.text
