"""Finds which decisions a user's classes have taken over, so that the others cost nothing."""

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
from ...state.stations import track_counts
from ...state.tables import Snapshot
from . import objections


class _Model(World, Protocol):
    train_class: ClassVar[type[Train]]
    station_class: ClassVar[type[Station]]
    segment_class: ClassVar[type[Segment]]


def overrides(kind: type, base: type, method: str) -> bool:
    """Whether a class has a method of its own under this name, and not just an attribute."""
    own = getattr(kind, method)
    return callable(own) and own is not getattr(base, method)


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
