"""Whether the real dispatchers keep to the planned meets, or let the first train go."""

import numpy as np

from ...formats.observed.reports import ACTUAL
from ...model import Simulator
from ...planning.publishing.meets import planned_meets
from ...scenario import Scenario
from ..matching import Matched

_DAYS = 200


def with_meets_if_kept(
    scenario: Scenario, matched: Matched, step_s: float, seed: int, engine: str
) -> Scenario:
    """With the timetable's meets or without, whichever keeps them as often as they were kept."""
    free = Simulator(scenario, workers=1, engine=engine)
    meets = planned_meets(free.undisturbed().day())
    recorded = dict(iter(matched.calls.groupby(["train_id", "station_id"])))
    kept, seen, pairs = 0, [], []
    for meet in meets:
        ends = (meet.train, meet.station), (meet.after, meet.station)
        if ends[0] in recorded and ends[1] in recorded:
            waiting, awaited = (recorded[end].groupby("date")[ACTUAL].first() for end in ends)
            leads_s = (waiting["actual_departure_s"] - awaited.min(axis=1)).dropna()
            kept += int((leads_s >= -step_s).sum())
            seen.append(len(leads_s))
            pairs.append([free.layout.call_number[end] for end in ends])
    if not sum(seen):
        return scenario
    leaving, coming = np.array(pairs).T

    def misses(simulator: Simulator) -> float:
        simulator.prepare(_DAYS)
        days = (simulator.record(None, seed, day) for day in range(_DAYS))
        held = [day.departure_s[leaving] - day.arrival_s[coming] >= -step_s for day in days]
        return abs(float(np.mean(held, axis=0) @ seen) - kept)

    bound = scenario.replace(meets=meets)
    return bound if misses(Simulator(bound, workers=1, engine=engine)) <= misses(free) else scenario
