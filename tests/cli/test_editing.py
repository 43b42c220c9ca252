import json
import shlex
from pathlib import Path

import pytest
from support.editing import departures, shuttle, typed_ids
from support.railways import train

import meetpass as mp
from meetpass.cli import main

NAMES = {"B": {"dwell_s": 60}, "C": {"name": "Mill [b]Lane"}, "D": {"name": "Dale"}}


@pytest.fixture
def edit(capsys, tmp_path, monkeypatch):
    """Edit `line.toml`; give the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    mp.save(shuttle(train("Mail 1", "AB", "12:00"), stations=NAMES), "line.toml")

    def run(flags):
        with pytest.raises(SystemExit) as ended:
            main(["edit", "line.toml", *shlex.split(flags), "--engine", "agents"])
        out, errors = capsys.readouterr()
        return ended.value.code, out if "--json" in flags else " ".join(out.split()), errors

    return run


def test_flags_are_repeated_and_mixed_and_services_stay_one_row(edit):
    moves = "--move Up -5 --move=Down -2.5 --move 'Mail 1' 1 --cancel Up@9:00"
    loops = "--add-loop X --km 4 --between B A --add-loop Y --km 25 --between C dale"
    assert edit(f"{moves} {loops} --out new.xlsx")[0] == 0
    new = mp.load("new.xlsx")
    assert typed_ids(new) == ["Up", "Down", "Mail 1"]
    assert list(departures(new))[2:4] == ["Up@07:55", "Down@06:42:30"]
    assert [(row.id, row.km) for row in new.stations][1::3] == [("X", 4), ("Y", 25)]


def test_a_closure_lists_the_journeys_for_the_buses(edit):
    flags = "--close 'Mill [b]Lane' Dale 6:40 8:40 --out closed.toml"
    out = edit(flags)[1]
    assert (
        "Mill [b]Lane – Dale is closed from 06:40 to 08:40. 1 train cancelled, 3 trains cut" in out
    )
    assert "Buses are needed for 4 lost journeys" in out and "Down@06:45 Dale\u200e 06:45" in out
    summary = json.loads(edit(f"{flags} --json")[1])
    assert summary["closures"] == [{"from": "C", "to": "D", "start_s": 24_000, "end_s": 31_200}]
    lost = summary["lost_journeys"][0]
    assert (lost["train"], lost["from"], lost["to"]) == ("Down@06:45", "D", "A")
    assert lost["stops"][1] == {"station": "B", "arrive_s": 25_500, "depart_s": 25_560}
    assert mp.load(summary["file"]) == mp.load("line.toml").close("C", "D", "6:40", "8:40")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out new.toml", "name an edit"),
        ("--move Up 5 --out line.toml", "would replace the scenario itself"),
        ("--move Up --out new.toml", "--move takes TRAIN MINUTES"),
        ("--move Up soon --out new.toml", "--move takes minutes"),
        ("--add-loop X --out new.toml", "one --km for each --add-loop"),
        (
            "--add-loop X --km 4 --between A B --between B C --out new.toml",
            "one --between for each",
        ),
        ("--move Up 5 --close A Z 6:00 7:00 --out new.toml", "unknown station 'Z'"),
        ("--move Up 5 --out new.doc", "a scenario is saved as"),
    ],
)
def test_nothing_is_written_after_an_error(edit, flags, message):
    before = Path("line.toml").read_bytes()
    status, _, errors = edit(flags)
    assert status == 2 and message in errors
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
