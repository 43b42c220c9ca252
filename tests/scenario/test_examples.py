"""The bundled examples keep the figures of their sources, and are sound railways."""

from importlib.resources import files

import pytest

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.scenario import InputError, Plan, Scenario, example, example_names
from meetpass.scenario.notation.clock import parse_clock


@pytest.mark.parametrize(
    ("name", "stations", "trains", "objective", "source"),
    [
        ("hourly-service", 9, 27, "lateness", "invented"),
        ("ore-line", 8, 18, "lateness", "invented"),
        ("busy-line", 16, 30, "lateness", "invented"),
        ("corridor", 10, 20, "travel_time", "Yalçınkaya"),
        ("corridor-disturbed", 10, 20, "travel_time", "Yalçınkaya"),
        ("tehran-mashhad", 50, 10, "total_delay", "Bahramian"),
        ("mixed-speed-21", 21, 20, "unplanned_stops", "Gholamian"),
        ("tehran-razi", 56, 46, "unplanned_stops", "Gholamian"),
        ("maynooth-sligo", 11, 21, "lateness", "irish-rail-data"),
        ("trondheim-bodo", 58, 42, "travel_time", "rail_graph"),
    ],
)
def test_size_objective_and_credit(name, stations, trains, objective, source):
    scenario = example(name)
    assert (len(scenario.stations), len(scenario.trains)) == (stations, trains)
    assert scenario.objective == objective
    assert source in scenario.notes


@pytest.mark.parametrize("name", example_names())
def test_an_example_is_read_back_equal(name):
    scenario = example(name)
    assert Scenario.from_dict(scenario.to_dict()) == scenario


@pytest.mark.parametrize("name", example_names())
def test_the_default_run_has_no_conflict_missed_prayer_or_gridlock(name):
    scenario = example(name)
    result = simulate(scenario)
    assert check(scenario, result.timetable, plan=Plan()) == []
    summary = result.summary()
    assert summary["missed_prayers"] == 0
    visits = [visit for journey in scenario.itineraries.values() for visit in journey]
    unhindered_s = sum(visit.run_s + visit.dwell_s for visit in visits) / len(scenario.trains)
    assert unhindered_s < summary["mean_travel_time_s"] < 2 * unhindered_s


def test_a_near_miss_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'tehran-mashhad'"):
        example("tehran-mashad")


def test_tehran_mashhad_has_nine_stops_three_prayers_and_three_possessions():
    line = example("tehran-mashhad")
    assert line.stations[-1].km == pytest.approx(926, abs=0.5)
    for visits in line.itineraries.values():
        assert [visit.dwell_s for visit in visits if visit.stops] == [120] * 9
    assert len(line.prayer_windows) == 3 * 50
    assert [possession.duration_s for possession in line.maintenance] == [3 * 3600] * 3


def test_mixed_speed_21_has_ten_trains_each_way_and_the_published_mosques():
    line = example("mixed-speed-21")
    assert sorted(train.from_ for train in line.trains) == ["S1"] * 10 + ["S21"] * 10
    assert [n for n, row in enumerate(line.stations, 1) if row.mosque] == [5, 7, 8, 11, 13, 16]
    assert sum(section.tracks == 2 for section in line.sections) == 2


def test_trondheim_bodo_keeps_the_sources_running_time_and_licence():
    line = example("trondheim-bodo")
    express = next(t for t in line.trains if (t.class_, t.to) == ("express", "Bodø"))
    running_s = sum(visit.run_s for visit in line.itineraries[express.id])
    assert running_s == pytest.approx(parse_clock("6:46:37"), abs=2)
    licence = files("meetpass.scenario.examples") / "trondheim-bodo.LICENSE"
    assert licence.read_text(encoding="utf-8").startswith("MIT License")
