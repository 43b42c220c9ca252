"""Printed timetables: stations down and trains across, the other way round, or a row per call."""

from .importing import import_timetable

__all__ = ["import_timetable"]
