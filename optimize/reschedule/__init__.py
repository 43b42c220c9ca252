"""Rescheduling: from where the trains are now, a timetable for the rest of the day."""

from meetpass.optimize.reschedule.driver import reschedule
from meetpass.optimize.reschedule.result import Rescheduling

__all__ = ["Rescheduling", "reschedule"]
