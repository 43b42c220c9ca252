import datetime
import json

import numpy as np
import pandas as pd
import pytest
from support.observed import FIRST, LATE_STARTS, crossing, recorded, table
from support.railways import line, train

import meetpass as mp
from meetpass.calibration.forecasting import learning, with_forecasting
from meetpass.cli import main
from meetpass.formats.observed import read_observed
from meetpass.scenario import InputError, InputWarning

ACTUAL = ["actual_arrival_s", "actual_departure_s"]


def day(east=("", "", "", ""), west=("", "", "", ""), date="2025-03-03"):
    """The records of `crossing`, with each train's actual times in order."""
    rows = []
    for name, (a, c), times in (("east8", "AC", east), ("west8", "CA", west)):
        leaves, reaches, goes_on, ends = (*times, "", "", "")[:4]
        rows += [
            f"{date},{name},{a},,,8:00,{leaves}",
            f"{date},{name},B,8:10,{reaches},8:11,{goes_on}",
            f"{date},{name},{c},8:21,{ends},,",
        ]
    return table(*rows)


def forecast(records, clock, scenario=None, **options):
    options = {"engine": "agents", "days": 10, **options}
    return mp.forecast(scenario or crossing(), records, f"2025-03-03 {clock}", **options)


def minutes(result, after_h=8):
    rows = result.arrivals[["train", "station", "arrival_s"]].to_numpy()
    return {f"{train} {station}": round(s / 60 - after_h * 60) for train, station, s in rows}


def kinds(result):
    return [(note["kind"], note["train"]) for note in result.reconciled]


def test_a_late_train_delays_the_one_that_it_meets():
    result = forecast(day(["8:06"], ["8:00"]), "8:07")
    assert minutes(result) == {"east8 B": 16, "east8 C": 27, "west8 B": 10, "west8 A": 26}
    assert list(result.arrivals)[:5] == ["train", "station", "arrival_s", "low_s", "high_s"]
    assert result.reconciled == ()


def test_only_a_train_that_has_not_started_can_start_late():
    late = crossing((8, 9), disturbances={"entry_shift_s": {"dist": "empirical", "values": [240]}})
    found = minutes(forecast(recorded(crossing((8, 9))), "8:05", late))
    assert (found["east8 C"], found["east9 C"]) == (21, 85)


def test_a_train_waits_for_its_vehicle_and_its_connection():
    trains = [train("out", "AB", "8:00"), train("back", "BA", "8:20", after="out", turn_s=300)]
    trains.append(train("on", "BC", "8:12"))
    scenario = line((2, 3, 2), trains, connections=[{"from": "out", "to": "on", "station": "B"}])
    records = recorded(scenario).assign(actual_arrival_s=np.nan, actual_departure_s=np.nan)
    records.loc[0, "actual_departure_s"] = 8 * 3600 + 9 * 60
    assert minutes(forecast(records, "8:10", scenario)) == {"out B": 19, "back A": 34, "on C": 29}


def test_the_records_say_which_trains_run_and_when():
    records = day(["8:06"], ["8:00"])
    assert minutes(forecast(records[3:], "8:07")) == {"west8 B": 10, "west8 A": 21}
    later = table("2025-03-03,east8,A,,,9:00,", "2025-03-03,east8,C,9:30,,,")
    assert minutes(forecast(later, "8:07")) == {"east8 C": 90}


def test_a_train_that_the_scenario_lacks_runs_among_the_others():
    extra = table(
        "2025-03-03,x,B,,,7:55,7:58", "2025-03-03,x,A,8:15,,8:16,", "2025-03-03,x,Z,9:00,,,"
    )
    result = forecast(pd.concat([day()[:3], extra]), "7:59")
    assert minutes(result) == {"east8 B": 28, "east8 C": 39, "x A": 18, "x Z": 63}
    assert kinds(result) == [("unknown train", "x"), ("unknown station", None)]


