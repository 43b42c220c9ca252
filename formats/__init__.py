"""Reading and writing scenarios, plans and timetables. GTFS is in `meetpass.formats.gtfs`."""

from meetpass.formats.document import read_document
from meetpass.formats.loading import load, load_plan
from meetpass.formats.reader import read_record, read_table
from meetpass.formats.results import table_csv, write_table
from meetpass.formats.saving import plan_json, save, save_plan
from meetpass.formats.starter import new_scenario
from meetpass.formats.state import load_state
from meetpass.formats.timetable import read_timetable, timetable_csv, write_timetable
from meetpass.formats.working_timetable import working_timetable_xlsx, write_working_timetable
from meetpass.scenario.files import write_together

__all__ = [
    "load",
    "load_plan",
    "load_state",
    "new_scenario",
    "plan_json",
    "read_document",
    "read_record",
    "read_table",
    "read_timetable",
    "save",
    "save_plan",
    "table_csv",
    "timetable_csv",
    "working_timetable_xlsx",
    "write_table",
    "write_timetable",
    "write_together",
    "write_working_timetable",
]
