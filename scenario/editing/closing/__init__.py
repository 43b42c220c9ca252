"""A closure: a possession, around which the trains are cut back and their vehicles turned."""

from typing import TYPE_CHECKING, NamedTuple

from pydantic import ValidationError

from ...checks.validation import field_problems
from ...errors import InputError, ScenarioError
from ...records.tables import Maintenance
from ..names import station_id
from ..rows import as_typed, refusing
from .lost import LostJourney, lost_journeys
from .trials import worked_around

if TYPE_CHECKING:
    from ...scenario import Scenario


class ClosedLine(NamedTuple):
    """The scenario with the closure, and the journeys that it has lost in order of departure."""

    scenario: "Scenario"
    lost: list[LostJourney]
    #: For each of its trains, the one that it is, or is a portion of.
    whole: dict[str, str]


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
    lost = lost_journeys(scenario, running.portions, gaps)
    return ClosedLine(after, sorted(lost, key=lambda journey: journey.depart_s), running.whole)
