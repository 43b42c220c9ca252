"""The method `gp`."""

import json
import pickle
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import cloudpickle
import pytest
from deap import gp
from support.searches import mixed_traffic, outcome

import meetpass as mp
from meetpass.cli import main
from meetpass.formats.policies import load_policy
from meetpass.optimize.control.validation import FIRST_FRESH_DAY
from meetpass.optimize.policies.evolution import size_of
from meetpass.scenario.notation.formula import parse, parts

TESTS = Path(__file__).parents[2]
SMALL = {"population": 6, "children": 24, "window": 40}


def evolve(scenario=None, parameters=None, **options):
    options = {"engine": "compiled", "workers": 1, "days": 20, "generations": 3} | options
    options.setdefault("validation_days", 0)
    chosen = SMALL | (parameters or {})
    return mp.search(scenario or mixed_traffic(), "gp", parameters=chosen, **options)


def value(policy=None, plan=None, engine="compiled"):
    return mp.simulate(mixed_traffic(), policy, plan=plan, days=20, engine=engine, workers=1).value


@pytest.fixture(scope="module")
def from_nothing():
    return evolve(parameters={"ancestors": ()}, generations=10, validation_days=200)


def test_a_rule_evolves_from_random_trees_and_gains_on_fresh_days(from_nothing):
    fresh = from_nothing.validation
    assert fresh.is_clear_of_zero
    assert fresh.best < 0.7 * fresh.baseline
    assert from_nothing.by_class["class"].tolist() == ["express", "freight"]


def test_the_plan_the_file_and_the_policy_all_give_the_reported_value(from_nothing, tmp_path):
    from_nothing.save(tmp_path)
    best = pytest.approx(from_nothing.best)
    assert value(plan=mp.load_plan(tmp_path / "plan.json")) == best
    assert value(load_policy(f"{tmp_path / 'policy.py'}:evolved")) == best
    assert value(pickle.loads(cloudpickle.dumps(from_nothing.policy)), engine="agents") == best
    report = (tmp_path / "report.html").read_text()
    assert all(
        words in report for words in ("def evolved(train, other)", "freight", "How the search")
    )


def test_another_policy_file_in_the_folder_is_kept(from_nothing, tmp_path):
    (tmp_path / "policy.py").write_text("# my own work")
    from_nothing.save(tmp_path)
    assert (tmp_path / "policy-1.py").read_text() == "# my own work"
    assert (tmp_path / "policy.py").read_text() == from_nothing.policy_source


def test_rules_are_bred_on_ever_newer_days_and_never_on_the_fitted_or_fresh_ones(monkeypatch):
    asked, metrics = [], mp.Problem.metrics

    def noting(self, plans, days):
        if days != self.days:
            asked.append(set(days))
        return metrics(self, plans, days)

    monkeypatch.setattr(mp.Problem, "metrics", noting)
    evolve(generations=12)
    assert min(map(min, asked)) >= 20
    assert max(map(max, asked)) < FIRST_FRESH_DAY
    assert asked[0].isdisjoint(set().union(*asked[-5:]))


def test_workers_and_executors_change_nothing():
    with ThreadPoolExecutor(2) as executor:
        assert outcome(evolve(executor=executor)) == outcome(evolve(workers=2)) == outcome(evolve())


IN_ANOTHER_PROCESS = """
import sys
from optimize.policies.test_evolution import evolve
evolve(parameters={"crossover": 0.9, "ancestors": ()}, checkpoint=sys.argv[1])
"""


def test_a_search_from_another_process_resumes_to_the_same_end(tmp_path):
    path, parameters = tmp_path / "checkpoint.json", {"crossover": 0.9, "ancestors": ()}
    subprocess.run([sys.executable, "-c", IN_ANOTHER_PROCESS, path], cwd=TESTS, check=True)
    resumed = evolve(parameters=parameters, generations=6, checkpoint=path, resume=True)
    assert outcome(resumed) == outcome(evolve(parameters=parameters, generations=6))


