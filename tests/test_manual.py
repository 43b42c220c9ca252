"""Every snippet of the manual runs, in the order of its page, in an empty folder."""

import re
from pathlib import Path

import pytest
import typer
from support.manual import LONG_PAGES, follow, has_steps

import meetpass as mp
from meetpass.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


QUICK_PAGES = [page for page in PAGES if has_steps(page) and name_of(page) not in LONG_PAGES]


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("page", QUICK_PAGES, ids=name_of)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # A page may import a file that it has had saved.
    follow(page, ROOT / "examples")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def commands(group, words=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


def unmentioned(names, page):
    text = (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"`([^`\n]+)`", text))
    return {name for name in names if not re.search(rf"(?<![\w-]){name}(?![\w-])", code)}


def test_the_reference_names_every_command_and_flag():
    found = dict(commands(typer.main.get_command(app)))
    flags = {flag for one in found.values() for option in one.params for flag in option.opts}
    assert {"simulate", "import gtfs", "--seed"} <= {*found, *flags}
    assert not unmentioned({*found, *(f for f in flags if f.startswith("--"))}, "commands.md")


def test_the_reference_names_every_public_name_and_metric():
    metrics = mp.simulate(mp.load("corridor")).first_day.metrics
    assert not unmentioned({*dir(mp), *metrics}, "api.md")
