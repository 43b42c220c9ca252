import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from IPython.core.formatters import DisplayFormatter
from support.pictures import (
    AWKWARD,
    MATHS,
    SCRIPT,
    awkward_names,
    notes,
    on_agents,
    one_meet,
    texts,
)
from support.railways import line, train

from meetpass.scenario import InputError
from meetpass.view import figure_bytes, plot_section_use, plot_train_graph, plot_waiting
from meetpass.view.drawing import lettering

# Matplotlib warns whenever it draws a box in place of a character.
pytestmark = pytest.mark.filterwarnings("error:Glyph")


@pytest.fixture
def only_the_bundled_font(monkeypatch):
    monkeypatch.setattr(lettering, "_families", lambda: ["DejaVu Sans"])
    lettering._family_with.cache_clear()
    yield
    lettering._family_with.cache_clear()


@pytest.mark.parametrize("plot", [plot_train_graph, plot_waiting])
@pytest.mark.parametrize("format", ["svg", "png"])
def test_the_same_day_gives_the_same_file(plot, format):
    day, settings = on_agents(one_meet()).first_day, dict(matplotlib.rcParams.copy())
    figure = plot(day)
    first = figure_bytes(figure, format)
    assert first == figure_bytes(figure, format) == figure_bytes(plot(day), format)
    assert dict(matplotlib.rcParams.copy()) == settings


def test_another_format_is_refused():
    with pytest.raises(InputError, match="jpg"):
        figure_bytes(plot_waiting(on_agents(one_meet()).first_day), "jpg")


def test_a_figure_shows_in_a_notebook_without_pyplot():
    shown, _ = DisplayFormatter().format(plot_waiting(on_agents(one_meet()).first_day))
    assert shown["image/png"]


@pytest.mark.parametrize("plot", [plot_train_graph, plot_section_use])
def test_names_stay_text(plot):
    figure = plot(on_agents(awkward_names()).first_day)
    assert figure_bytes(figure, "png").startswith(b"\x89PNG")
    svg = ElementTree.fromstring(figure_bytes(figure, "svg"))
    written = "\n".join(text.text or "" for text in svg.iterfind(".//{*}text"))
    assert all(name in written for name in AWKWARD if lettering.can_draw(name))
    assert SCRIPT in written and MATHS in written and "تهران" in written
    assert svg.find(".//{*}script") is None


def test_without_a_chinese_font_an_id_or_code_points_stand_in(only_the_bundled_font):
    scenario = line([2, 2], [train("快1", "AB")], {"A": {"name": "北京"}, "B": {"name": "Şişli"}})
    figure = plot_train_graph(on_agents(scenario).first_day)
    assert figure_bytes(figure, "png")
    assert {"A", "Şişli", "[5FEB]1"} <= set(texts(figure))
    assert "No installed font" in notes(figure)


def test_a_report_needs_no_matplotlib_and_a_figure_no_pyplot():
    script = """
import sys
from meetpass import view
assert "matplotlib" not in sys.modules
view.report_html, view.headline
assert "matplotlib" not in sys.modules
[getattr(view, name) for name in view.__all__]
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