def test_only_the_chosen_primitives_and_terminals_appear_and_trees_stay_small(tmp_path):
    terminals = "other.weight, train.weight, min(other.eta_s, 900)"
    chosen = {"primitives": "mul,and", "terminals": terminals, "max_size": 11}
    evolve(parameters=chosen, checkpoint=tmp_path / "state.json")
    members = json.loads((tmp_path / "state.json").read_text())["state"]["method"]["population"]
    rules = [parse(text) for text, _ in members]
    used = {getattr(part, "symbol", part) for rule in rules for part in parts(rule)}
    allowed = {"*", "and", ">", "min", "other.weight", "train.weight", "other.eta_s"}
    assert {">"} < {name for name in used if isinstance(name, str)} <= allowed
    assert max(map(size_of, rules)) <= 11


def test_deaps_own_operators_can_replace_ours():
    calls = []

    def mine(toolbox):
        def mutate(tree):
            calls.append(tree)
            return gp.mutUniform(tree, partial(gp.genFull, min_=0, max_=1), toolbox.pset)

        toolbox.register("mutate", mutate)
        toolbox.register("mate", gp.cxOnePointLeafBiased, termpb=0.1)

    assert evolve(operators=mine).gain > 0
    assert {isinstance(tree, gp.PrimitiveTree) for tree in calls} == {True}


def test_a_rule_learns_from_a_second_scenario_what_the_first_cannot_teach():
    alone = mixed_traffic().replace(trains=mixed_traffic().trains[:1])
    result = evolve([alone, mixed_traffic(name="Other")], validation_days=100)
    (other,) = result.summary()["other_scenarios"]
    assert (other["scenario"], other["days"]) == ("Other", 100)
    assert other["gain"] > other["ci95"] > 0


def test_where_no_hold_helps_the_rule_is_never_to_wait():
    alone = mixed_traffic().replace(trains=mixed_traffic().trains[:1])
    result = evolve(alone, generations=1)
    assert result.gain == 0
    assert result.policy_source.endswith("    return False\n")


def test_evaluations_are_counted_exactly():
    result = evolve(generations=None, max_evaluations=30)
    assert (result.evaluations, result.stopped_by) == (30, "evaluations")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"primitives": "add,mull"}}, "did you mean 'mul'"),
        ({"parameters": {"primitives": "and,or"}}, "needs one of the primitives"),
        ({"parameters": {"terminals": "other.eta"}}, "did you mean 'eta_s'"),
        ({"parameters": {"ancestors": "len(train)"}}, "cannot use the ancestor"),
        ({"operators": {"mutate": lambda tree: tree}}, "must return a tuple of trees"),
        ({"operators": {"mutate": lambda tree: ([1, 2],)}}, "trees made of toolbox.pset"),
        ({"vary": "departures"}, "gp cannot vary departures"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(mp.InputError, match=message):
        evolve(**options)


def test_the_command_trains_on_two_files_and_prints_the_rule(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("one.json", "two.json")]
    mp.save(mixed_traffic(), files[0])
    mp.save(mixed_traffic(light=2, name="Second"), files[1])
    flags = "--method gp --generations 1 --set children=8 --validation-days 5 --workers 1"
    with pytest.raises(SystemExit) as ended:
        main(["optimize", *files, *flags.split()])
    printed = capsys.readouterr().out
    assert ended.value.code == 0
    assert all(words in printed for words in ("def evolved(train, other):", "Second", "express"))


def test_the_example_goes_from_a_hold_to_tuning_to_evolving(capsys, monkeypatch):
    search = mp.search

    def briefly(line, method, time_limit_s, **options):
        parameters = {"children": 4, "window": 4} if method == "gp" else {}
        return search(line, method, generations=4, parameters=parameters, **options)

    monkeypatch.setattr(mp, "search", briefly, raising=False)
    runpy.run_path(str(TESTS.parent / "examples" / "evolve_policy.py"))["main"](days=9)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("{'caution':", "def evolved(", "freight", "better"))
