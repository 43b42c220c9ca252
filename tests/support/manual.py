"""Follows a page of the manual as a reader would: saves its files and runs its programs."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import meetpass as mp
from meetpass.cli import main

# A fenced block, after "... as `name.ext`:" if the reader is to save it; a workbook that the
# reader is to make; or a sheet to add to it.
STEP = re.compile(
    r"(?:\bas\s`(?P<file>[\w./-]+\.\w+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>.*?)^```"
    r"|workbook\s`(?P<workbook>[\w-]+\.xlsx)`"
    r"|sheet\snamed\s`(?P<sheet>\w+)`[^|]*?\n\n(?P<table>(?:\|[^\n]*\n)+)",
    re.S | re.M,
)
#: The flags that keep long commands short.
BRIEF = {
    "optimize": "--time-limit 0.5",
    "reschedule": "--time-limit 0.5",
    "calibrate": "--max-evaluations 0",
    "upgrades": "--days 5 --validation-days 5",
}
#: These run in `test_manual_slow.py`.
LONG_PAGES = (
    "how-to/freight.md",
    "how-to/planning.md",
    "tutorials/from-records-to-a-loop.md",
    "tutorials/planning-a-service.md",
)


def has_steps(page):
    return bool(STEP.search(page.read_text(encoding="utf-8")))


def follow(page, examples):
    """Do all that the page says in the current folder, and give the names that it defined."""
    shutil.copytree(examples, "examples")
    if page.name == "gtfs.md":  # The reader brings a feed.
        run_commands("meetpass export gtfs tehran-razi --out feed.zip --date 2018-01-17")
    names, workbook = {"__name__": "manual"}, None
    for step in STEP.finditer(page.read_text(encoding="utf-8")):
        language, text = step["language"], step["text"]
        if step["file"]:
            Path(step["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(step["file"]).write_text(text, encoding="utf-8")
        if step["workbook"]:
            workbook = Path(step["workbook"])
        elif step["sheet"] and workbook:
            add_sheet(workbook, step["sheet"], step["table"])
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif language in ("toml", "json") and not step["file"]:
            Path(f"snippet.{language}").write_text(text, encoding="utf-8")
            assert reader_of(text)(f"snippet.{language}")
    return names


def reader_of(text):
    if "stations" in text:
        return mp.load
    return mp.load_state if re.search(r"\bnow\b", text) else mp.load_plan


def add_sheet(path, name, table):
    workbook = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook()
    if name in workbook:
        del workbook[name]
    sheet = workbook.create_sheet(name)
    header, _, *rows = table.splitlines()
    for row in (header, *rows):
        sheet.append([cell.strip() for cell in row.strip("|").split("|")])
    workbook.save(path)


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        match shlex.split(line.removeprefix("./run "), comments=True):
            case ["meetpass", command, *arguments] if command != "serve":
                brief = BRIEF.get(command, "").split()
                if "--fresh-days" in arguments:  # A flag may not be given under both its names.
                    brief = [word.replace("validation-days", "fresh-days") for word in brief]
                with pytest.raises(SystemExit) as ended:
                    main([command, *arguments, *brief])
                assert ended.value.code == 0, line