def test_under_cellular_motion_such_a_train_gets_the_speed_of_its_plan():
    scenario = line((2, 2, 2), [train("t", "AC")], motion="cellular")
    assert minutes(forecast(day(["8:06"])[:3], "8:07", scenario))["east8 B"] == 17


def test_two_trains_in_one_section_are_both_believed():
    result = forecast(day(["8:08"], ["8:00", "8:10", "8:11"]), "8:12")
    assert minutes(result) == {"east8 B": 18, "east8 C": 29, "west8 A": 21}
    assert kinds(result) == [("same section", "west8")]


def test_a_train_is_believed_where_the_model_has_no_track_for_it():
    narrow = crossing().replace(stations=line((2, 1, 2), [train("t", "AC")]).stations)
    result = forecast(day(["8:00", "8:09"], ["8:00", "8:09"]), "8:10:30", narrow)
    assert [kind for kind, _ in kinds(result)] == ["no room"]
    assert minutes(result) == {"east8 C": 21, "west8 A": 21}


def earlier_days(east, count=8):
    dates = (str(FIRST - datetime.timedelta(back + 1)) for back in range(count))
    return [day(east, ["8:00", "8:10", "8:11", "8:21"], date) for date in dates]


def test_an_overdue_train_is_held_up_unless_that_report_is_often_missing():
    today = day(["8:00"], ["8:00", "8:10"])
    reliable = forecast(pd.concat([*earlier_days(["8:00", "8:10", "8:11", "8:21"]), today]), "8:15")
    # Even by simulation alone, it does not come the moment that the forecast is made.
    simulated = crossing(calibration={"on_time": {"simulation_share": 1}})
    records = pd.concat([*earlier_days(["8:00", "8:10", "8:11", "8:21"]), today])
    assert minutes(forecast(records, "8:15", simulated))["east8 B"] > 16
    assert minutes(reliable)["east8 B"] > 15 and minutes(reliable)["east8 C"] > 26
    assert ("overdue", "east8") in kinds(reliable) and "held up" in reliable.notes[0]
    silent = forecast(pd.concat([*earlier_days(["8:00", "", "", "8:21"]), today]), "8:15")
    assert minutes(silent)["east8 C"] == 21 and "report is missing" in silent.notes[0]
    assert silent.arrivals["to_come"][0] < 0.1 < 0.8 < reliable.arrivals["to_come"][0]


def test_a_report_that_was_never_missing_may_be_as_the_trains_others_were():
    history = earlier_days(["8:00", "8:10", "8:11", "8:21"], 20)
    for back, column in enumerate(["actual_arrival"] * 2 + ["actual_departure"] * 2):
        history[back].loc[[0, 2], column] = ""
    result = forecast(pd.concat([*history, day(["8:00", "8:10"])[:3]]), "8:18")
    assert minutes(result)["east8 C"] == 21 and "report is missing" in result.notes[0]


@pytest.mark.parametrize("share", [0, 1])
def test_a_train_that_runs_well_before_its_time_does_not_wait_for_it(share):
    scenario = crossing(calibration={"on_time": {"simulation_share": share}})
    history = earlier_days(["8:00", "8:10", "8:11", "8:21"], 3)
    for times, now, minute in ((["7:00", "7:10"], "7:10", -39), (["7:58"], "8:00", 21)):
        records = pd.concat([*history, day(times)[:3]])
        assert minutes(forecast(records, now, scenario))["east8 C"] == minute


def test_a_train_that_fell_silent_hours_ago_is_given_up():
    result = forecast(day(["8:00"])[:3], "12:00")
    assert result.arrivals.empty and kinds(result) == [("given up", "east8")]
    assert result.plot() and "no arrival" in result.answer().headline


def test_history_is_blended_in_by_the_scenarios_share():
    records = pd.concat([*earlier_days(["8:00", "8:10", "8:11", "8:29"]), day(["8:00"], ["8:00"])])
    for share, minute in ((0, 29), (0.25, 27), (1, 21)):
        scenario = crossing(calibration={"on_time": {"simulation_share": share}})
        assert minutes(forecast(records, "8:05", scenario))["east8 C"] == minute


