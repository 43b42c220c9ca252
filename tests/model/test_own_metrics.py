"""The figures that a user's model adds."""

import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.view.text.wording import comparison_table, key_figures

QUEUE = line((4, 4), [train("first", "AB"), train("a", "AB", 60), train("b", "AB", 120)])


class Counting(mp.Railway):
    def metrics(self):
        waits_s = self.result().trains.set_index("train").wait_s
        return {"wait_of_b": waits_s["b"], "day squared": self.day**2}


def giving(metrics):
    return type("Mine", (mp.Railway,), {"metrics": metrics})


def test_they_reach_every_day_the_summary_and_the_files(tmp_path):
    result = mp.simulate(QUEUE, model=Counting, days=3)
    assert result.first_day.metrics["wait_of_b"] == 1080
    assert result.days["day squared"].tolist() == [0, 1, 4]
    assert key_figures(result)["wait_of_b"] == "1,080"
    result.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["day squared"] == pytest.approx(5 / 3) and summary["day squared_ci95"] > 0
    assert pd.read_csv(tmp_path / "days.csv")["day squared"].tolist() == [0, 1, 4]


def test_they_come_back_from_workers():
    with ThreadPoolExecutor(2) as pool:
        result = mp.simulate(QUEUE, model=Counting, days=4, executor=pool)
    assert result.days["day squared"].tolist() == [0, 1, 4, 9]


def test_a_comparison_has_a_column_for_each():
    table = mp.compare(QUEUE, ["fcfs", "lcfs"], model=Counting, days=2)
    assert table["wait_of_b"].tolist() == [1080, 480]
    assert table.summary()["policies"][1]["day squared"] == 0.5
    shown = comparison_table(table)
    assert (shown.headings[-1], shown.rows[1][-1]) == (">wait_of_b", "480")


def test_an_objective_can_name_or_read_one():
    assert mp.simulate(QUEUE, model=Counting, objective="wait_of_b").value == 1080
    assert Counting(QUEUE, objective="wait_of_b").run().metrics["value"] == 1080
    doubled = Counting(QUEUE, objective=lambda day: 2 * day.metrics["wait_of_b"])
    assert doubled.run().metrics["value"] == 2160


def test_a_search_minimises_one():
    options = {"model": Counting, "vary": "rules", "workers": 1}
    found = mp.search(QUEUE, "random", objective="wait_of_b", max_evaluations=8, **options)
    assert (found.baseline, found.best) == (1080, 480)
    assert found.summary()["metrics_first_day"]["wait_of_b"] == {"baseline": 1080, "best": 480}
    problem = mp.Problem(QUEUE, **options)
    assert problem.measure([[1], [2]], ["wait_of_b"]) == [(1080,), (480,)]


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        (lambda self: 3, r"Mine.metrics\(\) gave 3, not a mapping"),
        (lambda self: {1: 2}, "the name 1, where text is needed"),
        (lambda self: {"value": 2}, "the name 'value', which results use"),
        (lambda self: {"days": 2}, "the name 'days', which results use"),
        (lambda self: {"x": "2"}, "'2' for 'x', not a finite number"),
        (lambda self: {"x": float("nan")}, "nan for 'x'"),
        (lambda self: {}["x"], "raised KeyError in .*, line"),
        (lambda self: {"x": 1} if self.day == 0 else {}, "'x' on some days only"),
        (lambda self: {"x": 1} if self.day == 2 else {}, "'x' on some days only"),
    ],
)
def test_bad_metrics_are_named(metrics, words):
    with pytest.raises(mp.PolicyError, match=words):
        mp.simulate(QUEUE, model=giving(metrics), days=3)


def test_an_objective_that_cannot_be_had_is_refused():
    with pytest.raises(mp.InputError, match=r"^unknown objective 'wait_b'.*mean 'wait_of_b'"):
        mp.simulate(QUEUE, model=Counting, objective="wait_b")
    with pytest.raises(mp.InputError, match="the look-ahead cannot judge by 'wait_of_b'"):
        mp.simulate(QUEUE, "look-ahead", model=Counting, objective="wait_of_b")


def test_an_attribute_called_metrics_is_left_alone():
    assert mp.simulate(QUEUE, model=giving({"x": 1})).own_metrics == []
