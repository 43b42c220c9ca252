"""Every snippet of the manual runs, in the order of its page, in an empty folder."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import meetpass as mp
from meetpass.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A fenced block, or a sheet that the tutorial has the reader fill in.
STEP = re.compile(
    r"^```(\w+)\n(.*?)^```|sheet named `(\w+)`[^|]*?\n\n((?:\|[^\n]*\n)+)", re.S | re.M
)


def steps(page):
    return STEP.findall(page.read_text(encoding="utf-8"))


def add_sheet(name, table):
    path = Path("valley.xlsx")
    workbook = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook()
    sheet = workbook.create_sheet(name)
    header, _, *rows = table.splitlines()
    for row in (header, *rows):
        sheet.append([cell.strip() for cell in row.strip("|").split("|")])
    workbook.save(path)


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        match shlex.split(line.removeprefix("./run "), comments=True):
            case ["meetpass", command, *arguments] if command != "serve":
                brief = ["--time-limit", "0.5"] if command in ("optimize", "reschedule") else []
                with pytest.raises(SystemExit) as ended:
                    main([command, *arguments, *brief])
                assert ended.value.code == 0, line


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("page", [*filter(steps, PAGES)], ids=lambda page: page.name)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    if page.name == "gtfs.md":  # The reader brings a feed.
        run_commands("meetpass export gtfs tehran-razi --out feed.zip --date 2018-01-17")
    names = {"__name__": "manual"}
    for language, text, sheet, table in steps(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif language in ("toml", "json"):
            Path(f"snippet.{language}").write_text(text, encoding="utf-8")
            assert (mp.load if "stations" in text else mp.load_plan)(f"snippet.{language}")
        elif sheet and page.name == "first-line.md":
            add_sheet(sheet, table)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
