"""The programs of the released manual and examples run unchanged."""

import runpy
from pathlib import Path

import pytest
from support.manual import follow

RELEASE = Path(__file__).parent / "0.1.0"


@pytest.mark.filterwarnings("ignore::meetpass.scenario.errors.InputWarning")
@pytest.mark.parametrize("page", sorted(RELEASE.glob("manual/*.md")), ids=lambda page: page.name)
def test_a_released_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, RELEASE / "examples")


@pytest.mark.parametrize(
    ("name", "printed"),
    [("custom_policy.py", "GiveWayToFasterTrains"), ("custom_operator.py", "eaMuPlusLambda: ")],
)
def test_a_released_example_runs(name, printed, capsys):
    runpy.run_path(str(RELEASE / "examples" / name), run_name="__main__")
    assert printed in capsys.readouterr().out
