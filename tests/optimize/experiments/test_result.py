"""Ranks, tests, tables and files, from values that are made up so as to be worked by hand."""

import json
import re

import numpy as np
import pytest
from scipy import stats
from support.searches import disturbed_crossing

import meetpass as mp
from meetpass.optimize.experiments.result import Design, Experiment
from meetpass.optimize.experiments.statistics import adjusted
from meetpass.optimize.experiments.trials import Outcome, Trial

LINE = disturbed_crossing()


def made_up(values, kind="search"):
    """`values[label][line][seed]` is the value of each day."""
    outcomes = {
        Trial(str(line), label, seed): Outcome(
            {"baseline": 4.0 * np.mean(days)},
            mp.Plan(),
            {
                "generation": [0, 1],
                "evaluations": [1, 5],
                "best": [2 * np.mean(days), np.mean(days)],
            },
            np.array(days, float, ndmin=1),
        )
        for label, lines in values.items()
        for line, seeds in enumerate(lines)
        for seed, days in enumerate(seeds)
    }
    lines, seeds = {one.line: LINE for one in outcomes}, sorted({one.seed for one in outcomes})
    entries = {
        label: {"kind": kind, "method": "ga", "parameters": {}, "yardstick": label == "hindsight"}
        for label in values
    }
    design = Design(lines, True, ["lateness"], True, True, entries, seeds, {"meetpass": "1"})
    return Experiment.of(design, outcomes, [])


def on_lines(**values):
    return made_up({label: [[one] for one in own] for label, own in values.items()})


def test_lines_count_alike_whatever_their_scale_and_ties_share_a_rank():
    runs = on_lines(
        a=[10, 100, 1e6], b=[5, 50, 1.1e6], c=[5, 200, 1e6 + 1e-7], hindsight=[5, 25, 5e5]
    )
    ranks = runs.ranks().set_index("label")
    assert ranks["mean_rank"].to_dict() == pytest.approx({"b": 5.5 / 3, "c": 2, "a": 6.5 / 3})
    assert ranks["wins"].to_dict() == {"b": 2, "c": 2, "a": 1} and ranks.index[0] == "b"
    assert ranks["distance_share"]["a"] == pytest.approx((1 + 3 + 1) / 3)
    test = runs.tests().iloc[0]
    assert test[["label", "against", "wins", "ties", "losses"]].tolist() == ["b", "a", 2, 0, 1]
    assert test["change"] == pytest.approx(-0.3)
    assert test["change_ci95"] == pytest.approx(4.30265 * 0.2, rel=1e-5)
    assert test["p"] == 0.5  # By shares the one loss has rank 1. By seconds it would have rank 3.
    assert len(runs.tests()) == 3 and runs.tests("c")["against"].tolist() == ["c", "c"]
    assert "| hindsight (yardstick) |" in runs.table() and "Above hindsight (%)" in runs.table()


def test_the_unit_is_what_was_drawn_independently():
    high, low = np.arange(100.0, 160).reshape(2, 10, 3), np.arange(50.0, 110).reshape(2, 10, 3)
    lines = made_up({"a": high, "b": low})
    assert lines.scores()["a"].tolist() == [114.5, 144.5]
    assert lines.tests()[["p", "verdict"]].iloc[0].tolist() == [0.5, "not distinguishable"]
    seeds = made_up({"a": high[:1], "b": low[:1]}).tests()
    assert (seeds.attrs["unit"], seeds["p"][0], seeds["verdict"][0]) == (
        "seed",
        2 / 2**10,
        "better",
    )
    days = made_up({"a": high[:1], "b": low[:1]}, "policy").tests()
    assert (days.attrs["unit"], days.attrs["units"], days.attrs["test"]) == ("day", 30, "t")


def test_days_get_scipys_t_test_on_the_days_that_all_have_run():
    a, b = np.random.default_rng(0).normal(100, 10, (2, 20))
    runs = made_up({"a": [[[*a, 1e6]]], "b": [[b]]})
    assert runs.tests()["p"][0] == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert runs["value"][0] == pytest.approx(a.mean())


def test_a_few_days_get_scipys_p_value_too():
    a, b = [100, 120, 90, 105], [90, 111, 79, 95]
    runs = made_up({"a": [[a]], "b": [[b]]})
    assert runs.tests()["p"][0] == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert runs.tests()["verdict"][0] == "better" and "none can be" not in runs.table()


