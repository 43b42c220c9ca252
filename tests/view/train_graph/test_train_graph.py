from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support.pictures import drawn, junction, notes, on_agents, one_meet, texts
from support.railways import line, random_scenario, train

from meetpass.model import Railway
from meetpass.model.checker import check
from meetpass.scenario import InputError, Scenario, example, example_names
from meetpass.view import figure_bytes, plot_before_after, plot_timetable, plot_train_graph

UNRESOLVED = Path(__file__).parents[2] / "data" / "corridor-unresolved.csv"


def graph(scenario, **options):
    return plot_train_graph(on_agents(scenario).first_day, **options)


def station_labels(figure):
    axes = figure.axes[0]
    right = [other for other in axes.child_axes if not other.get_ylabel()]
    return [axes.get_yticklabels(), *(other.get_yticklabels() for other in right)]


def test_lines_follow_the_timetable_and_the_wait_is_marked():
    axes = graph(one_meet()).axes[0]
    assert drawn(axes, "trains") == [
        *[(0, 0), (600, 10), (900, 10), (1500, 20)],
        *[(300, 20), (900, 10), (1500, 0)],
    ]
    assert drawn(axes, "wait") == [(600, 10), (900, 10)]
    axes.figure.draw_without_rendering()
    assert {"down", "up", "00:10", "wait"} <= set(texts(axes.figure))


def test_a_daily_possession_is_drawn_from_yesterday_and_across_midnight():
    closed = [{"from": "B", "to": "C", "start": "23:00", "end": "0:05"}]
    corners = drawn(graph(one_meet(maintenance=closed), end_s=90_000).axes[0], "possession")
    assert set(corners) == {(t, y) for t in (-3600, 300, 82_800, 86_700) for y in (10, 20)}


def test_prayer_windows_and_stops_are_drawn():
    window = [{"station": "B", "prayer": "dhuhr", "opens": 300, "closes": 2000}]
    scenario = line([2] * 3, [train("t", "AC")], {"B": {"mosque": True}}, prayer_times=window)
    everywhere = scenario.replace(prayer_times=[{**window[0], "station": None}])
    assert set(drawn(graph(scenario).axes[0], "prayer window")) == {
        (t, y) for t in (300, 2000) for y in (5, 15)
    }
    longer = everywhere.replace(trains=[train("t", "AC", speed_kmh=30)], prayer={"stop_s": 600})
    assert drawn(graph(longer).axes[0], "prayer stop") == [(1500, 10)]


def test_a_train_stands_where_a_failure_stops_it_and_a_day_in_mid_run_is_drawn_so_far():
    rarely_fails = {"parts_km": [4, 6], "mtbf_s": 1e9, "repair_s": 1}
    model = Railway(line([2] * 3, [train("t", "AC")], section=rarely_fails))
    model.advance_to(100)
    model.block("A", "B", 500)
    model.advance_to(1000)
    axes = plot_train_graph(model.result()).axes[0]
    assert drawn(axes, "trains") == [(0, 0), (240, 4), (600, 4), (960, 10)]
    assert set(drawn(axes, "failure")) == {(t, y) for t in (100, 600) for y in (4, 10)}


def test_a_day_that_has_not_begun_gives_an_empty_graph():
    figure = plot_train_graph(Railway(line([2, 2], [train("t", "AB", 5000)])).result())
    assert drawn(figure.axes[0], "trains") == [] and figure_bytes(figure, "svg")


def test_a_network_shows_every_branch_unless_a_route_is_chosen():
    whole, chosen = graph(junction()), graph(junction(), route=["A", "F"])
    assert [label.get_text() for label in station_labels(whole)[0]] == list("ABCDBEF")
    assert texts(whole).count("branch") == 2
    assert [label.get_text() for label in station_labels(chosen)[0]] == list("ABEF")


@pytest.mark.parametrize("name", example_names())
def test_every_station_and_train_of_an_example_is_named_without_overlaps(name):
    scenario = example(name)
    figure = graph(scenario)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    assert {*(s.label for s in scenario.stations), *scenario.itineraries} <= set(texts(figure))
    for side in station_labels(figure):
        boxes = [label.get_window_extent(renderer) for label in side]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)


@pytest.mark.parametrize("seed", range(6))
def test_any_network_can_be_drawn(seed):
    scenario = random_scenario(seed)
    assert len(drawn(graph(scenario).axes[0], "trains")) >= 2 * len(scenario.trains)


def test_a_large_railway_is_thinned_and_the_figure_says_so():
    stations = [{"id": f"S{n}", "km": n} for n in range(500)]
    trains = [train(f"T{n}", (f"S{n}", f"S{n + 3}"), 700 * n) for n in range(490)]
    figure = graph(Scenario(stations=stations, trains=trains))
    assert "of 500 stations are named" in notes(figure)
    assert "243 trains outside 00:00–48:00" in notes(figure)
    assert "No room to name" in notes(figure)
    assert {"S0", "S499"} <= set(texts(figure))


def test_a_span_of_time_can_be_chosen():
    figure = graph(junction(), start_s=0, end_s=3000, title="Morning")
    assert figure.axes[0].get_xlim() == (0, 3000)
    assert "Morning" in texts(figure) and "back" not in texts(figure)


@pytest.mark.parametrize(
    "span", [{"start_s": 9, "end_s": 9}, {"end_s": float("nan")}, {"start_s": "7:00"}]
)
def test_a_bad_span_is_refused(span):
    with pytest.raises(InputError, match=r"start_s|end_s"):
        graph(one_meet(), **span)


def test_the_published_conflicts_are_all_ringed():
    scenario, timetable = example("corridor"), pd.read_csv(UNRESOLVED)
    figure = plot_timetable(scenario, timetable, check(scenario, timetable, slack_s=2))
    assert len(drawn(figure.axes[0], "conflict")) == 44


def test_a_ring_lies_where_the_lines_cross_however_untidy_the_table():
    scenario = line([2, 2], [train("down", "AB"), train("up", "BA", 300)])
    calls = [("up", "A", 900, ""), ("down", "B", 600, 600), ("down", "A", None, 0)]
    calls += [("up", "B", 300, 300), ("ghost", "Z", 5, 5)]
    timetable = pd.DataFrame(calls, columns=["train", "station", "arrival_s", "departure_s"])
    figure = plot_timetable(scenario, timetable, check(scenario, timetable))
    assert drawn(figure.axes[0], "conflict") == [(450, 7.5)]
    assert "Outside the picture: 1 conflict." in notes(figure)
    with pytest.raises(InputError, match="arrival_s"):
        plot_timetable(scenario, timetable.drop(columns="arrival_s"))


def test_before_and_after_share_their_scales():
    before = on_agents(one_meet()).first_day
    after = on_agents(line([2] * 3, [train("down", "AC"), train("up", "CA", 5000)])).first_day
    upper, lower = plot_before_after(before, after).axes
    assert upper.get_xlim() == lower.get_xlim() and upper.get_xlim()[1] >= 6200
    assert upper.get_title("left") == "Before: 5 min of waiting"
    assert drawn(upper, "wait") and not drawn(lower, "wait")
    with pytest.raises(InputError, match="same railway"):
        plot_before_after(before, on_agents(junction()).first_day)
