"""Vehicles that the records show to work one train after another."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from support.observed import journey
from support.railways import line, train

from meetpass.calibration.fitting.calibrating import _direct_estimates, _turned_s
from meetpass.calibration.fitting.railway import railway_of
from meetpass.formats.observed import read_observed

HOURS = (6, 8, 10, 12)


def shuttle(leaves_late):
    """`out` is due at B ten minutes before `back` leaves, which is late by a function of that."""
    chance, rows = np.random.default_rng(0), []
    for day in range(20):
        for hour in HOURS:
            late_s = int(chance.exponential(400))
            rows += journey(day, f"out{hour}", "AB", hour, late_s)
            rows += journey(day, f"back{hour}", "BA", hour + 1 / 3, leaves_late(late_s, chance))
    return railway_of(read_observed(pd.DataFrame(rows)), None, "shuttle", 10.0)


@pytest.mark.parametrize("turn_s", [240, 480])
def test_lateness_that_carries_over_shows_the_vehicles_and_is_no_primary_delay(turn_s):
    railway = shuttle(lambda late_s, _: max(late_s - 600 + turn_s, 0))
    turns = {row.id: (row.after, row.turn_s) for row in railway.scenario.trains if row.after}
    assert turns == {f"back{hour}": ((f"out{hour}",), turn_s) for hour in HOURS}
    assert "4 of the trains take over a vehicle" in railway.notes[-1]
    at_b = [one.row for one in _direct_estimates(railway, 10.0) if one.row.station == "B"]
    assert [(row.kind, row.expected_s < 5) for row in at_b] == [("dwell", True)]


@pytest.mark.parametrize(
    "leaves_late",
    [
        pytest.param(lambda _, chance: int(chance.exponential(400)), id="late by chance"),
        pytest.param(lambda late_s, _: max(late_s - 570, 0), id="waits only for the single line"),
        pytest.param(lambda *_: 0, id="never late"),
    ],
)
def test_other_late_departures_show_no_vehicle(leaves_late):
    assert not any(row.after for row in shuttle(leaves_late).scenario.trains)


@pytest.mark.parametrize(
    "is_bad",
    [
        pytest.param(lambda day, _: day == 3, id="a bad day"),
        pytest.param(lambda day, hour: 0 <= hour - 6 - day % 9 < 4, id="bad hours"),
        pytest.param(lambda _, hour: hour % 4 == 0, id="the same trains every day"),
    ],
)
def test_trains_that_are_late_together_share_no_vehicle(is_bad):
    chance, rows = np.random.default_rng(0), []
    for day, hour, route in product(range(12), range(6, 18), ("AB", "BA")):
        late_s = 900 if is_bad(day, hour) else int(chance.exponential(150))
        rows += journey(day, f"{route}{hour}", route, hour + (route == "BA") / 3, late_s)
    railway = railway_of(read_observed(pd.DataFrame(rows)), None, "shuttle", 10.0)
    assert not any(row.after for row in railway.scenario.trains)


def test_a_vehicle_that_turns_takes_no_platform_and_a_day_without_it_is_an_entry():
    """Three vehicles wait at B at once, which has two tracks. On the last day none comes."""
    chance, rows = np.random.default_rng(0), []
    for day, number in product(range(20), range(3)):
        late_s, hour = int(chance.exponential(2500)), 6 + number / 4
        rows += journey(day, f"out{number}", "AB", hour, late_s) * (day < 19)
        rows += journey(day, f"back{number}", "BA", hour + 1, max(late_s - 2700, 0))
    track = line((2, 2), [train("other", "AB")])
    railway = railway_of(read_observed(pd.DataFrame(rows)), track, "shuttle", 10.0)
    assert [row.after for row in railway.scenario.trains[3:]] == [("out0",), ("out1",), ("out2",)]
    calls = railway.matched.calls
    turned_s = _turned_s(calls[calls["date"] == calls["date"].max()], railway.scenario)
    assert set(turned_s) == {-np.inf}
