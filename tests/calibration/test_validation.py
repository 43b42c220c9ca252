import json

import pytest
from support.observed import FIRST, LATE_STARTS, crossing, recorded, table
from support.railways import line, train

import meetpass as mp
from meetpass.calibration.matching import match, report_step_s, with_only
from meetpass.cli import main
from meetpass.formats.observed import read_observed
from meetpass.scenario import InputError, InputWarning

AGENTS = {"engine": "agents"}
pytestmark = pytest.mark.filterwarnings("ignore::meetpass.scenario.InputWarning")


def always_late(seconds, **settings):
    shift = {"dist": "empirical", "values": [seconds]}
    return crossing(disturbances={"entry_shift_s": shift}, **settings)


def east(date="2025-03-03", at_b="8:10", at_c="8:21", name="east8"):
    return (
        f"{date},{name},A,,,8:00,8:00",
        f"{date},{name},B,8:10,{at_b},8:11,",
        f"{date},{name},C,8:21,{at_c},,",
    )


def test_both_sides_are_judged_on_the_calls_that_were_reported():
    records = table(*east(at_b="8:08", at_c="8:31"), *east("2025-03-04", "", "8:26"))
    summary = mp.validate(always_late(420), records, days=4, **AGENTS).summary()
    assert summary["calls"] == 3
    # 0, 10 and 5 minutes late.
    real = {"punctuality": 2 / 3, "mean_lateness_s": 300, "p90_lateness_s": 540}
    assert summary["observed"] == pytest.approx(real)
    assert summary["simulated"] == {"punctuality": 0, "mean_lateness_s": 420, "p90_lateness_s": 420}
    assert [(row["name"], row["calls"]) for row in summary["by_station"]] == [("B", 1), ("C", 2)]
    lenient = mp.validate(always_late(420, on_time_s=600), records, days=4, **AGENTS).summary()
    assert lenient["observed"]["punctuality"] == lenient["simulated"]["punctuality"] == 1


def test_an_arrival_at_the_origin_is_reported_as_left_out():
    records = table("2025-03-03,east8,A,7:55,7:56,8:00,8:00", *east()[1:])
    summary = mp.validate(crossing(), records, days=2, **AGENTS).summary()
    assert summary["left_out"] == {"the train starts at that station in the scenario": 1}


def test_a_large_difference_that_could_be_chance_is_not_called_little():
    unsure = mp.validate(crossing(disturbances=LATE_STARTS), table(*east()), days=20, **AGENTS)
    assert "too few to rule out chance" in unsure.answer().details[0]
    same = mp.validate(crossing(), table(*east()), days=2, **AGENTS)
    assert "by little" in same.answer().details[0]


def test_a_train_without_a_class_has_that_of_the_records():
    records = table(*east(), *east("2025-03-04"))
    records["class"] = ["express"] * 3 + [""] * 3
    summary = mp.validate(crossing(), records, days=4, **AGENTS).summary()
    assert [row["name"] for row in summary["by_class"]] == ["express", "other"]


@pytest.mark.parametrize(("at_c", "punctuality"), [("8:22", 1), ("8:22:10", 0)])
def test_simulated_lateness_is_rounded_as_the_reports_are(at_c, punctuality):
    result = mp.validate(always_late(320), table(*east(at_c=at_c)), days=2, **AGENTS)
    assert result.summary()["simulated"]["punctuality"] == punctuality


def test_exact_records_of_mostly_punctual_trains_are_not_taken_for_whole_minutes():
    days = [row for day in range(10, 20) for row in east(f"2025-03-{day}")]
    assert report_step_s(read_observed(table(*days, *east(at_c="8:22:10"))).calls) == 0


def test_only_the_trains_that_ran_on_a_date_are_simulated():
    calls = [{"train": "east8", "station": "C", "arrive": "8:21"}]
    trains = [train("east8", "AC", "8:00"), train("slow", "CA", "7:59", speed_kmh=20)]
    scenario = line((2, 2, 2), trains, calls=calls)
    alone = mp.validate(scenario, table(*east(at_b="")), days=2, **AGENTS)
    both = mp.validate(
        scenario, table(*east(at_b=""), "2025-03-03,slow,C,,,7:59,"), **AGENTS, days=2
    )
    assert alone.summary()["simulated"]["mean_lateness_s"] == 0
    assert both.summary()["simulated"]["mean_lateness_s"] == 18 * 60  # It leaves B at 8:29.


