import io
from dataclasses import replace

import pytest
from rich.console import Console
from support.pictures import MATHS, SCRIPT, awkward_names, on_agents, one_meet, searched

from meetpass.model import compare
from meetpass.model.checker import Conflict
from meetpass.view.terminal import (
    render_comparison,
    render_conflicts,
    render_search,
    render_simulation,
    render_table,
)
from meetpass.view.text.quantities import duration
from meetpass.view.text.wording import TextTable


def printed(renderable, width=200):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    console.print(renderable)
    return console.file.getvalue()


def test_a_simulation_prints_its_names_as_they_are():
    text = printed(render_simulation(on_agents(awkward_names())))
    assert f"{SCRIPT}{MATHS}[/]" in text and "[/b]<img" in text and "[/i]<u>" in text
    assert "no station on its way has a mosque" in text and "seed 0" in text


def test_a_search_prints_its_verdict_and_its_gain():
    result = searched()
    text = printed(render_search(result))
    assert result.verdict() in text and "Method dds varied departures" in text
    assert f"undisturbed day 22 min 30 s {duration(result.best)}" in " ".join(text.split())


def test_a_search_says_how_many_plans_its_front_has(traded_off):
    result, goals = traded_off, "between mean travel time and change."
    text = " ".join(printed(render_search(result)).split())
    assert f"The front has {len(result.front)} plans, a trade-off {goals}" in text
    text = " ".join(printed(render_search(replace(result, front=result.front[:1]))).split())
    assert f"The front has 1 plan: no trade-off was found {goals}" in text
    assert "front" not in printed(render_search(searched()))


def test_an_interrupted_search_does_not_blame_the_clock():
    result = searched()
    timed, interrupted = (
        printed(render_search(replace(result, stopped_by=why))) for why in ("time", "interrupted")
    )
    assert "The clock decided" in timed and "interrupted" not in timed
    assert "It was interrupted" in interrupted and "clock" not in interrupted


def test_a_comparison_prints_differences_and_verdicts():
    policies = {"[/x] :train:": "fcfs", "other": "look-ahead"}
    text = printed(render_comparison(compare(one_meet(), policies, engine="agents")))
    assert "[/x] :train:" in text and "22 min 30 s" in text and "not distinguishable" in text


def test_conflicts_are_counted_and_cut_short():
    conflict = Conflict("head-on", ("a", "b"), ("A", "B"), 3600, 3700, "[red]a\x1b[2J meets b")
    text = printed(render_conflicts([conflict] * 250))
    assert text.count("01:00:00") == 200 and "[red]a" in text and "\x1b" not in text
    assert "The first 200 of 250." in text and text.endswith("250 conflicts.\n")
    assert printed(render_conflicts([])) == "No conflicts.\n"


@pytest.mark.parametrize(
    ("name", "amounts"),
    [
        ("Ford Halt", ["100.0%", *["22 min 43 s"] * 5]),
        ("Ford Halt", ["35 min 35 s ± 3 min 41 s"] * 3),
        ("a very long name " * 4, ["22 min 43 s"] * 4),
    ],
)
def test_an_amount_stays_on_one_line_at_80_columns(name, amounts):
    headings = ["name", *[">on time"] * len(amounts)]
    text = printed(render_table(TextTable(headings, [[name, *amounts]])), 80)
    values = [value for amount in amounts for value in amount.split(" ± ")]
    assert all(text.count(value) == values.count(value) for value in values)
    assert all(word in text for word in name.split())