def test_a_train_from_yesterday_is_followed_past_midnight():
    night = table(
        "2025-03-02,n,A,,,23:45,23:55", "2025-03-02,n,B,0:05,,0:06,", "2025-03-02,n,C,0:26,,,"
    )
    result = forecast(pd.concat([night, day()[:3]]), "0:02")
    assert minutes(result, 0) == {"n B": 15, "n C": 36, "east8 B": 490, "east8 C": 501}


def test_the_timetable_goes_on_where_the_records_only_have_the_past():
    result = forecast(day(["8:03"])[:1], "8:05", crossing((8, 9)))
    found = minutes(result)
    assert (found["east8 C"], found["west9 A"], len(found)) == (24, 81, 6)
    assert kinds(result) == [("timetable", None)]
    assert len(forecast(day(date="2025-03-01"), "7:00").arrivals) == 4


def test_on_a_day_without_records_the_trains_under_way_keep_to_the_timetable():
    result = forecast(day(date="2025-03-01"), "8:15", crossing((7, 8, 9)))
    found = minutes(result)
    assert (found["east8 C"], found["west8 A"], len(found)) == (21, 21, 6)
    assert kinds(result) == [("timetable", None)] and result.plot()


def test_now_in_another_zone_is_put_on_the_records_clock():
    records = day(["8:06", "8:30"], ["8:00"])
    times = records.columns[3:]
    records[times] = records[times].map(lambda time: time and f"2025-03-03T0{time}Z")
    for now in ("2025-03-03 9:07+01:00", pd.Timestamp("2025-03-03 03:07-05:00"), "8:07"):
        result = mp.forecast(crossing(), records, now, engine="agents")
        assert result.now_s == 8 * 3600 + 7 * 60 and minutes(result)["east8 B"] == 16


def test_no_actual_time_after_now_is_used():
    scenario = crossing((7, 8, 9), disturbances=LATE_STARTS)
    records = recorded(scenario, 5, first=FIRST - datetime.timedelta(2))
    day_s = records["date"].map(lambda date: (date - FIRST).days * 86_400)
    future = records[ACTUAL].add(day_s, axis=0) > 8.25 * 3600
    noise = np.random.default_rng(0).uniform(8.26 * 3600, 16 * 3600, future.shape)
    expected = forecast(records, "8:15", scenario)
    assert len(expected.arrivals) >= 6
    for instead in (np.nan, noise):
        changed = records.copy()
        changed[ACTUAL] = records[ACTUAL].mask(future, instead)
        assert forecast(changed, "8:15", scenario).summary() == expected.summary()


def test_any_reports_give_an_ordered_forecast():
    trains = [train("out", "AD", "8:00"), train("back", "DA", "8:40", after="out")]
    trains += [train("other", "DA", "8:05", stops=["B"]), train("short", "BD", "8:25")]
    links = {
        "meets": [{"train": "out", "station": "B", "after": "other"}],
        "connections": [{"from": "other", "to": "short", "station": "B"}],
    }
    scenario = line((2, 2, 1, 2), trains, disturbances=LATE_STARTS, **links)
    planned, chance = recorded(scenario), np.random.default_rng(1)
    for minute in range(0, 60, 6):
        records = planned.copy()
        records[ACTUAL] += chance.choice([0, 0, -600, 900, np.nan], (len(records), 2))
        result = forecast(records, f"8:{minute:02d}", scenario, days=3)
        times = result.arrivals[["low_s", "arrival_s", "high_s"]].to_numpy()
        assert len(times) and times.min() >= result.now_s and (np.diff(times) >= 0).all()
        assert (result.arrivals.groupby("train")["arrival_s"].diff().dropna() >= 0).all()


