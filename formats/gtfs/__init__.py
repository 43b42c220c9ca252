"""GTFS feeds: one day of trains as a scenario, and a timetable as a feed."""

from meetpass.formats.gtfs.exporting import export_gtfs
from meetpass.formats.gtfs.importing import Imported, import_gtfs

__all__ = ["Imported", "export_gtfs", "import_gtfs"]
