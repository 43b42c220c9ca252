import pandas as pd
import pytest
from support.pictures import on_agents, one_meet, texts
from support.railways import line, train

from meetpass.scenario import InputError, Scenario
from meetpass.view import plot_convergence, plot_front, plot_section_use, plot_speeds, plot_waiting


def bars(axes):
    return {group.get_label(): [bar.get_width() for bar in group] for group in axes.containers}


def names(axes):
    return [label.get_text().replace("\u200e", "") for label in axes.get_yticklabels()]


def test_waiting_is_shown_by_station_and_cause():
    (axes,) = plot_waiting(on_agents(one_meet()).first_day).axes
    assert names(axes) == ["B"] and bars(axes) == {"opposing train": [5]}


def test_a_day_without_waiting_says_so():
    day = on_agents(line([2, 2], [train("t", "AB")])).first_day
    assert "No train waits." in texts(plot_waiting(day))


def test_section_use_is_a_share_of_the_day_each_way():
    (axes,) = plot_section_use(on_agents(one_meet()).first_day).axes
    assert names(axes) == ["A – B", "B – C"]
    assert list(bars(axes).values()) == [pytest.approx([0.4, 0.4])] * 2


def test_of_many_sections_the_busiest_are_shown():
    stations = [{"id": f"S{n}", "km": n * n} for n in range(80)]
    day = on_agents(Scenario(stations=stations, trains=[train("t", ("S0", "S79"))])).first_day
    (axes,) = plot_section_use(day).axes
    assert names(axes)[0] == "S19 – S20" and "60 of 79" in axes.get_xlabel()


def test_a_speed_profile_reaches_line_speed_and_stands_at_a_stop():
    result = on_agents(line([2] * 3, [train("t", "AC")], {"B": {"dwell_s": 60}}, motion="cellular"))
    km, kmh = plot_speeds(result).axes[0].lines[0].get_data()
    assert kmh.max() == pytest.approx(60, abs=0.1)
    assert set(km[kmh == 0].round(1)) == {0, 10, 20}
    with pytest.raises(InputError, match="unknown train 'x'"):
        plot_speeds(result, ["x"])


def test_speed_profiles_need_cellular_motion():
    with pytest.raises(InputError, match="cellular"):
        plot_speeds(on_agents(one_meet()))


def test_an_experiment_converges_by_the_median_of_its_seeds():
    rows = [("ga", 0, 1, 9), ("ga", 0, 5, 3), ("ga", 1, 1, 8), ("ga", 1, 3, 6), ("ga", 2, 1, 7)]
    rows += [("_$x^$", 0, 2, 4)]
    figure = plot_convergence(pd.DataFrame(rows, columns=["method", "seed", "evaluations", "best"]))
    first, second = (line.get_xydata().tolist() for line in figure.axes[0].lines)
    assert first == [[1, 8], [3, 7], [5, 6]] and second == [[2, 4]]
    assert [label.get_text() for label in figure.legends[0].get_texts()] == ["ga", "_$x^$"]


def test_of_a_large_grid_the_best_are_shown():
    history = pd.DataFrame({"label": [f"L{n}" for n in range(30)], "evaluations": 1})
    shown = texts(plot_convergence(history.assign(best=range(30, 0, -1))))
    assert "Convergence of the best 12 of 30" in shown and "L29" in shown and "L0" not in shown


def test_a_front_has_a_panel_for_each_pair_of_objectives():
    front = pd.DataFrame({"a": [2, 1], "b": [3, 4], "c": [5, 6], "plan": [None, None]})
    panels = plot_front(front).axes
    assert [axes.get_xlabel() + axes.get_ylabel() for axes in panels] == ["ab", "ac", "bc"]
    assert panels[0].lines[-1].get_xydata().tolist() == [[1, 4], [2, 3]]


@pytest.mark.parametrize(
    ("plot", "frame", "cause"),
    [
        (plot_convergence, pd.DataFrame({"best": [1]}), "evaluations"),
        (plot_convergence, pd.DataFrame(), "at least one row"),
        (plot_front, pd.DataFrame({"a": [1], "plan": [None]}), "two or more"),
        (plot_front, None, "DataFrame"),
    ],
)
def test_a_frame_that_cannot_be_plotted_is_refused(plot, frame, cause):
    with pytest.raises(InputError, match=cause):
        plot(frame)
