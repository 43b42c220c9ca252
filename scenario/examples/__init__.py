"""Bundled scenarios. Each file's `notes` say what is published and what is assumed."""

import json
from importlib.resources import files
from pathlib import Path

from ..errors import InputError, suggestion
from ..scenario import Scenario


def example_names() -> list[str]:
    """The names that `example` takes."""
    names = (path.name for path in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def example_records(name: str) -> Path | None:
    """The bundled records of real running to which an example was calibrated, if it has any."""
    path = Path(__file__).with_name(f"{name}.csv") if name in example_names() else None
    return path if path and path.is_file() else None


def example(name: str) -> Scenario:
    """A bundled scenario."""
    if name not in example_names():
        raise InputError(f"no bundled example {name!r}{suggestion(name, example_names())}")
    text = files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8")
    return Scenario.from_dict(json.loads(text))
