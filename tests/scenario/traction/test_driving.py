"""Times against TrainRuns.jl, against sums done by hand, and against a plain integrator."""

import csv
import math
from pathlib import Path

import pytest
from support.railways import at, run
from support.traction import arrivals_s, hilly_line, metre_by_metre_s, unit_line

import meetpass as mp

CASES = Path(__file__).parents[2] / "data" / "traction"


def exactly(value):
    return pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("case", ["const", "slope", "speed"])
def test_times_are_within_one_per_cent_of_train_runs(case):
    scenario = mp.load(CASES / f"{case}.json")
    day, listed = run(scenario), mp.runtimes(scenario).journeys.set_index("train")["run_s"]
    rows = csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines())
    expected = {row["train"]: float(row["run_s"]) for row in rows if row["case"] == case}
    assert listed.to_dict() == pytest.approx(expected, rel=0.01)
    for name in expected:
        assert at(day, name, "B").arrival_s - at(day, name, "A").departure_s == exactly(
            listed[name]
        )


def test_a_level_run_loses_half_of_its_starting_and_braking_times():
    _, visit = unit_line([0, 10]).itineraries["out"]
    assert (visit.run_s, visit.start_s, visit.stop_s) == exactly((500, 20, 20))


def test_a_short_run_brakes_before_it_reaches_its_speed():
    # It gains 0.5 over a third of 300 m, to 10 m/s, and then loses 0.25.
    assert arrivals_s(unit_line([0, 0.3], unit={"braking_ms2": 0.25})) == exactly([20 + 40])


def test_rotating_mass_slows_acceleration_and_the_other_way_has_the_opposite_gradient():
    line = unit_line([0, 10], [(0, None, 10)], {"rotating_mass": 1.25, "resistance_kn": [5, 0, 0]})
    for name, gravity_kn in (("out", 9.80665), ("back", -9.80665)):
        gain = (50 - 5 - gravity_kn) / 125
        assert arrivals_s(line, name) == exactly([500 + 10 / gain + 20])


def test_power_takes_over_from_the_starting_effort():
    # 50 kN up to 10 m/s, and from there 500 kW.
    seconds, metres = 20 + 100 * (20**2 - 10**2) / 1000, 100 + 100 * (20**3 - 10**3) / 1500
    line = unit_line([0, 10], unit={"power_kw": 500})
    assert arrivals_s(line) == exactly([seconds + (10_000 - metres) / 20 + 20])


def test_effort_is_straight_between_its_rows_whose_last_is_the_top_speed():
    effort = [{"class": "unit", "speed_kmh": v, "effort_kn": kn} for v, kn in ((0, 80), (72, 40))]
    line = unit_line([0, 10], unit={"starting_effort_kn": None, "speed_kmh": None}, effort=effort)
    seconds = 50 * math.log(2)  # The acceleration is 0.8 - v / 50.
    metres = 40 * seconds - 50 * 20
    assert arrivals_s(line) == pytest.approx([seconds + (10_000 - metres) / 20 + 20], abs=1e-4)


def test_a_notch_in_a_fine_table_of_effort_is_not_stepped_over():
    # 0.5 m/s², but half of that from 10 to 10.25 m/s, between slopes too steep to matter.
    rows = (0, 50), (35, 50), (36 - 1e-4, 50), (36, 25), (36.9, 25), (36.9001, 50), (37, 50)
    effort = [{"class": "unit", "speed_kmh": v, "effort_kn": kn} for v, kn in (*rows, (72, 50))]
    lost_s = 0.5 * (1 - 10.125 / 20)
    assert arrivals_s(unit_line([0, 10], effort=effort)) == pytest.approx([540 + lost_s], abs=1e-3)


@pytest.mark.parametrize("length_m", [0, 600, 2500])
def test_a_lower_limit_holds_until_the_tail_has_passed_even_in_another_section(length_m):
    profile = [(0, None, 0), (4, 36, 0), (5, 200, 0), (5.2, 150, 0)]
    line = unit_line([0, 5.3, 6, 10], profile, {"length_m": length_m})
    # Slowing to 10 m/s loses 5 s, and so does regaining the speed.
    expected_s = 540 + 5 + (1000 + length_m) / 20 + 5
    assert arrivals_s(line)[-1] == arrivals_s(line, "back")[-1] == exactly(expected_s)


def test_starting_and_braking_spill_over_short_sections():
    line = unit_line([0, 0.1, 9.9, 10])
    assert arrivals_s(line) == exactly([20, 520, 540])
    assert at(run(line), "out", "C").arrival_s == exactly(6 * 3600 + 520)


def test_an_unplanned_stop_costs_what_that_place_gives():
    line = unit_line([0, 5, 10], [(0, None, 0), (5, None, 20), (7, None, 0)])
    plan = mp.Plan(holds=[{"train": "out", "station": "B", "until_s": 7 * 3600}])
    day = run(line, plan=plan)
    assert at(day, "out", "B").arrival_s == exactly(6 * 3600 + 250 + 20 + 20)
    assert at(day, "out", "C").arrival_s == exactly(7 * 3600 + 250 + 10 / (0.5 - 0.196133) + 20)
    assert line.itineraries["back"][2].start_s == exactly(20)


def test_a_train_has_usual_losses_for_the_open_line_unless_it_gives_its_own():
    climb = [(0, None, 0), (10, None, 20)]  # The start from C is not the usual one.
    train = unit_line([0, 5, 10, 15], climb, {"stop_s": 90}).trains[0]
    assert (train.start_s, train.stop_s) == (20, 90)


@pytest.mark.parametrize("seed", range(6))
def test_a_hilly_line_agrees_with_a_plain_integrator(seed):
    line = hilly_line(seed)
    assert arrivals_s(unit_line(**line)) == pytest.approx(metre_by_metre_s(**line), abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_an_unplanned_stop_costs_as_much_as_planning_it_would(seed):
    line = hilly_line(seed)
    passing = unit_line(**line)
    place, name = next(pair for pair in enumerate("BCD", 1) if pair[1] not in line["stops"])
    stopping_s = arrivals_s(unit_line(**line | {"stops": [*line["stops"], name]}))
    lost_s = [a - b for a, b in zip(stopping_s, arrivals_s(passing), strict=True)]
    there, ahead = passing.itineraries["out"][place : place + 2]
    assert lost_s[place - 1] == pytest.approx(there.stop_s, abs=0.1)
    assert lost_s[-1] == pytest.approx(there.stop_s + ahead.start_s, abs=0.1)
