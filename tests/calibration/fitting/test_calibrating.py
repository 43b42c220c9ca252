import json

import pytest
from support.observed import LATE_STARTS, crossing, recorded, table
from support.railways import train

import meetpass as mp
from meetpass.calibration.fitting.calibrating import _direct_estimates
from meetpass.calibration.fitting.meets import with_meets_if_kept
from meetpass.calibration.fitting.railway import railway_of
from meetpass.calibration.matching import match
from meetpass.cli import main
from meetpass.formats.observed import read_observed
from meetpass.scenario import InputError, InputWarning

MEETS = [
    {"train": train, "station": "B", "after": other}
    for train, other in (("east8", "west8"), ("west8", "east8"))
]


def command(*words):
    with pytest.raises(SystemExit) as ending:
        main(["calibrate", *map(str, words), "--max-evaluations", "0", "--engine", "agents"])
    return ending.value.code


def test_the_folder_is_a_scenario_whose_delays_can_be_edited(tmp_path, capsys):
    records = recorded(crossing(disturbances=LATE_STARTS), days=3).replace("B", "<b>=B")
    records.to_csv(path := tmp_path / "real.csv", index=False)
    out = tmp_path / "fitted"
    assert command(path, "--out", out, "--json") == 0
    summary, scenario = json.loads(capsys.readouterr().out), mp.load(out)
    assert (summary["trains"], summary["dates"], scenario.name) == (2, 3, "real")
    assert [row["mean_s"] for row in summary["delays"]] == [row.mean_s for row in scenario.delays]
    page = (out / "report.html").read_text("utf-8")
    assert "&lt;b&gt;=B" in page and "<b>=B" not in page
    with pytest.warns(InputWarning, match="fitted to 3 of these 3 days"):
        mp.validate(scenario, path, days=1, engine="agents")
    (out / "delays.csv").write_text("kind,mean_min,sd_min\nentry,7,0\n")
    assert [row.expected_s for row in mp.load(out).delays] == [420]
    assert command(path, "--line", out, "--out", out) == 2
    assert "would replace the scenario itself" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["T,A,,,8:00,8:01"], "no train with planned times at two stations"),
        (["T,A,,,8:00,8:01", "T,B,8:10,,,"], "an actual time beyond a train's origin"),
    ],
)
def test_records_that_show_nothing_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        mp.calibrate(table(*(f"2025-03-03,{row}" for row in rows)), engine="agents")


def test_a_line_that_lacks_the_loop_of_the_records_gives_a_warning_and_the_cause():
    single = crossing().replace(
        stations=[
            {"id": name, "km": 10 * n, "tracks": 1 + abs(n - 1)} for n, name in enumerate("ABC")
        ]
    )
    with pytest.warns(InputWarning, match="too late even on the fitted days"):
        result = mp.calibrate(recorded(crossing(), 3), single, max_evaluations=0, engine="agents")
    assert "with no delays at all, west8 reaches B 21 min late" in result.notes[-1]


@pytest.mark.parametrize("meets", [[], MEETS])
def test_the_meets_are_published_only_if_the_real_trains_kept_them(meets):
    free = crossing(delays=[{"kind": "entry", "station": "C", "mean_s": 700, "sd_s": 60}])
    free = free.replace(stations=[row.model_copy(update={"tracks": 3}) for row in free.stations])
    matched = match(free, read_observed(recorded(free.replace(meets=meets), 5)))
    assert bool(with_meets_if_kept(free, matched, 0, 0, "compiled").meets) == bool(meets)


def with_other_trains(scenario):
    return scenario.replace(trains=[train("other", "AC")], calls=[])


def greatest_delay_s(records, line):
    railway = railway_of(read_observed(records), line, "test", 10.0)
    return max(one.row.expected_s for one in _direct_estimates(railway, 10.0))


@pytest.mark.parametrize("given", [lambda line: line, with_other_trains], ids=["own", "other"])
@pytest.mark.parametrize("reported", ["ABC", "AC"])
def test_what_a_restriction_costs_a_train_is_no_primary_delay(given, reported):
    free = crossing(hours=range(6, 12))
    free = free.replace(
        trains=free.trains[::2], calls=[row for row in free.calls if "east" in row.train]
    )
    truth = free.replace(restrictions=[{"from": "A", "to": "B", "max_speed_kmh": 40}])
    records = recorded(truth, 2).assign(**recorded(free, 2).filter(like="planned"))
    records = records[records["station"].isin(list(reported))]
    assert greatest_delay_s(records, given(truth)) < 30  # It costs 300 s.


def test_what_a_slow_loop_costs_a_train_is_counted_once():
    free = crossing(hours=range(6, 12))
    truth = free.replace(
        stations=[row.model_copy(update={"loop_loss_s": 200.0}) for row in free.stations]
    )
    records = recorded(truth, 2)
    assert greatest_delay_s(records.assign(**recorded(free, 2).filter(like="planned")), truth) < 15
    built = railway_of(read_observed(records), with_other_trains(truth), "test", 10.0).scenario
    times = [
        recorded(one).set_index(["train", "station"])["actual_arrival_s"].dropna().to_dict()
        for one in (built, truth)
    ]
    assert times[0] == times[1]
