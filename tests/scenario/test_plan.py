"""Plans that hold a policy's values or a formula, and the limits on a plan's times."""

import pytest

from meetpass.formats import load_plan, save_plan
from meetpass.scenario import InputError, Plan

RULE = "other.opposing and other.weight > 2.5 * train.weight"


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_values_and_a_formula_survive_a_file(tmp_path, suffix):
    plan = Plan(parameters={"caution": 0.1 + 0.2}, hold_when=RULE)
    save_plan(plan, tmp_path / f"plan.{suffix}")
    again = load_plan(tmp_path / f"plan.{suffix}")
    assert (again, hash(again), again.hold_when) == (plan, hash(plan), RULE)


def test_only_a_plan_that_needs_format_2_is_written_in_it():
    assert Plan(format=2, patience_s=60).to_dict() == {"format": 1, "patience_s": 60}
    assert Plan(parameters={"caution": 2}).to_dict()["format"] == 2
    assert Plan(hold_when=RULE).to_dict()["format"] == 2
    with pytest.raises(InputError, match="reads plan formats 1 to 4, not 5"):
        Plan(format=5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print('held')", "cannot hold \"print\\('held'\\)\""),
        ("train.weight.real > 1", "cannot hold"),
        ("railway.now_s > 1", "cannot hold"),
        ("train.weight ** 2", "cannot hold"),
        ("train.class_ == 'freight'", "cannot hold"),
        ("max(train.weight)", "cannot hold"),
        ("1e999 > 0", "cannot hold"),
        ("train.weight >", "cannot be read"),
        ("other.opposing # only these\nand other.appeared", "cannot hold a comment"),
        ("", "cannot be read"),
        (" + ".join(["1"] * 101), "limit of 200 parts"),
        ("-" * 5000 + "train.weight", "limit of 200 parts"),
        ("1" * 10_001, "limit of 10,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_holds_nothing_but_arithmetic_on_the_two_trains(text, message, capsys):
    with pytest.raises(InputError, match=f"hold_when: .*{message}"):
        Plan(hold_when=text)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "data",
    [
        {"departures": [{"train": "A", "shift_s": -4e7}]},
        {"holds": [{"train": "A", "until_s": 1.8e9}]},
        {"patience_s": 4e7},
        {"meets_from_s": 4e7},
    ],
)
def test_a_time_beyond_the_horizon_is_refused(data):
    with pytest.raises(InputError, match=r"_s: .*limit of 366 days"):
        Plan(**data)
