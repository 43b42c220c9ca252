"""One TOML or JSON document."""

import json
import tomllib
from pathlib import Path
from typing import Any

from meetpass.scenario.errors import InputError


def read_document(path: str | Path) -> dict[str, Any]:
    """The contents of a `.toml` or `.json` file."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        return dict(tomllib.loads(text) if Path(path).suffix == ".toml" else json.loads(text))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
