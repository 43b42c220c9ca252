"""Reading and writing scenarios, plans and timetables."""

from meetpass.formats.document import read_document
from meetpass.formats.loading import load, load_plan
from meetpass.formats.saving import plan_json, save, save_plan
from meetpass.formats.timetable import read_timetable, timetable_csv, write_timetable
from meetpass.formats.writers import table_csv, write_table
from meetpass.scenario.files import write_together

__all__ = [
    "load",
    "load_plan",
    "plan_json",
    "read_document",
    "read_timetable",
    "save",
    "save_plan",
    "table_csv",
    "timetable_csv",
    "write_table",
    "write_timetable",
    "write_together",
]
