"""A closure: a possession, around which the trains are cut back and their vehicles turned."""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from pydantic import ValidationError

from ...checks.validation import field_problems
from ...errors import InputError, ScenarioError
from ...records.tables import Maintenance
from ..names import station_id
from ..rows import as_typed, refusing
from .lost import LostJourney, lost_journeys
from .shut_in import ShutInVehicle, shut_in
from .trials import worked_around

if TYPE_CHECKING:
    from ...scenario import Scenario


class ClosedLine(NamedTuple):
    """The scenario with the closure, and the journeys that it has lost."""

    scenario: "Scenario"
    lost: list[LostJourney]
    #: For each of its trains, the one that it is, or is a portion of.
    whole: dict[str, str]
    #: Their earlier starts are untried. See `with_tried_starts`.
    shut_in: list[ShutInVehicle]


def with_closure(
    scenario: "Scenario",
    from_: str,
    to: str,
    start: str | float,
    end: str | float,
    engine: str = "auto",
) -> ClosedLine:
    """Close all tracks between two stations, once. An end before the start is on the next day."""
    from_, to = station_id(scenario, from_), station_id(scenario, to)
    edit = f"close {from_!r} to {to!r}"
    with refusing(edit):
        try:
            possession = Maintenance(from_=from_, to=to, start=start, end=end, daily=False)
        except ValidationError as error:
            raise ScenarioError(field_problems(error, Maintenance)) from None
        if not (found := worked_around(scenario, possession, engine)):
            raise InputError(f"cannot {edit}: no train would be left")
        closed, gaps, running = found
        after = as_typed(scenario, closed)
    lost = list(lost_journeys(scenario, running.portions, gaps))
    return ClosedLine(after, lost, running.whole, list(shut_in(scenario, possession, gaps, lost)))


def with_tried_starts(before: "Scenario", closed: ClosedLine, engine: str) -> list[ShutInVehicle]:
    """An earlier start may shut in another vehicle, so it is offered only if it shuts in fewer."""
    possession = closed.scenario.maintenance[-1]
    end_s = possession.start + possession.duration_s

    def tried(vehicle: ShutInVehicle) -> ShutInVehicle:
        if (start_s := vehicle.earlier_start_s) is not None and start_s < possession.start:
            with suppress(InputError):
                trial = with_closure(before, *vehicle.closed, start_s, end_s, engine)
                if len(trial.shut_in) < len(closed.shut_in):
                    return vehicle
        return vehicle._replace(earlier_start_s=None)

    return [tried(vehicle) for vehicle in closed.shut_in]
