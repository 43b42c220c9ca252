"""A layer imports only from the layers before it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["scenario", "agents", "model", "optimize", "formats", "view", "api"]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which would hide its layer"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for package, layer, *_ in (f"{name}.".split(".") for name in names):
            if package == "meetpass":
                yield layer if layer in LAYERS else "api"


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_earlier_ones(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1])
    found = {path: set(imported_layers(path)) for path in (ROOT / layer).rglob("*.py")}
    assert any(found.values())
    assert {path: used - allowed for path, used in found.items() if used - allowed} == {}


def test_the_checker_shares_no_logic_with_the_engines():
    for path in (ROOT / "model" / "checker").glob("*.py"):
        text = path.read_text(encoding="utf-8").replace("meetpass.model.checker", "")
        assert "meetpass.agents" not in text and "meetpass.model" not in text
