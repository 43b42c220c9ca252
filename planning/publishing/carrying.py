"""The fractions of a minute that a published train carries, as columns of its calls."""

import math
from itertools import pairwise

from ...model import Day
from ...model.rounding.fractions import behind_s, stages
from ...model.state.layout import Layout
from ...scenario import Scenario
from ...scenario.notation.clock_step import ClockStep
from .rounding import restricted_on

_COLUMNS = ("run_rounding_s", "dwell_rounding_s")


def roundings(real: Layout, day: Day, step: ClockStep) -> dict[int, dict[str, float]]:
    """By call: what makes the real railway's runs and dwells fit those of the day's stand-in."""
    found: dict[int, dict[str, float]] = {}
    if day.scenario is real.scenario:
        return found
    restricted_s = restricted_on(real, day, step)
    for number, (train, visits) in enumerate(day.scenario.itineraries.items()):
        allowed_s = [seconds for visit in visits[1:] for seconds in (visit.run_s, visit.dwell_s)]
        late_s = behind_s(list(stages(real, number, step, restricted_s)), allowed_s[:-1])
        for stage, (before_s, after_s) in enumerate(pairwise(late_s)):
            position, column = 1 + stage // 2, _COLUMNS[stage % 2]
            carried_s = getattr(real.scenario.itineraries[train][position].call, column, 0.0)
            # In thousandths, and never more, since the train must keep its time.
            seconds = math.floor((carried_s + before_s - after_s) * 1000 + 1e-6) / 1000
            at = real.railway.trains[number].first_call + position
            found.setdefault(at, {})[column] = seconds
    return found


def without_roundings(scenario: Scenario) -> Scenario:
    """The same timetable, with trains that take their exact running times and dwells."""
    if not any(call.run_rounding_s or call.dwell_rounding_s for call in scenario.calls):
        return scenario
    exact = dict.fromkeys(_COLUMNS, 0.0)
    return scenario.replace(calls=[row.model_copy(update=exact) for row in scenario.typed("calls")])
