"""A rule means the same as a tree, as a tidied formula, as a plan's data and as `policy.py`."""

import random
from types import SimpleNamespace

import pytest
from support.searches import mixed_traffic

import meetpass as mp
from meetpass.agents.rules.dispatch.formula import formula_holds, numbers_of
from meetpass.agents.rules.dispatch.records import READABLE
from meetpass.model.state.dispatch.formula import formula_from, rows_for
from meetpass.optimize.policies import simplifying, variation
from meetpass.optimize.policies.grammar import PRIMITIVES, TERMINALS, Grammar
from meetpass.optimize.policies.source import policy_of, policy_source
from meetpass.scenario.notation.formula import parse, spell

GRAMMAR = Grammar([*PRIMITIVES, "div"], TERMINALS)
BY_HAND = [
    "-train.weight < -2 or not other.eta_s",
    "1 < abs(train.run_s - other.run_s) <= 3",
    "(train.weight and other.weight) + (train.run_s or other.run_s) >= 4",
    "train.weight == other.weight != train.run_s",
    "train.run_s - (other.run_s - train.weight)",
]


@pytest.fixture(scope="module")
def formulas():
    random.seed(0)
    found = list(map(parse, BY_HAND))
    for _ in range(120):
        tree = variation.random_tree(GRAMMAR)
        for _ in range(random.randrange(8)):
            (tree,) = variation.mutate(tree, GRAMMAR)
        found.append(GRAMMAR.formula(tree))
    return found


def some_train():
    values = {name: float(random.choice((0, 1, 2, 3, 256))) for name in READABLE}
    flags = {name: random.random() < 0.5 for name in ("opposing", "appeared", "hindered")}
    return SimpleNamespace(**values | flags)


def worked_out(formula, train, other):
    steps = [SimpleNamespace(other=code, value=value) for *_, code, value in rows_for(formula)]
    dispatch = SimpleNamespace(formula_first=0, formula_end=len(steps))
    stack = [SimpleNamespace(value=0.0) for _ in range(32)]
    rail = SimpleNamespace(directives=steps, dispatch=dispatch, stack=stack)
    return formula_holds(rail, train, other)


def test_each_field_is_read_under_its_own_name():
    facts = SimpleNamespace(**{name: number for number, name in enumerate(READABLE)})
    assert numbers_of(facts) == tuple(range(len(READABLE)))


def test_text_and_directives_give_the_formula_back(formulas):
    for formula in formulas:
        assert parse(spell(formula)) == formula
        assert formula_from(rows_for(formula)) == spell(formula)


def test_the_engines_steps_and_the_written_function_agree(formulas):
    answers = []
    for formula in formulas:
        written = policy_of(spell(formula)).function
        for _ in range(10):
            pair = some_train(), some_train()
            answers.append(worked_out(formula, *pair))
            assert answers[-1] is written(*pair), spell(formula)
        assert max(map(len, policy_source(spell(formula)).splitlines())) <= 88
    assert 0.25 < sum(answers) / len(answers) < 0.75


def test_tidying_changes_no_answer_but_by_rounding(formulas, monkeypatch):
    monkeypatch.setattr(simplifying, "rounded", float)
    for formula in formulas:
        tidy = simplifying.simplified(formula)
        for pair in [(some_train(), some_train()) for _ in range(10)]:
            assert worked_out(tidy, *pair) == worked_out(formula, *pair), spell(formula)


@pytest.mark.parametrize(
    ("untidy", "tidy"),
    [
        (
            "2 * (train.weight * (0.26 * other.eta_s)) > 0 + 5",
            "0.52 * train.weight * other.eta_s > 5",
        ),
        ("other.opposing and (3 > 2 or other.appeared)", "other.opposing"),
        ("(1 if other.opposing else 1) * train.run_s > max(train.run_s, train.run_s)", "0"),
        ("train.run_s - 30 + other.eta_s - (train.run_s + 10) > 0", "other.eta_s - 40 > 0"),
        ("2 * ((1 if other.opposing else 3) + 1) > 5", "(4 if other.opposing else 8) > 5"),
        ("0.43 > other.free_ahead", "1 > other.free_ahead"),
        ("not not other.opposing", "other.opposing"),
    ],
)
def test_what_makes_no_difference_is_dropped(untidy, tidy):
    assert spell(simplifying.simplified(parse(untidy))) == tidy


def test_conditions_become_early_returns_and_long_sides_get_names():
    rule = (
        "other.delay_cost * other.loss_s + other.weight_behind * other.run_s > "
        "train.delay_cost * train.loss_s and 900 > other.eta_s"
    )
    assert policy_source(rule).splitlines()[3:] == [
        "@mp.hold",
        "def evolved(train, other):",
        '    """Whether train should wait for other."""',
        "    if other.eta_s >= 900:",
        "        return False",
        "    for_waiting = other.delay_cost * other.loss_s + other.weight_behind * other.run_s",
        "    against = train.delay_cost * train.loss_s",
        "    return for_waiting > against",
    ]


def test_both_engines_carry_out_a_plans_formula_alike(formulas):
    values = set()
    for formula in formulas[:25]:
        plan = mp.Plan(hold_when=spell(formula))
        agents, compiled = (
            mp.simulate(mixed_traffic(), plan=plan, engine=engine, workers=1)
            for engine in ("agents", "compiled")
        )
        assert compiled.engine == "compiled"
        assert agents.timetable.equals(compiled.timetable)
        values.add(agents.value)
    assert len(values) > 2


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("other.wieght > 1", "unknown field other.wieght; did you mean 'weight'"),
        ("1 + (" * 40 + "1" + ")" * 40, "deeper than the limit of 32"),
    ],
)
def test_a_formula_that_the_engines_cannot_run_is_refused(rule, message):
    with pytest.raises(mp.InputError, match=message):
        mp.simulate(mixed_traffic(), plan=mp.Plan(hold_when=rule))
