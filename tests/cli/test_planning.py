import json
from pathlib import Path

import pytest
from support.pictures import DISTURBED, junction, one_meet
from support.railways import line, train

import meetpass as mp
from meetpass.cli import main

COMMON = {"summary.json", "diagram.svg", "report.html"}


@pytest.fixture
def meetpass(capsys, tmp_path, monkeypatch):
    """Run a command on the agents, beside `line.toml`; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    mp.save(one_meet(disturbances=DISTURBED), "line.toml")

    def run(command):
        with pytest.raises(SystemExit) as ended:
            main([*command.split(), "--engine", "agents"])
        out, errors = capsys.readouterr()
        return ended.value.code, out if "--json" in command else " ".join(out.split()), errors

    return run


def written(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_a_published_file_is_punctual_undisturbed_and_has_a_page_to_print(meetpass):
    _, out, _ = meetpass("publish line.toml --out final.xlsx")
    assert "2 trains and 1 meet are published on whole minutes" in out
    assert "×\u00a0up" in Path("final-timetable.html").read_text(encoding="utf-8")
    summary = json.loads(meetpass("simulate final.xlsx --no-disturbances --json")[1])
    assert (summary["lateness_s"], summary["punctuality"]) == (0, 1)
    summary = json.loads(meetpass("punctuality final.xlsx --days 5 --out days --json")[1])
    assert [row["name"] for row in summary["by_station"]] == ["A", "B", "C"]
    assert written("days") == {*COMMON, "punctuality.csv"}


def test_insert_writes_a_folder_that_is_a_scenario(meetpass):
    command = "insert line.toml --like up --between 0:20 1:00 --speed 30 --name goods --out more"
    best = json.loads(meetpass(f"{command} --json")[1])["paths"][0]
    assert (best["depart_s"], best["arrive_s"]) == (1500, 3900)
    assert written("more") == {*COMMON, "paths.csv", "scenario.toml"}
    assert mp.load("more").trains[-1].id == "goods"
    assert "goods fits: it leaves C at 00:25" in meetpass(command)[1]


def test_insert_says_what_is_in_the_way(meetpass):
    status, out, _ = meetpass("insert line.toml --like up --between 0:06 0:10 --out none")
    assert status == 0 and "In the way in section B–C: up, down." in out
    assert "scenario.toml" not in written("none")


def test_insert_replaces_a_train_and_compare_shows_it(meetpass):
    _, out, _ = meetpass("insert line.toml --replace down --between 1:00 2:00 --out new")
    assert "It leaves 1 h later, and arrives 1 h later." in out
    _, out, _ = meetpass("compare line.toml new --days 2 --route A B --out both")
    assert "new against line.toml: 1 train retimed." in out
    assert written("both") == {*COMMON, "comparison.csv", "changes.csv", "overlay.svg"}


def test_flags_that_have_nothing_to_act_on_are_refused(meetpass):
    status, _, errors = meetpass("insert line.toml --replace down --like up")
    assert status == 2 and "cannot go with `like`" in errors
    status, _, errors = meetpass("compare line.toml --policy fcfs --policy lcfs --route A B")
    assert status == 2 and "--route is for the train graph of two scenarios" in errors


def test_capacity_names_the_bottleneck(meetpass):
    _, out, _ = meetpass("capacity line.toml --like up --out full")
    assert "The bottleneck is A–B" in out and "71 more pairs" in out
    assert written("full") == {*COMMON, "sections.csv"}


def test_upgrades_writes_the_railway_with_the_best_built(meetpass):
    _, out, _ = meetpass("upgrades line.toml --days 3 --fresh-days 3 --workers 1 --out built")
    assert "The best single change is:" in out and "B–C" in out.split("It takes")[0]
    assert written("built") == {*COMMON, "upgrades.csv", "scenario.toml"}
    _, out, _ = meetpass("compare line.toml built --days 3 --json")
    assert [(row["scenario"], row["verdict"]) for row in json.loads(out)["scenarios"]] == [
        ("line.toml", "baseline"),
        ("built", "better"),
    ]


@pytest.mark.parametrize(
    "command",
    ["publish own/scenario.toml --out own/scenario.toml", "insert own --like up --out own"],
)
def test_the_scenario_itself_is_never_replaced(meetpass, command):
    mp.save(one_meet(), "own/scenario.toml")
    status, _, errors = meetpass(command)
    assert status == 2 and "would replace the scenario itself" in errors
    assert mp.load("own") == one_meet()


def test_a_route_and_a_station_choose_what_is_drawn(meetpass):
    mp.save(junction(), "junction.toml")
    assert meetpass("simulate junction.toml --route A F --station B --out drawn")[0] == 0
    diagram = Path("drawn/diagram.svg").read_text(encoding="utf-8")
    assert ">F<" in diagram and ">D<" not in diagram
    assert "Track occupation at B" in Path("drawn/occupation.svg").read_text(encoding="utf-8")
    assert "unknown station 'Z'" in meetpass("simulate junction.toml --route A Z")[2]


@pytest.mark.parametrize(
    ("format_", "tracks", "hinted"), [(1, 2, True), (2, 2, False), (1, 1, False)]
)
def test_format_1_gets_a_hint_when_a_train_on_double_track_waits(meetpass, format_, tracks, hinted):
    trains = [train(f"up {n}", "AC", 130 * n) for n in range(3)] + [train("down", "CA", 200)]
    section = {"tracks": tracks, "following": "headway", "headway_s": 120}
    mp.save(line([4, 2, 4], trains, section=section, format=format_), "double.toml")
    assert ("set format = 2" in meetpass("simulate double.toml")[1]) == hinted
    assert ("set format = 2" in meetpass("simulate double.toml --json")[2]) == hinted


def test_publish_names_the_trains_that_are_off_their_pattern(meetpass):
    hourly = train("R", "AB", every_s=3600, until=7200)
    mp.save(line([2, 2], [hourly, train("goods", "BA", 3180)]), "hourly.toml")
    command = "publish hourly.toml --out final.toml"
    assert "off its service's pattern: R@01:00 is 3 min later at A." in meetpass(command)[1]
    summary = json.loads(meetpass(f"{command} --json")[1])
    assert summary["off_pattern"] == [{"train": "R@01:00", "station": "A", "shift_s": 180}]
    mp.save(line([2, 2], [hourly]), "hourly.toml")
    assert "pattern" not in meetpass(command)[1]


def test_with_a_budget_the_chosen_set_comes_first(meetpass):
    Path("costs.csv").write_text("kind,cost\nloop,6\n", encoding="utf-8")
    opposing = [train("down", "AB"), train("up", "BA", 100)]
    mp.save(line([2, 2], opposing, disturbances=DISTURBED), "line.toml")
    options = "--costs costs.csv --budget 6 --days 3 --fresh-days 3 --workers 1"
    out = meetpass(f"upgrades line.toml {options}")[1]
    assert out.index("The best set found for 6") < out.index("The best single change")
    assert "It has no price" in out


def test_a_rounded_plan_that_is_off_pattern_is_published_only_on_request(meetpass):
    every = {"every_s": 900, "until": 3600 + 5 * 900}
    trains = [train("up", "AB", 3600, **every), train("down", "BA", 3600, **every)]
    mp.save(line([2, 2], trains, {"A": {"name": "Ash [red]"}}), "tight.toml")
    _, out, _ = meetpass("optimize tight.toml --round 60 --evaluations 1 --out best")
    why = "Between Ash [red] and B it lacks 5 min: up and down need 20 min in every 15 min"
    assert out.startswith("Railway The pattern cannot be kept") and why in out
    assert "a train every 20 min, or with a loop in" in out
    assert "cannot be kept" in Path("best/report.html").read_text(encoding="utf-8")
    command = "publish tight.toml --plan best/plan.json --out final.toml"
    status, _, errors = meetpass(command)
    assert status == 2 and why in errors and not Path("final.toml").exists()
    status, out, _ = meetpass(f"{command} --off-pattern")
    assert status == 0 and out.startswith("Railway The pattern cannot be kept")
    assert "Publish it" in meetpass("simulate tight.toml --plan best/plan.json")[2]
