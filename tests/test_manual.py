"""Every snippet of the manual runs, in the order of its page, in an empty folder."""

import re
from pathlib import Path

import pytest
from support.manual import follow, has_steps

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("page", [*filter(has_steps, PAGES)], ids=name_of)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # A page may import a file that it has had saved.
    follow(page, ROOT / "examples")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
