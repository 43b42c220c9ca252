"""Vehicles that a closure keeps from the trains on its other side."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...notation.clock_step import ClockStep
from ...records.tables import Maintenance
from ..differences import given_times
from .lost import LostJourney
from .stretch import ClosedStretch
from .workings import Gaps

if TYPE_CHECKING:
    from ...scenario import Scenario

_MINUTE = ClockStep(60)


class ShutInVehicle(NamedTuple):
    """`train` was to take it through the stretch that is `closed`."""

    train: str
    #: Where it stands, or the two ends of the line that is left to it.
    stations: tuple[str, ...]
    closed: tuple[str, str]
    #: The train that took it in. None if it began the day there.
    brought_by: str | None
    #: The last whole minute from which the closure would stop that train.
    earlier_start_s: float | None


def shut_in(
    scenario: "Scenario", possession: Maintenance, gaps: Gaps, lost: Sequence[LostJourney]
) -> Iterator[ShutInVehicle]:
    """Each vehicle that `after` follows and the closure stops, if the other side lacks one."""
    stretch, trains = ClosedStretch(scenario, possession), {t.id: t for t in scenario.trains}
    linked = {name for t in scenario.trains if t.after for name in (t.id, *t.after)}
    lacking = {end for one in lost if one.cause != "closure" for end in (one.from_, one.to)}
    for train in sorted(scenario.trains, key=lambda train: train.depart):
        if train.id not in gaps or train.id not in linked:
            continue
        route = [visit.station for visit in scenario.itineraries[train.id]]
        (near, far), earlier = gaps[train.id], list(train.after)
        for name in earlier:
            earlier += [one for one in trains[name].after if one not in earlier]
        if lacking.isdisjoint(route[far + 1 :]) or any(name in gaps for name in earlier):
            continue
        brought_by, start_s = None, None
        for name in earlier:
            if ends := stretch.ends(name):
                clear_s = given_times(scenario, trains[name])[ends[1], "arrive"]
                brought_by, start_s = name, _MINUTE.up(clear_s - _MINUTE.step_s)
                break
        stations = tuple(dict.fromkeys((route[0], route[near])))
        closed = possession.from_, possession.to
        yield ShutInVehicle(train.id, stations, closed, brought_by, start_s)
