"""A train foresees whether it will owe a prayer, and which mosque is its last chance."""

import pytest
from support.railways import line, run, train


def mosques_prayed_at(route, stations=None, **settings):
    """A lone train passes B at 0:10, C at 0:20, ... A stop takes 20 minutes of 0:15 to 0:55."""
    mosques = {name: {"mosque": True, **(stations or {}).get(name, {})} for name in "BCDE"}
    window = [{"prayer": "noon", "opens": "0:15", "closes": "0:55"}]
    day = run(line((2,) * 7, [train("T", route)], mosques, prayer_times=window, **settings))
    assert day.missed_prayers.empty
    return day.prayers.station.tolist()


@pytest.mark.parametrize(("ends", "expected"), [("0:44", []), ("0:46", ["C"])])
def test_a_possession_ahead_can_make_a_train_owe_a_prayer(ends, expected):
    closed = [{"from": "E", "to": "F", "start": "0:30", "end": ends}]
    assert mosques_prayed_at("AF", maintenance=closed) == expected


@pytest.mark.parametrize(("dwell_s", "expected"), [(300, []), (301, ["C"])])
def test_a_dwell_ahead_can_make_a_train_owe_a_prayer(dwell_s, expected):
    assert mosques_prayed_at("AF", {"E": {"dwell_s": dwell_s}}) == expected


@pytest.mark.parametrize(("margin_s", "expected"), [(300, []), (301, ["C"])])
def test_a_train_due_within_the_margin_of_the_close_prays_on_the_way(margin_s, expected):
    assert mosques_prayed_at("AF", prayer={"margin_s": margin_s}) == expected


@pytest.mark.parametrize(("margin_s", "expected"), [(300, ["D"]), (301, ["C"])])
def test_a_later_mosque_counts_only_if_it_is_reached_with_the_margin(margin_s, expected):
    prayer = {"policy": "wait-anyway", "margin_s": margin_s}
    assert mosques_prayed_at("AG", prayer=prayer) == expected
