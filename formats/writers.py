"""Tables as CSV."""

from pathlib import Path
from typing import TYPE_CHECKING

from meetpass.scenario.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd


def table_csv(frame: "pd.DataFrame") -> str:
    """A frame's columns as CSV."""
    return frame.to_csv(index=False)


def write_table(frame: "pd.DataFrame", path: str | Path) -> None:
    """Write `table_csv`."""
    write_atomically(path, table_csv(frame))