def test_many_comparisons_are_corrected():
    p = np.array([0.04, 0.01, 0.03, 0.6])
    assert adjusted(p, "holm") == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert adjusted(p, "bh") == pytest.approx([0.16 / 3, 0.04, 0.16 / 3, 0.6])
    values = {"a": range(10, 16), "b": range(20, 26), "c": range(30, 36)}
    assert on_lines(a=values["a"], b=values["b"]).tests()["verdict"].tolist() == ["worse"]
    assert set(on_lines(**values).tests()["verdict"]) == {"not distinguishable"}


def test_many_small_wins_and_one_great_loss_are_not_called_better():
    test = on_lines(a=[100] * 20, b=[*np.linspace(98, 99, 19), 900]).tests().iloc[0]
    assert test["p_adjusted"] < 0.01 and test["verdict"] == "not distinguishable"


@pytest.mark.parametrize(
    "values",
    [
        {"a": [5]},
        {"a": [5], "b": [4]},
        {"a": [5, 10], "b": [4, 8]},
        {"a": [5] * 5, "b": [4] * 5},
        {"a": [0.3] * 60, "b": [0.1 + 0.2] * 60},
        {"a": [0, 0, 0], "b": [0, 0, 0], "hindsight": [0, 0, 0]},
        {"a": [0, -2, 3], "b": [1, -3, 3]},
        {"hindsight": [1, 2]},
    ],
)
def test_ties_and_tiny_samples_give_no_nan_and_no_significance(values):
    runs = on_lines(**values)
    for tests in (runs.tests(), runs.tests(test="t", correction="bh")):
        assert not tests.isna().any(axis=None) and (tests["p_adjusted"] > 0.05).all()
    assert not runs.ranks().isna().any(axis=None)
    assert not re.search(
        r"\b(nan|inf)\b", runs.table() + json.dumps(runs.summary(), allow_nan=False)
    )


def test_names_stay_text_in_the_tables():
    runs = on_lines(**{"a_b & 5%": [1, 2], "[x]|<b>\n\\input{y}": [2, 3]})
    latex, markdown = runs.table("latex"), runs.table()
    assert r"{\strut Against\\\strut a\_b \& 5\% (\%)}" in latex
    assert r"{[}x]\textbar{}\textless{}b\textgreater{} \textbackslash{}input\{y\}" in latex
    assert r"| \[x\]\|&lt;b> \\input{y} |" in markdown and "+75.0 ± 317.7" in markdown
    assert "With only 2 lines, none can be below 0.05." in markdown


def test_convergence_on_several_lines_is_in_shares_of_a_common_start():
    runs = made_up({"a": [[10, 10], [1000, 1000], [5, 5]], "b": [[4, 6], [200, 200], [4, 4]]})
    axes = runs.plot().axes[0]
    assert [line.get_ydata().tolist() for line in axes.lines] == [[50, 25], [25, 12.5]]
    assert set(axes.collections[1].get_paths()[0].vertices[:, 1]) == {17.5, 32.5, 8.75, 16.25}
    assert runs.plot_changes().axes[0].containers[1][0].get_xdata() == pytest.approx([-50])


def test_a_saved_experiment_is_read_back(tmp_path):
    options = {"max_evaluations": 3, "days": 1, "test_days": 2, "engine": "agents"}
    runs = mp.experiment({"Bodø": LINE}, ["fcfs", "dds"], seeds=[4, 9], **options)
    runs.save(tmp_path)
    back = mp.load_experiment(tmp_path)
    assert back.equals(runs) and back.history.equals(runs.history) and back.days.equals(runs.days)
    assert back.summary() == runs.summary() and back.design.lines == {"Bodø": LINE}
    assert (back.design.seeds, back.design.versions["numpy"]) == ([4, 9], np.__version__)
    assert (tmp_path / "experiment.tex").read_text("utf-8") == back.table("latex")
    data = json.loads((file := tmp_path / "experiment.json").read_text())
    faults = {
        "format 1, not 2": {"format": 2},
        "damaged": {"runs": [{}]},
        "finished run": {"runs": []},
    }
    for message, change in faults.items():
        file.write_text(json.dumps(data | change))
        with pytest.raises(mp.InputError, match=message):
            mp.load_experiment(file)
    with pytest.raises(mp.InputError, match="no saved experiment"):
        mp.load_experiment(tmp_path / "summary.json")
