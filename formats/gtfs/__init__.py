"""GTFS feeds: one day of trains as a scenario, and a timetable as a feed."""

from ..inference.building import Imported
from .exporting import export_gtfs
from .importing import import_gtfs

__all__ = ["Imported", "export_gtfs", "import_gtfs"]
