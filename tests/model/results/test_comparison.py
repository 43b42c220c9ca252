import pytest
from support.pictures import DISTURBED, on_agents, one_meet

from meetpass.model import compare, robustness
from meetpass.model.results import simulation
from meetpass.scenario import InputError, Plan


def doubled(scenario):
    return scenario.replace(sections=[dict(row) | {"tracks": 2} for row in scenario.sections])


def test_rows_get_distinct_labels():
    policies = ["fcfs", Plan(), Plan(patience_s=5), "lcfs"]
    labels = compare(one_meet(), policies, engine="agents")["policy"].tolist()
    assert labels == ["fcfs", "plan (1)", "plan (2)", "lcfs"]


def test_scenarios_meet_the_same_days():
    today = one_meet(disturbances=DISTURBED)
    table = compare([today, doubled(today), today], days=8, engine="agents")
    assert table["scenario"].tolist() == ["Railway (1)", "Railway (2)", "Railway (3)"]
    assert table["verdict"].tolist() == ["baseline", "better", "not distinguishable"]
    assert table["value"][1] == pytest.approx(1200) and table["difference_ci95"][2] == 0


def test_each_scenario_runs_under_each_policy():
    variants = {"today": one_meet(), "double": doubled(one_meet())}
    table = compare(variants, ["fcfs", "lcfs"], engine="agents")
    assert (table["scenario"] + " " + table["policy"]).tolist()[1:3] == [
        "today lcfs",
        "double fcfs",
    ]
    assert table["difference"].tolist() == [0, 0, -150, -150]


def test_scenarios_need_one_objective():
    both = [one_meet(), one_meet(objective="lateness")]
    with pytest.raises(InputError, match="objectives differ"):
        compare(both, engine="agents")
    assert compare(both, objective="lateness", engine="agents")["value"].tolist() == [300, 300]


def test_days_and_delays_have_limits():
    with pytest.raises(InputError, match="limit of 1,000,000"):
        on_agents(one_meet(), days=10**12)
    with pytest.raises(InputError, match="366 days"):
        robustness(one_meet(), 1e12)


def test_batches_of_days_change_no_figure(monkeypatch):
    scenario = one_meet(disturbances=DISTURBED)
    whole = on_agents(scenario, days=8).days
    monkeypatch.setattr(simulation, "_BATCH_DAYS", 3)
    assert on_agents(scenario, days=8).days.equals(whole) and whole["value"].is_unique
