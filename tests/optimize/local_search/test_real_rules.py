import pytest
from support.railways import line, train
from support.real_railways import real_railway

import meetpass as mp
from meetpass.scenario import Meet

OPTIONS = {"engine": "compiled", "workers": 1}


def textbook(every_s):
    """Trains take 24 min from loop B to loop C, and 25 min back."""
    service = {"depart": "06:00", "every_s": every_s, "until": 6 * 3600 + 5 * every_s}
    service |= {"start_s": 120, "stop_s": 60}
    runs = {"EB": 10, "EC": 24, "ED": 10, "WC": 10, "WB": 25, "WA": 10}
    return mp.Scenario(
        format=2,
        stations=[{"id": name, "arrival_gap_s": 240 * (name in "BC")} for name in "ABCD"],
        sections=[{"from": a, "to": b, "clearance_s": 60} for a, b in ("AB", "BC", "CD")],
        trains=[{"id": name, "from": a, "to": b} | service for name, a, b in ("EAD", "WDA")],
        calls=[{"train": a, "station": b, "run_s": 60 * run} for (a, b), run in runs.items()],
    )


@pytest.mark.parametrize("minutes", [55, 54])
def test_it_finds_the_textbook_cycle_of_55_minutes_and_no_shorter(minutes):
    scenario = textbook(60 * minutes)
    result = mp.search(
        scenario, vary="departures,meets", step_s=60, max_evaluations=2000, **OPTIONS
    )
    assert mp.check(scenario, result.timetable, plan=result.plan) == []
    assert result.gain > 600
    times = result.timetable
    for service, near, far in ("EBC", "WCB"):
        own = times[times["train"].str.startswith(service)]
        # The first and last trains have nobody to meet at one of the loops.
        starts, passes = (own[own["station"] == station][1:-1] for station in (near, far))
        assert starts["departure_s"].diff().dropna().tolist() == [55 * 60] * 3
        assert (starts["departure_s"] > starts["arrival_s"]).all()
        assert (passes["departure_s"] == passes["arrival_s"]).all()


@pytest.mark.parametrize(("heavy", "light"), ["EW", "WE"])
def test_the_train_that_loses_least_is_the_one_that_stops(heavy, light):
    """Both reach B at about the same time, and the heavy one a little sooner."""
    routes = {"E": "AC", "W": "CA"}
    trains = [train(heavy, routes[heavy], 3000, start_s=600, stop_s=300)]
    trains += [train(light, routes[light], 3650, start_s=20, stop_s=10)]
    result = mp.search(
        line([2] * 3, trains), vary="departures,meets", max_evaluations=300, **OPTIONS
    )
    at_b = result.timetable.query("station == 'B'").set_index("train")
    assert at_b["departure_s"][heavy] == at_b["arrival_s"][heavy]
    assert result.gain > 300


def test_a_train_is_favoured_for_the_sake_of_its_vehicles_next_trip():
    trains = [train("E", "AD", 3600), train("W", "DA", 3660)]
    trains += [train("next", "AB", 5600, after="W", turn_s=120, weight=5)]
    result = mp.search(line([2] * 4, trains, objective="lateness"), generations=3, **OPTIONS)
    assert result.plan.meets == (Meet(train="E", station="B", after="W"),)
    assert result.best == 660


@pytest.mark.parametrize("seed", range(10))
def test_on_a_railway_with_any_rules_the_plan_is_sound(seed):
    scenario = real_railway(seed)
    options = {"disturbances": False, "objective": "travel_time", "max_evaluations": 150}
    result = mp.search(scenario, vary="meets", **options, **OPTIONS)
    assert result.simulation.value == pytest.approx(result.best)
    assert result.best <= result.baseline
    conflicts = mp.check(scenario, result.timetable, plan=result.plan)
    metrics = result.simulation.first_day.metrics  # It pays for what it misses.
    kinds = [found.kind for found in conflicts]
    assert kinds.count("connection") <= metrics["missed_connections"]
    assert [k for k in kinds if k != "connection"] == ["prayer"] * metrics["missed_prayers"]
