"""Two versions of a timetable: what `compare` lists, draws and saves."""

import io

import pandas as pd
import pytest
from rich.console import Console
from support.pictures import MATHS, SCRIPT, awkward_names, drawn, junction, notes, texts
from support.railways import line, train

import meetpass as mp
from meetpass.view.terminal import render_comparison

SAME = train("same", "AC", "9:00")
OLD = line([2] * 3, [SAME, train("moved", "CA", "10:00"), train("gone", "AB", "11:00")])
NEW = OLD.replace(trains=[SAME, train("moved", "CA", "10:05"), train("new", "BC", "12:00")])


def compared(*scenarios, policies=(None,)):
    named = {f"v{number}": scenario for number, scenario in enumerate(scenarios, 1)}
    return mp.compare(named, policies, days=1, engine="agents")


def overlay(before, after, **options):
    return compared(before, after).revisions[0].plot(**options)


def printed(comparison):
    console = Console(file=io.StringIO(), width=200)
    console.print(render_comparison(comparison))
    return " ".join(console.file.getvalue().replace("\u200e", "").split())


def with_loop(scenario, name, km):
    stations = sorted(
        [*map(dict, scenario.stations), {"id": name, "km": km}], key=lambda s: s["km"]
    )
    return scenario.replace(
        stations=[{"id": s["id"], "km": s["km"]} for s in stations], sections=[]
    )


def test_each_variant_is_set_against_the_first_of_its_line_under_any_number_of_policies():
    other = mp.load("corridor")
    comparison = compared(OLD, other, NEW, OLD, policies=["fcfs", "lcfs"])
    assert [(one.name, one.against) for one in comparison.revisions] == [("v3", "v1"), ("v4", "v1")]
    changed, same = comparison.summary()["revisions"]
    kinds = "added", "removed", "retimed"
    assert [[row["train"] for row in changed[kind]] for kind in kinds] == [
        ["new"],
        ["gone"],
        ["moved"],
    ]
    assert same == {"scenario": "v4", "against": "v1", "added": [], "removed": [], "retimed": []}


def test_the_terminal_lists_the_trains():
    said = printed(compared(OLD, NEW, OLD))
    assert "v2 against v1: 1 train added, 1 removed, 1 retimed." in said
    assert "new added B 12:00 to C 12:10 gone removed A 11:00 to B 11:10" in said
    assert "moved retimed 5 min later from C v3 against v1: no train is added" in said


def test_a_change_on_the_way_and_a_shorter_route_are_put_in_words():
    before = line([2] * 4, [train("T", "AD"), train("S", "DA", 3600, every_s=3600, until=3600)])
    calls = [
        {"train": "T", "station": s, "run_s": run_s}
        for s, run_s in (("B", 660), ("C", 720), ("D", 420))
    ]
    trains = [train("T", "AD"), train("S", "DB", 3540, every_s=3600, until=3540)]
    said = printed(compared(before, before.replace(trains=trains, calls=calls)))
    assert "T retimed 1 min later from B, 3 min later at most, as before at the end" in said
    assert "S@00:59 cut back now runs D – B; 1 min earlier from D; was S@01:00" in said


def test_each_train_is_drawn_as_what_has_become_of_it():
    figure = overlay(OLD, NEW)
    starts = {
        fate: drawn(figure.axes[0], fate)[0]
        for fate in ("unchanged", "as it was", "retimed", "removed", "added")
    }
    assert starts == {
        "unchanged": (32_400, 0),
        "as it was": (36_000, 20),
        "retimed": (36_300, 20),
        "removed": (39_600, 0),
        "added": (43_200, 10),
    }
    assert [texts(figure).count(name) for name in ("same", "moved", "gone", "new")] == [0, 1, 1, 1]
    assert figure.axes[0].get_xlim() == (9 * 3600, 13.25 * 3600)
    assert "as if it ran alone" in notes(figure)
    assert overlay(OLD, NEW, start_s=100, end_s=900).axes[0].get_xlim() == (100, 900)


@pytest.mark.parametrize("fate", ["as it was", "retimed"])
def test_a_version_without_the_loop_is_drawn_past_it(fate):
    versions = (
        (OLD, with_loop(NEW, "L", 14)) if fate == "as it was" else (with_loop(OLD, "L", 14), NEW)
    )
    figure = overlay(*versions)
    assert "L" in texts(figure)
    assert [y for _, y in drawn(figure.axes[0], fate)] == [20, 10, 0]


def test_versions_that_each_have_a_loop_of_their_own_are_drawn_on_one_of_them():
    before, after = with_loop(OLD, "K", 4), with_loop(NEW, "L", 14)
    figure = overlay(before, after)
    assert [y for _, y in drawn(figure.axes[0], "as it was")] == [20, 10, 0]
    assert "Left out: 1 station of only one version." in notes(figure)
    assert "K" in texts(overlay(before, after, route=["K", "C"]))


def test_a_route_picks_one_way_through_a_network(tmp_path):
    before = junction()
    comparison = compared(before, before.replace(trains=before.trains[:2]), OLD, NEW)
    figure = comparison.revisions[0].plot(route=["B", "F"])
    assert drawn(figure.axes[0], "removed") == [(1500, 0), (2100, 10), (2700, 20)]
    comparison.save(tmp_path, route=["B", "F"])
    assert {"overlay.svg", "overlay-2.svg"} < {path.name for path in tmp_path.iterdir()}


def test_unrelated_railways_have_no_trains_to_compare(tmp_path):
    comparison = compared(OLD, mp.load("corridor"))
    comparison.save(tmp_path)
    assert comparison.summary()["revisions"] == []
    assert {path.name for path in tmp_path.iterdir()} == {
        "summary.json",
        "diagram.svg",
        "comparison.csv",
    }


def test_names_stay_text_in_the_files(tmp_path):
    before = awkward_names()
    after = before.replace(trains=[before.trains[1], train("=1+1", "AB", 9000)])
    comparison = mp.compare({"[/b]": before, SCRIPT + MATHS: after}, days=1, engine="agents")
    comparison.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert SCRIPT not in page and "1 train added, 1 removed" in page and MATHS in page
    changes = pd.read_csv(tmp_path / "changes.csv")
    assert changes[["change", "train"]].to_numpy().tolist() == [
        ["added", "'=1+1"],
        ["removed", MATHS],
    ]
    assert "against [/b]" in printed(comparison)


def test_a_train_that_is_cut_back_is_not_counted_as_retimed():
    before = line([2] * 3, [train("E", "AC"), train("W", "CA", 3000)])
    after = before.replace(trains=[train("E", "AB"), train("W", "CA", 3060)])
    (revision,) = mp.compare({"old": before, "new": after}, days=2, engine="agents").revisions
    assert revision.answer().headline == "new against old: 1 train cut back, 1 retimed."
