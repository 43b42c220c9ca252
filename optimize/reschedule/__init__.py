"""Rescheduling: from where the trains are now, a timetable for the rest of the day."""

from .driver import reschedule
from .result import Rescheduling

__all__ = ["Rescheduling", "reschedule"]
