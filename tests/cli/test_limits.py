"""Whatever is beyond a limit ends with status 2, and the limit is named."""

import json
from pathlib import Path

import pytest

from meetpass.cli import main
from meetpass.formats import load, read_timetable, save
from meetpass.formats.scenario import document
from meetpass.formats.scenario.reader import Reader
from meetpass.scenario import InputError, Scenario, ScenarioError
from meetpass.scenario.checks.limits import HORIZON_S, MAX_ROWS

HORIZON = Path(__file__).parents[1] / "data" / "faults" / "horizon"
LINE = HORIZON / "line.toml"
PAST = HORIZON_S + 1


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["simulate", LINE, "--plan", HORIZON / "plan-timestamp.json"], "until_s"),
        (["simulate", LINE, "--plan", HORIZON / "plan-shift.json"], "shift_s"),
        (["simulate", HORIZON / "entry-shift.json"], "entry_shift_s"),
        (["simulate", LINE, "--days", 10**12], "days"),
        (["compare", LINE, "--policy", "fcfs", "--policy", "lcfs", "--days", 10**12], "days"),
        (["robustness", LINE, "--delay", "1e12"], "delay"),
    ],
)
def test_a_command_names_the_field_and_the_limit(arguments, named, capsys):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    message = capsys.readouterr().err
    assert (ended.value.code, named in message, "limit" in message) == (2, True, True)


@pytest.mark.parametrize(
    "change",
    [
        {"prayer": {"stop_s": PAST}},
        {"prayer": {"margin_s": PAST}},
        {"prayer": {"window_s": PAST}},
        {"sections": [{"from": "A", "to": "B", "length_km": 1, "mtbf_s": 1, "repair_s": PAST}]},
        {"disturbances": {"entry_shift_s": {"dist": "uniform", "low": -PAST, "high": 0}}},
        {"disturbances": {"extra_dwell_s": {"dist": "empirical", "values": [1, PAST]}}},
        {"disturbances": {"extra_dwell_s": {"dist": "lognormal", "mean": 1, "sd": PAST}}},
        {"disturbances": {"speed_factor": {"dist": "uniform", "low": 1e-9, "high": 1}}},
        {"disturbances": {"speed_factor": {"dist": "lognormal", "mean": 1, "sd": 1e9}}},
        {"calls": [{"train": "R1", "station": "B", "arrive": HORIZON_S, "dwell_s": 1}]},
    ],
)
def test_every_duration_is_within_366_days(change):
    with pytest.raises(ScenarioError, match="beyond the limit of 366 days"):
        load(LINE).replace(**change)


@pytest.mark.parametrize("form", ["line", "line.xlsx", "line.json", "line.toml"])
def test_one_row_too_many_is_refused_before_any_is_read(form, tmp_path, monkeypatch):
    line = load(LINE)
    trains = [line.trains[0].model_copy(update={"id": f'"{{{n}'}) for n in range(70)]
    save(line.replace(trains=trains), tmp_path / form)
    monkeypatch.setattr(document, "MB", 0)
    monkeypatch.setitem(MAX_ROWS, "trains", 70)
    assert len(load(tmp_path / form).trains) == 70
    monkeypatch.setitem(MAX_ROWS, "trains", 69)
    monkeypatch.setattr("meetpass.formats.scenario.loading.size_problems", pytest.fail)
    with pytest.raises(InputError, match=r"trains.*limit.* 69$"):
        load(tmp_path / form)


def test_a_timetable_has_the_limit_of_calls_whatever_its_titles(tmp_path, monkeypatch):
    path = tmp_path / "times.csv"
    rows = "R1,A,7:00,7:00\n,,,\nR1,B,7:15,7:15\n"
    path.write_text(f"Title\n\ntrain,station,arrival,departure\n,,hh:mm,hh:mm\n{rows}")
    line = load(LINE)
    monkeypatch.setitem(MAX_ROWS, "calls", 2)
    assert len(read_timetable(path, line)) == 2
    monkeypatch.setitem(MAX_ROWS, "calls", 1)
    monkeypatch.setattr(Reader, "rows", pytest.fail)
    with pytest.raises(InputError, match="2 rows, but the limit is 1"):
        read_timetable(path, line)


def test_convert_upgrades_without_changing_a_rule(tmp_path):
    with pytest.raises(SystemExit):
        main(["convert", "tehran-razi", "--upgrade", "--out", str(tmp_path / "new.json")])
    old, new = load("tehran-razi"), Scenario(**json.loads((tmp_path / "new.json").read_text()))
    assert (old.format, new.format) == (1, 2)
    assert (new.network.stations, new.network.sections) == (
        old.network.stations,
        old.network.sections,
    )
