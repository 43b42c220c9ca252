"""The pages of the manual whose snippets take long to run."""

from pathlib import Path

import pytest
from support.manual import LONG_PAGES, follow

ROOT = Path(__file__).parents[1]


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("name", LONG_PAGES)
def test_snippets_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs" / name, ROOT / "examples")
