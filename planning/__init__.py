"""A planner's questions: publish it, does one more train fit, how full is it, where to build."""

from .compression import Capacity, capacity
from .insertion import Insertion, insert
from .on_time import Punctuality, punctuality
from .publishing import PublishedTimetable, publish
from .running_times import RunningTimes, runtimes
from .upgrading import Upgrades, upgrades

__all__ = [
    "Capacity",
    "Insertion",
    "PublishedTimetable",
    "Punctuality",
    "RunningTimes",
    "Upgrades",
    "capacity",
    "insert",
    "publish",
    "punctuality",
    "runtimes",
    "upgrades",
]
