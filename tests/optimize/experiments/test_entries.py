"""What can be compared, and on which days."""

from functools import partial

import pytest
from deap import base
from support.searches import Watch, cheaper_to_wait, crossing, disturbed_crossing, mixed_traffic

import meetpass as mp
from meetpass.model.engines.simulator import Simulator
from meetpass.optimize import Method, VectorMethod
from meetpass.optimize.control.validation import FIRST_FRESH_DAY
from meetpass.optimize.experiments.entries import entries_of

AGENTS = {"engine": "agents", "workers": 1}
BRIEF = {"vary": "departures", "max_evaluations": 6, **AGENTS}


def unseen(line, policy, plan, seed, days):
    fresh = range(FIRST_FRESH_DAY, FIRST_FRESH_DAY + days)
    return Simulator(line, policy, **AGENTS).evaluate([plan], seed, fresh)["value"][0].tolist()


def test_variants_on_named_lines_are_the_searches_that_they_name():
    lines = {"light": crossing(), 2: crossing(objective="lateness")}
    methods = {
        "small": {"method": "ga", "population": 4},
        "long": ("dds", {"evaluations": 9}),
        "grid": "ga",
    }
    runs = mp.experiment(lines, methods, {"population": [5]}, **BRIEF)
    labels = ["small", "long", "grid population=5"]
    assert runs[["line", "label"]].to_numpy().tolist() == [
        [a, b] for a in ("light", "2") for b in labels
    ]
    assert runs["evaluations"].tolist() == [6, 9, 6] * 2
    alone = mp.search(lines[2], "ga", parameters={"population": 4}, **BRIEF)
    assert runs.loc[3, ["plan", "value"]].tolist() == [alone.plan, alone.best]


def test_policies_trained_or_not_meet_the_same_unseen_days_once():
    line, watch = mixed_traffic(), Watch()
    tuned = {"method": "dds", "vary": "policy", "policy": cheaper_to_wait, "max_evaluations": 4}
    entries = {"tuned": tuned, "by name": "least-delay", "object": cheaper_to_wait}
    runs = mp.experiment(line, entries, seeds=[5], policies="fcfs", days=2, test_days=3, **AGENTS)
    policies = ["fcfs", cheaper_to_wait, "least-delay", cheaper_to_wait]
    expected = [
        unseen(line, one, plan, 5, 3) for one, plan in zip(policies, runs["plan"], strict=True)
    ]
    assert runs["label"].tolist() == ["fcfs", *entries] and runs["plan"][1].parameters
    assert runs.days["value"].tolist() == [value for days in expected for value in days]
    assert runs["value"].tolist() == pytest.approx([sum(days) / 3 for days in expected])
    lines = {"disturbed": line, "steady": crossing()}
    mp.experiment(lines, policies=["fcfs", "lcfs"], days=3, objective=watch, **AGENTS)
    assert len(watch.days) == 2 * (3 + 1)


def test_a_searchs_validation_serves_as_its_test_days():
    line, options = disturbed_crossing(), BRIEF | {"days": 1, "max_evaluations": 3}
    runs = mp.experiment(line, "dds", validation_days=3, **options)
    assert runs.days["value"].tolist() == unseen(line, None, runs["plan"][0], 0, 3)
    assert (
        "on the days that were fitted"
        in mp.experiment(line, "dds", validation_days=0, **options).table()
    )


def test_an_entrys_own_objective_and_disturbances_are_only_for_its_training():
    line, own = (
        disturbed_crossing(),
        {"method": "dds", "disturbances": False, "objective": "lateness"},
    )
    runs = mp.experiment(line, {"naive": own}, validation_days=2, **BRIEF)
    assert runs["best"][0] == mp.search(line, **own, **BRIEF).best
    assert runs.days["value"].tolist() == unseen(line, None, runs["plan"][0], 0, 2)


class Climbing(VectorMethod):
    def step(self):
        self.assess([self.toolbox.individual()])


def sampling(problem, size=2):
    toolbox = problem.toolbox()
    while True:
        problem.evaluate(toolbox.population(n=size))


