"""`vary="policy"`, and the method `cma`."""

import json
import random

import pytest
from deap import algorithms, tools
from support.searches import PUBLISHED, cheaper_to_wait, crossing, mixed_traffic, outcome, small

import meetpass as mp
from meetpass.optimize.control.checkpoint import Checkpoint
from meetpass.optimize.genes.kinds import ParameterGene

QUICK = {"engine": "compiled", "workers": 1, "days": 10, "validation_days": 0}


def tuned(method="cma", vary="policy", **options):
    options = {"policy": cheaper_to_wait, **QUICK} | options
    return mp.search(mixed_traffic(), method, vary, **options)


def value(policy, plan=None, days=10):
    return mp.simulate(mixed_traffic(), policy, plan=plan, days=days, engine="compiled").value


@pytest.mark.parametrize("method", [*PUBLISHED, "cma", "auto"])
def test_every_method_tunes_a_hold_and_its_plan_and_policy_give_the_reported_value(method):
    parameters = small(method) if method in PUBLISHED else {}
    result = tuned(method, parameters=parameters, max_evaluations=80)
    assert result.baseline == value(cheaper_to_wait)
    assert result.best < 0.8 * result.baseline
    assert result.best == pytest.approx(value(cheaper_to_wait, result.plan))
    assert result.best == pytest.approx(value(result.policy))
    assert result.policy.defaults == result.plan.parameters == result.summary()["parameters"]


def test_cma_comes_close_to_the_best_of_a_grid_on_other_days():
    grid = [value(cheaper_to_wait.with_values(caution=c), days=400) for c in (0.3, 0.6, 1, 2, 4)]
    result = tuned(vary=None, days=50, generations=10, seed=1)
    assert result.vary == ("policy",)
    assert value(result.policy, days=400) < 1.02 * min(grid)


def test_a_ranking_rules_parameter_is_tuned_beside_a_holds():
    @mp.rule
    def by_weight(train, power=mp.Param(0, low=-1, high=1)):
        return power * train.weight

    result = tuned(policy=(by_weight, cheaper_to_wait), generations=3)
    assert set(result.plan.parameters) == {"power", "caution"}
    assert value(result.policy) == pytest.approx(result.best)


def test_a_look_ahead_is_tuned_through_the_hold_that_it_follows():
    policy = mp.LookAhead(futures=2, reach=0.01, hold=cheaper_to_wait)
    result = tuned(policy=policy, generations=1)
    assert (result.policy.futures, result.policy.hold.defaults) == (2, result.plan.parameters)
    assert value(result.policy) == pytest.approx(result.best)


@pytest.mark.parametrize(("method", "generations"), [("cma", 10), ("dds", 200), ("auto", 6)])
def test_policy_combines_with_departures(method, generations):
    result = tuned(method, "policy,departures", generations=generations, step_s=60)
    assert result.plan.parameters
    assert result.plan.departures
    assert {row.shift_s % 60 for row in result.plan.departures} == {0}
    assert result.best == pytest.approx(value(cheaper_to_wait, result.plan))


def test_cma_moves_departures_on_an_undisturbed_line():
    result = mp.search(crossing(), "cma", generations=20, engine="compiled", workers=1)
    assert result.vary == ("departures",)
    assert result.history["mean"].iloc[-1] < result.history["mean"].iloc[1]
    assert mp.simulate(crossing(), plan=result.plan).value == result.best < result.baseline


@pytest.mark.parametrize(
    ("method", "vary", "stop"), [("cma", "policy,departures", 4), ("auto", "policy,meets", 9)]
)
def test_tuning_resumes_to_the_same_end(method, vary, stop, tmp_path, monkeypatch):
    save, path = Checkpoint.save, tmp_path / "checkpoint.json"

    def save_then_stop(self, state):
        save(self, state)
        if state["run"]["generation"] == stop:
            raise KeyboardInterrupt

    whole = tuned(method, vary, generations=10)
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "is_due", True)
        patch.setattr(Checkpoint, "save", save_then_stop)
        assert tuned(method, vary, generations=10, checkpoint=path).stopped_by == "interrupted"
    assert outcome(tuned(method, vary, generations=10, checkpoint=path, resume=True)) == outcome(
        whole
    )


def test_a_checkpoint_for_other_parameters_is_refused(tmp_path):
    options = {"generations": 1, "checkpoint": tmp_path / "checkpoint.json"}
    tuned(**options)
    with pytest.raises(mp.InputError, match="policy's parameters"):
        tuned(policy=cheaper_to_wait.with_values(caution=2), resume=True, **options)


def test_a_users_own_loop_tunes_through_a_problem():
    random.seed(0)
    problem = mp.Problem(mixed_traffic(), "policy", policy=cheaper_to_wait, days=10)
    (gene,) = problem.genes
    assert (gene.name, gene.low, gene.high, gene.start) == ("caution", 0.1, 10, 10)
    toolbox, best = problem.toolbox(), tools.HallOfFame(1)
    algorithms.eaSimple(toolbox.population(n=6), toolbox, 0, 0.5, 2, None, best, verbose=False)
    assert best[0].value == pytest.approx(value(cheaper_to_wait, problem.plan(best[0])))
    assert problem.plan([1e6]).parameters == {"caution": 10}


def test_a_wide_range_is_searched_by_ratios_and_reflected_at_its_ends():
    wide, narrow = ParameterGene("a", 0.1, 10, 1, log=True), ParameterGene("b", -1, 3, 0)
    assert [wide.at(place) for place in (0, 0.5, 1, 1.5, -0.5)] == [0.1, 1, 10, 1, 1]
    assert (wide.position(1), narrow.position(0), narrow.at(0.75)) == pytest.approx((0.5, 0.25, 2))


def test_the_files_hold_the_values_and_the_gain_by_class(tmp_path):
    result = tuned(generations=3, validation_days=40)
    result.save(tmp_path)
    assert json.loads((tmp_path / "plan.json").read_text())["parameters"] == result.plan.parameters
    gains = result.by_class.set_index("class")["gain"]
    assert gains["express"] > 0 > gains["freight"]
    weighted = 2 * (8 * gains["express"] + gains["freight"])
    assert weighted == pytest.approx(result.validation.gain)
    assert "Tuned policy" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "policy.py").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "fcfs"}, "'fcfs' has no Param to tune"),
        ({"vary": "rules"}, "cma cannot vary rules"),
        ({"method": "nsga2"}, "nsga2 cannot vary policy"),
        ({"start": mp.Plan(hold_when="other.opposing")}, "hold_when takes the place"),
    ],
)
def test_what_cannot_be_tuned_is_refused(options, message):
    with pytest.raises(mp.InputError, match=message):
        tuned(generations=1, **options)
