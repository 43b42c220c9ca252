"""The pages of the manual whose snippets take long to run."""

from pathlib import Path

import pytest
from support.manual import LONG_PAGES, follow

from meetpass import load
from meetpass.scenario.editing.differences import train_changes
from meetpass.scenario.notation.clock import parse_clock

ROOT = Path(__file__).parents[1]


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("name", LONG_PAGES)
def test_snippets_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs" / name, ROOT / "examples")
    if name == "tutorials/planning-a-service.md":
        the_planning_tutorial_says_what_happens()


def the_planning_tutorial_says_what_happens():
    first, second, final, works = map(load, ("first.xlsx", "second", "final", "works.xlsx"))
    patterns = {(row.service, row.depart % 3600) for row in first.trains if row.service}
    assert patterns == {("Up", 0), ("Down", 12 * 60)}
    (added,) = train_changes(first, second).added
    assert (added.depart_s, added.arrive_s) == (parse_clock("15:26"), parse_clock("16:47"))
    assert [row.train for row in train_changes(first, final).retimed] == ["Timber"]
    assert [row.depart for row in final.trains if row.id == "Timber"] == [parse_clock("7:02")]
    changes = train_changes(final, works)
    assert [(row.route, row.shift_s) for row in changes.retimed] == [("cut back", 0)] * 10
    assert not changes.removed and not any(train_changes(works, load("works-published.xlsx")))
