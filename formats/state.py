"""The state of a railway in mid-day, from a file."""

from pathlib import Path

from meetpass.formats.reader import read_record
from meetpass.scenario import Scenario, State


def load_state(path: str | Path, scenario: Scenario | None = None) -> State:
    """A state from a `.toml` or `.json` file. With a scenario, its names are checked too."""
    return read_record(path, State, scenario)
