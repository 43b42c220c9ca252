"""The shape of the source: layers, import circles, folder sizes and class names."""

import ast
from collections import Counter
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "scenario",
    "agents",
    "model",
    "optimize",
    "formats",
    "planning",
    "calibration",
    "rl",
    "view",
    "cli",
]
MODULES = {
    ".".join(("meetpass", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(
        ".__init__"
    ): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


@cache
def nodes(module):
    return list(ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))))


def imports(module):
    """Our own modules that one imports, inside functions and for type checking too."""
    package = module if MODULES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in nodes(module):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{base}.{alias.name}") in MODULES else base


def within(folder):
    return [module for module in MODULES if f"{module}.".startswith(f"meetpass.{folder}.")]


def test_the_source_imports_itself_only_relatively():
    for module in MODULES:
        for node in nodes(module):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and not node.level:
                names = [node.module]
            assert "meetpass" not in [name.partition(".")[0] for name in names], module


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_earlier_ones(layer):
    allowed = {name for earlier in LAYERS[: LAYERS.index(layer) + 1] for name in within(earlier)}
    strays = {module: set(imports(module)) - allowed for module in within(layer)}
    assert {module: names for module, names in strays.items() if names} == {}


def test_the_checker_shares_no_logic_with_the_engines():
    used = {name for module in within("model.checker") for name in imports(module)}
    assert used
    assert used <= {*within("scenario"), *within("model.checker")}


def test_no_folder_has_more_than_twelve_loose_modules():
    counts = Counter(path.parent for path in MODULES.values() if path.stem != "__init__")
    assert [folder for folder, count in counts.items() if count > 12] == []


def test_one_name_means_one_class():
    # These pairs are public: a row and its agent.
    released = {"Train", "Station"}
    names = Counter(
        node.name
        for module in MODULES
        for node in nodes(module)[0].body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert {name for name, count in names.items() if count > 1} <= released


def test_the_model_has_no_import_circle():
    graph = nx.DiGraph((module, name) for module in within("model") for name in imports(module))
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []
