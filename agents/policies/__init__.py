"""The decisions that a user can replace: dispatching, deadlock, prayer, maintenance and motion.

Each module has a protocol, the built-in policies that follow it, and the function through which
a user's policy takes the place of a shared rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import deadlock, dispatch, maintenance, motion, prayer
from .built_in import is_built_in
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


_VERSIONS: dict[str, tuple[Callable[..., Any], ...]] = {
    "dispatch": (dispatch.shortlist, dispatch.check_hold),
    "deadlock": (deadlock.allows_move,),
    "prayer": (prayer.stops_to_pray,),
    "maintenance": (maintenance.allowed_entry,),
    "motion": (motion.running_time,),
}


@dataclass(frozen=True)
class Policies:
    """The policies of one run."""

    dispatch: DispatchPolicy
    deadlock: DeadlockPolicy
    prayer: PrayerPolicy
    maintenance: MaintenancePolicy
    motion: MotionPolicy

    @property
    def own(self) -> dict[str, Any]:
        """Those that a user wrote, by kind."""
        return {kind: policy for kind, policy in vars(self).items() if not is_built_in(policy)}

    def replacements(self) -> dict[str, Callable[..., Any]]:
        """The user's versions of the replaceable rules, for `Rail.replaced`."""
        return {
            version.__name__: partial(version, policy)
            for kind, policy in self.own.items()
            for version in _VERSIONS[kind]
        }
