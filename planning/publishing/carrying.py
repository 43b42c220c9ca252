"""The fractions of a minute that a published train carries, as columns of its calls."""

from ...model import Day
from ...model.rounding.fractions import ROUNDING_COLUMNS, rounding_columns, stages
from ...model.state.layout import Layout
from ...scenario import Scenario
from ...scenario.notation.clock_step import ClockStep
from .rounding import restricted_on


def roundings(real: Layout, day: Day, step: ClockStep) -> dict[int, dict[str, float]]:
    """By call: what makes the real railway's runs and dwells fit those of the day's stand-in."""
    if day.scenario is real.scenario:
        return {}
    restricted_s, found = restricted_on(real, day, step), []
    for number, (train, visits) in enumerate(day.scenario.itineraries.items()):
        allowed_s = [seconds for visit in visits[1:] for seconds in (visit.run_s, visit.dwell_s)]
        journey = list(stages(real, number, step, restricted_s))
        found += rounding_columns(real.scenario.itineraries[train], journey, allowed_s[:-1])
    return dict(enumerate(found))


def without_roundings(scenario: Scenario) -> Scenario:
    """The same timetable, with trains that take their exact running times and dwells."""
    if not any(call.run_rounding_s or call.dwell_rounding_s for call in scenario.calls):
        return scenario
    exact = dict.fromkeys(ROUNDING_COLUMNS, 0.0)
    return scenario.replace(calls=[row.model_copy(update=exact) for row in scenario.typed("calls")])
