"""Which of the ways to time a run holds, and that copies of a scenario keep their times."""

import pytest
from support.railways import run
from support.traction import UNIT, arrivals_s, unit_line

import meetpass as mp
from meetpass.scenario.traction.restricted import restricted_runs_s

SPEED_ONLY = dict.fromkeys(UNIT) | {"speed_kmh": 72}
HILL = [(0, 100, 0), (3, 50, 12), (6.5, 200, -4)]


def runtime(ends, run_s):
    return {"class": "unit", "from": ends[0], "to": ends[1], "run_s": run_s}


def test_a_call_goes_before_the_table_and_the_table_before_physics():
    calls = [{"train": "out", "station": "B", "run_s": 700}]
    line = unit_line([0, 10, 20, 30], runtimes=[runtime("AC", 1200)], calls=calls)
    assert arrivals_s(line) == pytest.approx([700, 1300, 1820])
    assert list(mp.runtimes(line, "out").runs["source"]) == ["calls", "runtimes", "traction"]
    assert line.itineraries["out"][1].stop_s == pytest.approx(20)  # If it is stopped at B.


def test_a_calls_own_losses_go_before_physics():
    calls = [{"train": "out", "station": "B", "start_s": 0, "stop_s": 7}]
    assert arrivals_s(unit_line([0, 10], calls=calls)) == pytest.approx([507])


@pytest.mark.parametrize("order", [1, -1])
def test_a_runtime_serves_both_ways_unless_the_other_has_its_own(order):
    rows = [runtime("AC", 900), runtime("CB", 500)][::order]
    line = unit_line([0, 10, 30], unit=dict.fromkeys(UNIT) | {"start_s": 30}, runtimes=rows)
    assert arrivals_s(line) == pytest.approx([330, 930])
    assert arrivals_s(line, "back") == pytest.approx([530, 830])


def test_a_call_is_not_shared_over_a_section_that_the_table_times():
    calls = [{"train": "out", "station": "C", "run_s": 100}]
    line = unit_line(
        [0, 10, 20], unit=dict.fromkeys(UNIT), runtimes=[runtime("AC", 900)], calls=calls
    )
    assert arrivals_s(line) == pytest.approx([450, 550])


def test_a_train_without_mass_keeps_the_limits_of_a_profile():
    line = unit_line(
        [0, 10], [(0, None, 30), (4, 36, 0), (5, 200, 0)], SPEED_ONLY | {"length_m": 400}
    )
    assert arrivals_s(line) == pytest.approx([500 + 1400 / 20])


def test_a_sections_limit_holds_beside_the_profiles():
    sections = [{"from": "B", "to": "A", "max_speed_kmh": 36}]
    line = unit_line([0, 10], [(0, 100, 0), (9, 18, 0)], sections=sections)
    assert arrivals_s(line) == pytest.approx([10 + 900 + 2.5 + 200 + 5])


def test_a_profile_may_be_typed_by_section_and_from_either_end():
    rows = [("B", "A", 0, 50, -12), ("B", "A", 2, 100, 0), ("B", "C", 0, 50, 12)]
    rows += [("B", "C", 1.5, 200, -4), ("B", "C", 5, 10, 99)]  # A row at the end holds nowhere.
    profile = [
        dict(zip(("from", "to", "km", "max_speed_kmh", "gradient"), r, strict=True)) for r in rows
    ]
    whole = unit_line([0, 5, 10], HILL, {"power_kw": 150})
    for name in ("out", "back"):
        expected_s = arrivals_s(whole, name)
        assert arrivals_s(whole.replace(profile=profile), name) == pytest.approx(expected_s)


def test_a_station_added_in_mid_section_changes_no_time():
    unit = {"power_kw": 150, "length_m": 900}
    assert arrivals_s(unit_line([0, 3.3, 10], HILL, unit))[-1] == pytest.approx(
        arrivals_s(unit_line([0, 10], HILL, unit))[-1], abs=1e-3
    )


def test_a_typical_class_applies_only_with_a_profile_and_no_class_of_that_name():
    train = {"id": "out", "class": "freight", "from": "A", "to": "B", "depart": "6:00"}
    plain = unit_line([0, 10], trains=[train | {"speed_kmh": 60}])
    assert arrivals_s(plain) == [600] and plain.trains[0].length_m == 0
    typical = plain.replace(profile=[{"from": "A", "to": "B", "km": 0}])
    assert arrivals_s(typical)[0] > 650 and typical.trains[0].length_m == 600
    assert arrivals_s(typical.replace(classes=[{"id": "freight"}])) == pytest.approx([600])
    own = {"class": "freight", "from": "A", "to": "B", "run_s": 700}
    assert typical.replace(runtimes=[own]).trains[0].mass_t is None
    with pytest.raises(mp.InputError, match="also needs mass_t"):
        typical.replace(effort=[{"class": "freight", "speed_kmh": 0, "effort_kn": 300}])
    with pytest.raises(mp.InputError, match="typical class 'freight' needs a profile"):
        plain.replace(trains=[train])


@pytest.mark.parametrize("name", ["line.toml", "line.json", "line.xlsx", "line"])
def test_every_form_of_file_keeps_the_tables_and_columns(name, tmp_path):
    effort = [{"class": "unit", "speed_kmh": v, "effort_kn": 60.5 - v / 4} for v in (0, 30, 80)]
    unit = {"power_kw": 1500, "rotating_mass": 1.065, "resistance_kn": [1.234, 0.0078, 2.6e-05]}
    line = unit_line([0, 5, 10], HILL, unit, effort=effort, runtimes=[runtime("AB", 400)])
    mp.save(line, tmp_path / name)
    again = mp.load(tmp_path / name)
    assert again == line and again.itineraries == line.itineraries


def test_a_published_timetable_keeps_the_running_times(tmp_path):
    line = unit_line([0, 5, 10], HILL, {"power_kw": 150})
    line = line.replace(
        trains=[row.model_copy(update={"depart": 3600}) for row in line.typed("trains")]
    )
    mp.publish(line, engine="agents").save(tmp_path / "published.toml")
    published = mp.load(tmp_path / "published.toml")
    assert mp.runtimes(published).runs.equals(mp.runtimes(line).runs)
    assert run(published).metrics["lateness_s"] == 0


def test_a_restriction_costs_its_braking_its_tail_and_regaining_speed_once():
    line = unit_line([0, 5, 6, 7, 15], unit={"length_m": 400})
    found = restricted_runs_s(line, line.trains[0], [1, 2], 36)
    assert found == pytest.approx({1: 100 + 5, 2: 100 + 20 + 5})
    plain = unit_line([0, 5, 6], unit=SPEED_ONLY, runtimes=[runtime("AB", 600)])
    assert restricted_runs_s(plain, plain.trains[0], [0, 1], 36) == pytest.approx({0: 600, 1: 100})
