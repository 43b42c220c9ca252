"""Scenarios and plans from files."""

from pathlib import Path

from meetpass.formats.document import read_document
from meetpass.scenario import Plan, Scenario, ScenarioError, example, example_names


def load(source: str | Path) -> Scenario:
    """A scenario from a file, a folder or the name of a bundled example."""
    if not Path(source).exists() and source in example_names():
        return example(str(source))
    try:
        return Scenario.from_dict(read_document(source))
    except ScenarioError as error:
        raise ScenarioError(error.problems, str(source)) from None


def load_plan(path: str | Path) -> Plan:
    """A plan from a file."""
    try:
        return Plan.from_dict(read_document(path))
    except ScenarioError as error:
        raise ScenarioError(error.problems, str(path)) from None
