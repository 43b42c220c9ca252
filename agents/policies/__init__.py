"""What a user can replace: dispatching, deadlock, prayer, maintenance, motion and connections.

Each module has a protocol, the built-in policies that follow it, and the function through which
a user's policy takes the place of a shared rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from ...scenario import InputError, Scenario
from ...scenario.records.neural import NeuralNetwork
from . import connection, deadlock, dispatch, maintenance, motion, prayer
from .built_in import is_built_in
from .connection import ConnectionPolicy, ConnectionView
from .deadlock import DeadlockPolicy
from .dispatch import DispatchPolicy, SlowDown
from .errors import PolicyError, describe_exception, name_of
from .holding import Asker, HoldingRule, Rule, hold, rule
from .least_delay import least_delay
from .maintenance import MaintenancePolicy
from .motion import MotionPolicy
from .neural import NeuralHold, network_of
from .neural.weights import network_rows
from .parameters import Param, Tunable
from .prayer import PrayerChance, PrayerPolicy
from .views import RailwayView, TrainView

if TYPE_CHECKING:
    from ..world import World

__all__ = [
    "ConnectionPolicy",
    "ConnectionView",
    "DeadlockPolicy",
    "DispatchPolicy",
    "MaintenancePolicy",
    "MotionPolicy",
    "NeuralHold",
    "Param",
    "PolicyError",
    "PrayerChance",
    "PrayerPolicy",
    "RailwayView",
    "SlowDown",
    "TrainView",
    "hold",
    "least_delay",
    "rule",
]


_VERSIONS: dict[str, tuple[Callable[..., Any], ...]] = {
    "dispatch": (dispatch.shortlist, dispatch.check_hold),
    "holding": (),
    "deadlock": (deadlock.allows_move,),
    "prayer": (prayer.stops_to_pray,),
    "maintenance": (maintenance.allowed_entry,),
    "motion": (motion.running_time,),
    "connection": (connection.waits_for_connection,),
}


@dataclass(frozen=True)
class Policies:
    """The policies of one run."""

    scenario: Scenario
    dispatch: DispatchPolicy | Rule
    holding: HoldingRule | None
    deadlock: DeadlockPolicy
    prayer: PrayerPolicy
    maintenance: MaintenancePolicy
    motion: MotionPolicy
    connection: ConnectionPolicy

    @cached_property
    def own(self) -> dict[str, Any]:
        """Those that are not among the engines' own rules, by kind."""
        policies = {kind: getattr(self, kind) for kind in _VERSIONS}
        return {k: one for k, one in policies.items() if one is not None and not is_built_in(one)}

    @cached_property
    def parameters(self) -> dict[str, Param]:
        """The `Param`s of the hold and the rule, in the order of `Rail.parameters`."""
        found: dict[str, Param] = {}
        for policy in (self.holding, self.dispatch):
            for name, one in policy.parameters.items() if isinstance(policy, Tunable) else ():
                if found.setdefault(name, one) != one:
                    raise InputError(f"the rule and the hold have different Params called {name!r}")
        return found

    @cached_property
    def elements(self) -> dict[str, Param]:
        """A `Param` for each row of `Rail.parameters`, so one for each number of an array."""
        parts = (one.elements(name) for name, one in self.parameters.items())
        return {name: one for part in parts for name, one in part.items()}

    @property
    def network(self) -> NeuralNetwork | None:
        """The hold's, if it is a `NeuralHold`."""
        return network_of(self.holding)

    @property
    def network_rows(self) -> list[tuple[int, int, int, float]]:
        """The rows of `Rail.network`."""
        return network_rows(self.network)

    def replacements(self) -> dict[str, Callable[..., Any]]:
        """The user's versions of the replaceable rules, for `Rail.replaced`."""
        return self.replacements_in_futures() | {
            version.__name__: partial(version, policy)
            for kind, policy in self.own.items()
            if not isinstance(policy, Tunable)
            for version in _VERSIONS[kind]
        }

    def replacements_in_futures(self) -> dict[str, Callable[..., Any]]:
        """Those that need no agents, so that the look-ahead's futures can follow them."""
        versions: dict[str, Callable[..., Any]] = {}
        if self.holding and not self.network:
            versions["ask_user_hold"] = Asker(self.holding, self.scenario, self.parameters).holds
        if isinstance(self.dispatch, Rule):
            versions["shortlist"] = Asker(self.dispatch, self.scenario, self.parameters).shortlist
        return versions

    def announce(self, event: Literal["start_day", "end_day"], world: "World") -> None:
        """Call this method of each policy that has it, once even if it plays several parts."""
        for policy in {id(policy): policy for policy in self.own.values()}.values():
            try:
                if method := getattr(policy, event, None):
                    method(RailwayView(world))
            except Exception as error:
                cause = describe_exception(error)
                raise PolicyError(
                    f"policy {name_of(policy)!r}, in {event}, raised {cause}"
                ) from error
