"""What the checker forgives, it forgives no further than it must."""

import pandas as pd
import pytest
from support.railways import line, train

import meetpass as mp

COLUMNS = ["train", "station", "arrival_s", "departure_s", "status"]


def conflicts(scenario, *rows):
    return mp.check(scenario, pd.DataFrame(rows, columns=COLUMNS[: len(rows[0])]))


def kinds(scenario, *rows):
    return [conflict.kind for conflict in conflicts(scenario, *rows)]


def test_runs_that_have_begun_may_be_fast_but_may_not_meet_head_on():
    scenario = line((2, 2), [train("east", "AB"), train("west", "BA")])
    east = ("east", "A", 0, 0, "past"), ("east", "B", 500, 500, "")
    west = ("west", "B", 10, 10, "past"), ("west", "A", 610, 610, "")
    assert kinds(scenario, *east, *west) == ["head-on"]


@pytest.mark.parametrize(("early_s", "expected"), [(10, []), (11, ["running-time"])])
def test_a_cellular_train_may_gain_one_step(early_s, expected):
    scenario = line((2, 2), [train("T", "AB")], motion={"model": "cellular", "step_s": 10})
    arrival_s = scenario.itineraries["T"][-1].run_s - early_s
    assert kinds(scenario, ("T", "A", 0, 0), ("T", "B", arrival_s, arrival_s)) == expected


def test_a_long_train_may_pass_a_station_without_platforms():
    bare = {"B": {"platforms": 0, "loop_m": 300}}
    scenario = line((2, 2, 2), [train("T", "AC", length_m=600, stops=[])], bare)
    assert kinds(scenario, ("T", "A", 0, 0), ("T", "B", 600, 600), ("T", "C", 1200, 1200)) == []


@pytest.mark.parametrize(("leaves_s", "expected"), [(720, []), (719, ["dwell"])])
def test_a_train_dwells_at_its_destination(leaves_s, expected):
    scenario = line((2, 2), [train("T", "AB")], {"B": {"dwell_s": 120}})
    assert kinds(scenario, ("T", "A", 0, 0), ("T", "B", 600, leaves_s)) == expected


def test_a_missed_prayer_is_placed_at_the_last_station_before_its_window_closed():
    window = [{"prayer": "noon", "opens": 100, "closes": 1500}]
    scenario = line((2,) * 4, [train("T", "AD")], prayer_times=window)
    rows = [("T", station, 600 * n, 600 * n) for n, station in enumerate("ABCD")]
    assert [(c.kind, c.stations) for c in conflicts(scenario, *rows)] == [("prayer", ("C",))]