def test_a_true_model_is_not_called_off_and_a_wrong_one_is_told_where():
    scenario = crossing((8, 9), disturbances=LATE_STARTS)
    records = recorded(scenario, 30)
    assert set(mp.validate(scenario, records, days=120, **AGENTS).table["verdict"]) == {""}
    records.loc[records["planned_arrival_s"] > 9 * 3600, "actual_arrival_s"] += 900
    records.loc[records["planned_departure_s"] > 9 * 3600, "actual_departure_s"] += 900
    result = mp.validate(scenario, records, days=120, **AGENTS)
    verdicts = {row["name"]: row["verdict"] for row in result.summary()["by_hour"]}
    assert verdicts == {"08:00": "", "09:00": "too punctual"}
    assert "in the hour from 09:00" in result.answer().details[0]


def test_one_bad_day_could_be_chance():
    scenario = crossing(disturbances=LATE_STARTS)
    result = mp.validate(scenario, table(*east(at_b="8:22", at_c="8:33")), days=40, **AGENTS)
    assert set(result.table["verdict"]) == {""}


def test_it_warns_of_days_that_were_fitted():
    scenario = always_late(60, calibration={"dates": [FIRST]})
    with pytest.warns(InputWarning, match="fitted to 1 of these 2 days"):
        mp.validate(scenario, table(*east(), *east("2025-03-04")), days=2, **AGENTS)
    assert not mp.validate(scenario, table(*east("2025-03-04")), days=2, **AGENTS).warnings


def test_what_the_scenario_lacks_is_left_out_and_named():
    records = table(*east(), *east(name="extra"), "2025-03-03,east8,Z,8:30,8:30,,")
    result = mp.validate(always_late(60), records, days=2, **AGENTS)
    assert result.summary()["left_out"] == {
        "the scenario has no such train": 2,
        "the scenario has no such station": 1,
    }
    later = table(*(row.replace("8:", "9:") for row in east(name="extra")))
    with pytest.raises(InputError, match="lacks the trains 'extra'"):
        mp.validate(crossing(), later)
    with pytest.raises(InputError, match="expected a Scenario"):
        mp.validate(records, crossing())


def test_a_run_is_the_nearest_train_of_its_number_that_goes_its_way():
    trains = [
        train("early", "AC", "6:00", number="7"),
        train("back", "CA", "8:00", number="7"),
        train("right", "AC", "8:30", number="7"),
        train("hourly", "AC", "7:00", every_s=3600, until="9:00"),
    ]
    scenario = line((2, 2, 2), trains, {"B": {"name": "Bø Bridge"}})
    rows = [
        row.replace(",B,", ",bø-bridge,") for name in ("7", "Hourly") for row in east(name=name)
    ]
    matched = match(scenario, read_observed(table(*rows)))
    assert matched.running == {FIRST: {"right", "hourly@08:00"}}
    assert matched.calls["visit"].tolist() == [0, 1, 2] * 2


def test_a_train_under_another_number_is_found_by_its_times_unless_it_ran_too():
    records = table(*east(), *east(name="relief"), *east("2025-03-04", at_c="8:31", name="701"))
    summary = mp.validate(always_late(60), records, days=2, **AGENTS).summary()
    assert (summary["calls"], summary["observed"]["mean_lateness_s"]) == (4, 150)
    assert summary["left_out"] == {"the scenario has no such train": 2}
    assert "701 = east8" in summary["warnings"][-1]


def test_a_train_runs_without_the_one_whose_vehicle_it_takes():
    scenario = line((2, 2), [train("out", "AB"), train("back", "BA", 900, after="out")])
    assert [row.after for row in with_only(scenario, {"back"}).trains] == [()]


def test_the_command_prints_json_and_writes_a_report(tmp_path, capsys):
    mp.save(always_late(420), scenario := tmp_path / "line.toml")
    table(*east(), *east(name="<b>x")).to_csv(records := tmp_path / "real.csv", index=False)
    with pytest.raises(SystemExit) as ending:
        main(["validate", *map(str, (scenario, records, "--days", 2, "--json", "--out", tmp_path))])
    assert ending.value.code == 0
    assert json.loads(capsys.readouterr().out)["simulated"]["mean_lateness_s"] == 420
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "By station" in page and "&lt;b&gt;x" in page and "<b>x" not in page
