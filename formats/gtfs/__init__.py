"""GTFS feeds: one day of trains as a scenario, and a timetable as a feed."""

from .exporting import export_gtfs
from .importing import Imported, import_gtfs

__all__ = ["Imported", "export_gtfs", "import_gtfs"]
