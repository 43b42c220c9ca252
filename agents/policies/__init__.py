"""The decisions that a user can replace: dispatching, deadlock, prayer, maintenance and motion.

Each module has a protocol, and the function through which the agents consult either the
user's policy or the built-in rule.
"""

from dataclasses import dataclass

from .deadlock import DeadlockPolicy
from .dispatch import DispatchPolicy, rule
from .errors import PolicyError
from .maintenance import MaintenancePolicy
from .motion import MotionPolicy
from .prayer import PrayerChance, PrayerPolicy
from .views import RailwayView, TrainView

__all__ = [
    "DeadlockPolicy",
    "DispatchPolicy",
    "MaintenancePolicy",
    "MotionPolicy",
    "PolicyError",
    "PrayerChance",
    "PrayerPolicy",
    "RailwayView",
    "TrainView",
    "rule",
]


@dataclass(frozen=True)
class Policies:
    """A user's own policies. Where there is none, the built-in rule applies."""

    dispatch: DispatchPolicy | None = None
    deadlock: DeadlockPolicy | None = None
    prayer: PrayerPolicy | None = None
    maintenance: MaintenancePolicy | None = None
    motion: MotionPolicy | None = None
