"""Finds which decisions a user's classes have taken over, so that the others cost nothing."""

import inspect
import warnings
from functools import partial
from typing import ClassVar, Protocol

from ....agents import bidding
from ....agents.platforming import Platforming
from ....agents.rules.dispatch.ranking import shortlist
from ....agents.rules.shared import REPLACEABLE
from ....agents.rules.state.rail import Rail
from ....agents.segment import Segment
from ....agents.station import Station
from ....agents.train import Train
from ....agents.world import World
from ....scenario.errors import InputWarning
from ...state.stations import track_counts
from ...state.tables import Snapshot
from . import objections


class _Model(World, Protocol):
    train_class: ClassVar[type[Train]]
    station_class: ClassVar[type[Station]]
    segment_class: ClassVar[type[Segment]]


def overrides(kind: type, base: type, method: str) -> bool:
    """Whether a class has its own version of this method, and not something else of that name."""
    own, ours = getattr(kind, method), getattr(base, method)
    if own is ours or not callable(own):
        return False
    arguments = list(inspect.signature(ours).parameters)
    takes_self = not isinstance(inspect.getattr_static(kind, method), staticmethod | classmethod)
    try:
        inspect.signature(own).bind(*arguments[0 if takes_self and inspect.isroutine(own) else 1 :])
    except (TypeError, ValueError):
        wanted = f"{method}({', '.join(arguments[1:])})"
        message = f"{kind.__name__}.{method} is never asked, as it cannot be called as {wanted}"
        warnings.warn(message, InputWarning, stacklevel=1)
        return False
    return True


def replace_rules(model: _Model) -> None:
    """Give the railway its policies' and its agents' versions of the replaceable rules."""
    replaced = model.rail.replaced = model.policies.replacements()
    if model.station_class.objects() or model.segment_class.objects():
        replaced["check_objection"] = objections.check_objection
    if overrides(model.train_class, Train, "bid"):
        replaced["shortlist"] = partial(bidding.shortlist, replaced.get("shortlist", _by_rule))
    model.rail.settings.customised = bool(replaced)


def platforming_for(model: _Model) -> Platforming | None:
    """None, unless the stations choose their tracks."""
    if not overrides(model.station_class, Station, "choose_track"):
        return None
    return Platforming(model.rail, track_counts(model.description), _copy_of)


def _by_rule(rail: Rail, gate: int) -> None:
    REPLACEABLE[shortlist](rail, gate)


def _copy_of(rail: Rail) -> Rail:
    return Snapshot.of(rail).rail()
