"""Scenarios and plans to files."""

import json
from pathlib import Path

import tomli_w

from meetpass.scenario import Plan, Scenario
from meetpass.scenario.files import write_atomically


def save(scenario: Scenario, path: str | Path) -> None:
    """Write a scenario."""
    data = scenario.to_dict()
    write_atomically(
        path, tomli_w.dumps(data) if Path(path).suffix == ".toml" else json.dumps(data)
    )


def plan_json(plan: Plan) -> str:
    """The text of `plan.json`."""
    return json.dumps(plan.to_dict(), indent=1, ensure_ascii=False) + "\n"


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan."""
    write_atomically(path, plan_json(plan))
