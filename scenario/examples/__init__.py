"""Bundled scenarios. Each file's `notes` say what is published and what is assumed."""

import json
from importlib.resources import files

from ..errors import InputError, suggestion
from ..scenario import Scenario


def example_names() -> list[str]:
    """The names that `example` takes."""
    names = (path.name for path in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def example(name: str) -> Scenario:
    """A bundled scenario."""
    if name not in example_names():
        raise InputError(f"no bundled example {name!r}{suggestion(name, example_names())}")
    text = files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8")
    return Scenario.from_dict(json.loads(text))
