"""Timetables: one row for each train and station."""

from pathlib import Path
from typing import TYPE_CHECKING

from meetpass.formats.writers import table_csv, write_table
from meetpass.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

timetable_csv = table_csv
write_timetable = write_table


def read_timetable(path: str | Path, scenario: Scenario) -> "pd.DataFrame":
    """A timetable, in file order."""
    import pandas as pd

    kinds = {"train": str, "station": str, "arrival_s": float, "departure_s": float}
    return pd.read_csv(path, dtype=kinds)
