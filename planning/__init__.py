"""A planner's questions: publish it, does one more train fit, how full is it, where to build."""

from .compression import Capacity, capacity
from .editing import EditedScenario, edit
from .insertion import Insertion, insert
from .on_time import Punctuality, punctuality
from .publishing import PublishedTimetable, publish
from .running_times import RunningTimes, runtimes
from .upgrading import Upgrades, upgrades

__all__ = [
    "Capacity",
    "EditedScenario",
    "Insertion",
    "PublishedTimetable",
    "Punctuality",
    "RunningTimes",
    "Upgrades",
    "capacity",
    "edit",
    "insert",
    "publish",
    "punctuality",
    "runtimes",
    "upgrades",
]
