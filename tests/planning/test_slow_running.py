"""The planners' tools on a line with slow loops and speed restrictions."""

import pytest
from support.railways import at, line, train

import meetpass as mp
from meetpass.optimize import search
from meetpass.scenario import State
from meetpass.view.train_graph.geometry import day_marks, planned_marks
from meetpass.view.train_graph.positions import StationAxis

AGENTS = {"engine": "agents"}
MEET = [train("east", "AC"), train("west", "CA", 200)]
SLOW_B = {"B": {"loop_loss_s": 90}}
ALWAYS = {"from": "A", "to": "B", "max_speed_kmh": 30}


@pytest.mark.parametrize(("round_s", "arrives_s"), [(0, 1490), (60, 840 + 120 + 600)])
def test_a_published_timetable_books_its_loops_and_has_the_time_for_them(round_s, arrives_s):
    result = mp.publish(line((2, 2, 2), MEET, SLOW_B), round_s=round_s, **AGENTS)
    booked = {(call.train, call.station): call.loop for call in result.scenario.calls}
    assert {key: loop for key, loop in booked.items() if loop is not None} == {
        ("east", "B"): True,
        ("west", "B"): False,
    }
    assert at(result, "east", "C").arrival_s == arrives_s
    assert result.simulation.first_day.metrics["lateness_s"] == 0


def test_a_run_that_rounding_moves_into_a_restriction_gets_the_time_for_it():
    row = ALWAYS | {"start": 610, "end": 5000, "max_speed_kmh": 15}
    result = mp.publish(line((2, 2), [train("T", "AB", "0:00:05")], restrictions=[row]), **AGENTS)
    # It leaves at 60 s, and its last 50 s take 200.
    assert (at(result, "T", "B").arrival_s, result.late_trains) == (840, [])


def test_an_extra_train_takes_the_loop_and_allows_for_that():
    scenario = line((2, 2, 2), MEET[1:], SLOW_B)
    result = mp.insert(scenario, "west", (0, 0), from_="A", to="C", count=1, **AGENTS)
    assert (result.paths.arrive_s.tolist(), result.rejected) == ([800 + 90 + 600], [])
    assert at(result.with_best, "west", "B").track == 1


@pytest.mark.parametrize(
    ("window", "path"), [((3600, 4000), [3600, 4800]), ((3600, 9000), [7200, 7800])]
)
def test_an_extra_train_is_slowed_by_a_restriction_or_leaves_after_it(window, path):
    scenario = line(
        (2, 2), [train("T", "AB")], restrictions=[ALWAYS | {"start": 3600, "end": 7200}]
    )
    result = mp.insert(scenario, "T", window, count=1, **AGENTS)
    assert result.paths[["depart_s", "arrive_s"]].values.tolist() == [path]


def test_capacity_counts_both_losses():
    scenario = line((2, 2, 2), MEET, SLOW_B, restrictions=[ALWAYS])
    result = mp.capacity(scenario, like="east", **AGENTS)
    # West waits at B, so it is the one to leave from the loop.
    assert result.sections.occupied_s.tolist() == [2 * 1200 + 90, 2 * 600]
    assert mp.capacity(scenario.replace(restrictions=[]), like="east").room.cycle_s == 1200 + 90


def test_a_running_train_is_expected_after_its_restricted_time():
    scenario = line((2, 2, 2), MEET[:1], SLOW_B, restrictions=[ALWAYS])
    state = State(now=2000, trains=[{"train": "east", "from": "A", "to": "B", "left": 1900}])
    result = mp.reschedule(scenario, state, time_limit_s=0, **AGENTS)
    assert at(result, "east", "C").arrival_s == 1900 + 1200 + 600


def test_exact_proves_a_day_with_a_lasting_restriction_and_bounds_one_with_slow_loops():
    pytest.importorskip("ortools")
    scenario = line((2, 2, 2), MEET, restrictions=[ALWAYS], objective="lateness")
    options = {"time_limit_s": 10, "workers": 1, **AGENTS}
    result = search(scenario, "exact", "meets", **options)
    assert (result.best, result.details["proven"]) == (2 * 600 + 400, True)
    result = search(
        line((2, 2, 2), MEET, SLOW_B, objective="lateness"), "exact", "meets", **options
    )
    assert (result.best, result.details["lower_bound"]) == (290, pytest.approx(200, abs=0.1))


def test_the_train_graph_marks_restrictions():
    rows = [ALWAYS, ALWAYS | {"to": "C", "start": "1:00", "end": "2:00", "max_speed_kmh": 20}]
    scenario = line((2, 2, 2), MEET, restrictions=rows)
    marks = planned_marks(StationAxis.of(scenario), scenario, 86_400, 100_000)
    assert [(m.kind, m.start_s, m.end_s, m.detail) for m in marks] == [
        ("speed restriction", 86_400, 100_000, "30 km/h"),
        *[("speed restriction", 90_000, 93_600, "20 km/h")] * 2,
    ]


def test_it_does_not_draw_the_time_lost_to_one_as_a_wait():
    scenario = line((2, 2, 2), MEET, SLOW_B, restrictions=[ALWAYS])
    marks = day_marks(StationAxis.of(scenario), mp.simulate(scenario, **AGENTS).first_day)
    assert {m.detail for m in marks if m.kind == "wait"} == {"opposing train (east)", "slow loop"}