def test_a_users_class_and_function_are_counted_like_any_method():
    runs = mp.experiment(crossing(), [Climbing, sampling, "random"], {"size": [1, 3]}, **BRIEF)
    assert runs["label"].tolist() == ["Climbing", "sampling size=1", "sampling size=3", "random"]
    # All four draw the same five plans.
    assert runs["evaluations"].tolist() == [6] * 4 and runs["best"].nunique() == 1
    assert runs.history.groupby("label")["evaluations"].agg(list)["sampling size=3"] == [1, 4, 6]


def test_a_function_may_answer_with_genes_a_plan_a_policy_or_a_result(caplog):
    line = crossing()
    found = mp.search(line, "dds", seed=3, **BRIEF | {"max_evaluations": 20})
    shifts = {one.train: one.shift_s for one in found.plan.departures}
    methods = {
        "genes": lambda problem: [shifts.get(train.id, 0) for train in line.trains],
        "plan": lambda scenario: found.plan,
        "result": lambda line, **options: mp.search(line, "dds", **options),
        "policy": partial(lambda line, name: name, name="lcfs"),
    }
    runs = mp.experiment(line, methods, seeds=[3], **BRIEF | {"max_evaluations": 20})
    assert found.gain > 0 and "takes no max_evaluations" in caplog.text
    expected = [found.best] * 3 + [mp.simulate(line, "lcfs", **AGENTS).value]
    assert runs["value"].tolist() == runs["best"].tolist() == expected


def test_a_toolbox_gives_its_operators_to_the_ga():
    def mutate(genes):
        return ([gene + 60 for gene in genes[:2]] + genes[2:],)

    def edit(toolbox):
        toolbox.register("mutate", mutate)

    edit(toolbox := base.Toolbox())
    methods = [toolbox, edit, {"method": "ga", "operators": {"mutate": mutate}}]
    options = BRIEF | {"max_evaluations": 12}
    runs = mp.experiment(crossing(), [*methods, "ga"], {"population": 4, "mutation": 1}, **options)
    *own, usual = runs.history.groupby("label", sort=False)["mean"].agg(list)
    assert own[0] == own[1] == own[2] != usual


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": {}}, "needs a line"),
        ({"scenario": {"a": "corridor"}}, "expected a Scenario"),
        ({"scenario": {1: crossing(), "1": crossing()}}, "two lines have the name"),
        ({"scenario": [crossing(), crossing()]}, "give a mapping"),
        ({"methods": ["ga", "least-dely"]}, "did you mean 'least-delay'"),
        ({"methods": ["ga", {"method": "ga", "generatons": 1}]}, "did you mean 'generations'"),
        ({"methods": ["ga", ("ga", {"vary": "meets"})]}, "ga cannot vary meets"),
        ({"methods": ["ga", ("ga", {"stall": 0})]}, "stall must be"),
        ({"methods": {"mine": ("ga", {"seed": 1})}}, "seed is for the whole experiment"),
        ({"methods": ["ga", ("fcfs", {"days": 1})]}, "so it takes no days"),
        ({"methods": ["ga", lambda line, size: None]}, "missing a required argument: 'size'"),
        ({"methods": ["ga", Method]}, "needs a `step`"),
        ({"methods": ["ga", 3]}, "3 is no policy"),
        ({"methods": lambda line: None}, "must return a plan"),
        ({"methods": lambda line: 1 / 0}, "raised ZeroDivisionError"),
        ({"methods": "fcfs", "generations": 1}, "generations is for search methods"),
        ({"test_days": 0}, "test_days must be a whole number from 1"),
        ({"test_days": 2, "validation_days": 3}, "give only one"),
        ({"resume": True}, "name a checkpoint"),
    ],
)
def test_a_bad_design_is_refused_before_a_day_runs(arguments, message):
    watch = Watch()
    with pytest.raises(mp.InputError, match=message):
        mp.experiment(
            **{"scenario": crossing(), "methods": "ga", "objective": watch} | AGENTS | arguments
        )
    assert watch.days == []


def test_only_hindsight_is_a_yardstick():
    entries = entries_of(["hindsight", "replan", mp.Hindsight(), "ga"], None, {}, {}, crossing())
    assert [entry.is_yardstick for entry in entries] == [True, False, True, False]