def test_what_is_learnt_is_saved_and_never_tells_a_day_its_own_future(tmp_path, monkeypatch):
    monkeypatch.setattr(learning, "_FEWEST_ARRIVALS", 3)
    # The model knows nothing of the 8 minutes that east8 always loses.
    usual = earlier_days(["8:00", "8:10", "8:11", "8:29"], 3)
    learnt = with_forecasting(crossing(), read_observed(pd.concat(usual)), engine="agents")
    assert learnt.calibration.on_time.simulation_share == 0
    for name in ("line.toml", "line.xlsx", "line"):
        mp.save(learnt, tmp_path / name)
        assert mp.load(tmp_path / name) == learnt
    today = day(["8:00"], ["8:00"])
    assert minutes(forecast(today, "8:05", learnt))["east8 C"] == 29
    alone = with_forecasting(crossing(), read_observed(day(["8:00", "8:10", "8:11", "8:29"])))
    with pytest.warns(InputWarning, match="fitted to 2025-03-03"):
        assert minutes(forecast(today, "8:05", alone))["east8 C"] == 21


def test_the_band_is_stretched_until_it_holds_eight_arrivals_in_ten():
    levels_s = np.tile([[-45.0], [0.0], [45.0]], 101)  # With the least margin, a minute each way.
    blend = learning._best([learning._Trial("late", levels_s, levels_s, np.arange(101) * 3.0)])
    assert blend.band_factor == 4


def test_now_may_be_a_datetime_a_time_or_the_last_report():
    records = day(["8:06"], ["8:00"])
    moments = datetime.datetime(2025, 3, 3, 8, 6), np.datetime64("2025-03-03T08:06"), "8:06", None
    assert {mp.forecast(crossing(), records, now).now for now in moments} == {moments[0]}
    for wrong in ("noon", 5, "2025-03-03", "2025-13-03 8:00", FIRST):
        with pytest.raises(InputError, match="a date and a time"):
            mp.forecast(crossing(), records, wrong)


def test_the_graph_has_bands_only_after_now():
    figure = forecast(day(["8:00", "8:10"], ["8:00", "8:10"]), "8:10:30").plot()
    (bands,) = (one for one in figure.axes[0].collections if one.get_label() == "spread")
    for outline in bands.get_paths():
        spans = pd.DataFrame(outline.vertices).groupby(1)[0].agg(np.ptp)
        assert sorted(spans[[0.0, 20.0]] > 0) == [False, True]


def test_the_command_prints_json_and_writes_a_report(tmp_path, capsys):
    mp.save(crossing(), scenario := tmp_path / "line.toml")
    day(["8:06"]).replace("west8", "<b>x").to_csv(records := tmp_path / "real.csv", index=False)
    flags = "--now", "2025-03-03 8:07", "--json", "--out", tmp_path
    with pytest.raises(SystemExit) as ending:
        main(["forecast", *map(str, (scenario, records, *flags))])
    assert ending.value.code == 0
    assert json.loads(capsys.readouterr().out)["arrivals"][2]["arrival_s"] == 8 * 3600 + 16 * 60
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;x" in page and "<b>x" not in page
    assert len(pd.read_csv(tmp_path / "arrivals.csv")) == 4


def test_a_renumbered_train_keeps_its_history():
    slow = [
        day(["8:00", "8:10", "8:11", "8:28"], ["8:00", "8:10", "8:11", "8:21"], f"2025-02-{n}")
        for n in range(10, 20)
    ]
    past = pd.concat(own.replace("east8", f"E{n}") for n, own in enumerate(slow))
    scenario = with_forecasting(crossing(), read_observed(past), moments=0, engine="agents")
    assert {row.recorded_train for row in scenario.past_calls} == {"east8", "west8"}
    today = day(["8:00", "8:10", "8:11"], ["8:00", "8:10", "8:11"])
    usual, renamed = (
        forecast(one, "8:12", scenario) for one in (today, today.replace("east8", "new"))
    )
    assert kinds(renamed) == []
    assert sorted(renamed.arrivals["arrival_s"]) == sorted(usual.arrivals["arrival_s"])
