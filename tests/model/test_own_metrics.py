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


BAD = [
    (lambda self: [3], r"Mine.metrics\(\) gave a list, not a mapping"),
    (lambda self: {1: 2}, "the name 1, where text is needed"),
    (lambda self: {"value": 2}, "the name 'value', which results use"),
    (lambda self: {"days": 2}, "the name 'days', which results use"),
    (lambda self: {"distance": 2}, "the name 'distance', which results use"),
    (lambda self: {"x": "2"}, "no finite number for 'x'"),
    (lambda self: {"x": float("nan")}, "no finite number for 'x'"),
    (lambda self: {}["x"], "raised KeyError in .*, line"),
]


@pytest.mark.parametrize(("metrics", "words"), BAD)
def test_bad_metrics_are_refused_as_an_objective(metrics, words):
    with pytest.raises(mp.PolicyError, match=words):
        mp.simulate(QUEUE, model=giving(metrics), objective="x")


@pytest.mark.parametrize(
    ("metrics", "words"), [*BAD, (lambda self, kind: {"x": 1}, "Mine.metrics is never asked")]
)
def test_a_method_that_was_written_for_another_purpose_stops_no_run(metrics, words):
    with pytest.warns(UserWarning, match=words):
        result = mp.simulate(QUEUE, model=giving(metrics), days=2)
    assert (result.value, result.own_metrics) == (mp.simulate(QUEUE).value, [])


@pytest.mark.parametrize("odd_day", [0, 2, 3])
def test_only_the_figures_that_every_day_has_are_kept(odd_day):
    def metrics(self):
        return {"n": self.day, "note": "fine"} | ({"a": 1} if self.day == odd_day else {"z": 2})

    with pytest.warns(UserWarning) as caught, ThreadPoolExecutor(2) as pool:
        results = [
            mp.simulate(QUEUE, model=giving(metrics), days=4, executor=one) for one in (None, pool)
        ]
        table = mp.compare(QUEUE, ["fcfs", "lcfs"], model=giving(metrics), days=4)
    assert any("'z' on some days only" in str(one.message) for one in caught)
    for result in results:
        assert result.own_metrics == ["n"] and result.days.n.tolist() == [0, 1, 2, 3]
        assert result.summary()["n"] == 1.5
    assert list(table)[-2:] == ["n", "n_ci95"] and table.n[0] == 1.5


def test_a_figure_of_only_some_batches_of_days_is_left_out_of_a_comparison(monkeypatch):
    monkeypatch.setattr("meetpass.model.results.simulation._FIRST_BATCH_DAYS", 2)
    model = giving(lambda self: {"x": 1} if self.day < 2 else {"y": 1})
    with pytest.warns(UserWarning, match="on some days only"):
        assert not {"x", "y"} & set(mp.compare(QUEUE, ["fcfs", "lcfs"], model=model, days=4))


def test_an_objective_that_cannot_be_had_is_refused():
    with pytest.raises(mp.InputError, match=r"^unknown objective 'wait_b'.*mean 'wait_of_b'"):
        mp.simulate(QUEUE, model=Counting, objective="wait_b")
    with pytest.raises(mp.InputError, match="the look-ahead cannot judge by 'wait_of_b'"):
        mp.simulate(QUEUE, "look-ahead", model=Counting, objective="wait_of_b")


def test_an_attribute_called_metrics_is_left_alone():
    assert mp.simulate(QUEUE, model=giving({"x": 1})).own_metrics == []
