"""The notebooks run in a real kernel."""

from pathlib import Path

import pytest
from support.railways import line, train

NOTEBOOKS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_pictures(path, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "image/png" in {kind for output in outputs for kind in output.get("data", ())}


def test_a_scenario_shows_its_tables_and_names_stay_text():
    shown = line((2, 2), [train("<b>T", "AB")]).replace(name="<i>Line")._repr_html_()
    assert "<summary>trains (1)</summary>" in shown
    assert "<td>&lt;b&gt;T</td>" in shown
    assert "<i>" not in shown
