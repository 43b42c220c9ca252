"""The timetable checker: a second opinion on the railway rules.

It sees only a scenario and the times at stations, and shares no logic with the engines, so
a fault in an engine cannot hide itself here.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import pandas as pd

from ...scenario import InputError, Plan, Scenario
from ...scenario.garbage import without_cycle_collection
from ...scenario.options import checks_options
from .conflict import Conflict, Conflicts
from .intervals import interval_conflicts
from .journeys import Journey, passages_by_section, read_journeys
from .leeway import Leeway
from .lines import line_conflicts
from .prayers import prayer_conflicts
from .stations import station_conflicts
from .timings import timing_conflicts

__all__ = ["Conflict", "Conflicts", "check"]


@checks_options()
@without_cycle_collection()
def check(
    scenario: Scenario,
    timetable: pd.DataFrame,
    *,
    slack_s: float = 0.0,
    plan: Plan | None = None,
    disturbed: bool = False,
) -> Conflicts:
    """Every breach of the scenario's rules in a timetable, earliest first.

    `timetable` has the columns train, station, arrival_s and departure_s. A train whose rows
    do not make up its journey is reported for that, and left out of the other checks.

    Breaches of up to `slack_s` are forgiven, for rounded tables. With a `plan`, even an empty
    one, no train may leave before its planned time; without one, a train may have been moved
    earlier as a whole, unless it is `fixed` or its `tolerance_s` is 0.
    `disturbed`, which a scenario with
    disturbances implies, allows for what may happen on such a day.

    In a rescheduled timetable, rows whose `status` is "past" or "cancelled" need no times. A
    run that has begun is a fact, so it is checked only against the runs that have not.
    """
    if not 0 <= slack_s < math.inf:
        raise InputError(f"the slack must be 0 seconds or more, not {slack_s}")
    leeway = Leeway.of(scenario, slack_s, disturbed)
    journeys, faults = read_journeys(scenario, timetable, leeway.slack_s)
    passages = passages_by_section(journeys, leeway.slack_s)
    conflicts = chain(
        faults,
        timing_conflicts(scenario, journeys, plan, leeway),
        line_conflicts(scenario, passages, leeway),
        station_conflicts(scenario, journeys, leeway),
        interval_conflicts(scenario, journeys, leeway.slack_s),
        prayer_conflicts(scenario, journeys, leeway.slack_s),
    )
    found = sorted(_avoidable(conflicts, journeys), key=lambda conflict: conflict.start_s)
    return Conflicts(found, scenario, timetable)


def _avoidable(conflicts: Iterable[Conflict], journeys: Iterable[Journey]) -> Iterator[Conflict]:
    """Leave out the timing of runs that have begun. Sharing a track is never forgiven."""
    begun = {
        train.id: {stay.visit.station for stay in stays[:2]}
        for train, stays, under_way, _ in journeys
        if under_way
    }
    for conflict in conflicts:
        settled = all(begun.get(train) == set(conflict.stations) for train in conflict.trains)
        if not settled or conflict.kind in ("head-on", "block", "backwards"):
            yield conflict
