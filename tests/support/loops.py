"""What a new loop must leave as it was."""

import random

import numpy as np

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.scenario.editing.loops import with_loop

LOOP = "new"


def with_random_loop(scenario, seed):
    """In a section that some train uses, counted from either end. Its stations have no km."""
    chance = random.Random(f"loop {seed}")
    used = [visit.section for visits in scenario.itineraries.values() for visit in visits[1:]]
    row = scenario.network.sections[chance.choice(used)]
    between = tuple(chance.sample([row.from_, row.to], 2))
    return with_loop(scenario, LOOP, chance.uniform(0.02, 0.98) * row.length_km, between=between)


def undisturbed(scenario, engine="compiled"):
    return simulate(scenario, disturbances=False, engine=engine, workers=1).timetable


def most_moved_s(before, after):
    """The greatest change of a time between two timetables, at the stations of the first."""
    times = [rows.set_index(["train", "station"]) for rows in (before, after)]
    old, new = (rows.loc[times[0].index, ["arrival_s", "departure_s"]] for rows in times)
    return float(np.abs(old - new).to_numpy().max())


def alone(scenario, train):
    """The train on the same railway, with nothing that depends on others."""
    return scenario.replace(
        trains=[train.model_copy(update={"after": (), "service": None})],
        calls=[call for call in scenario.calls if call.train == train.id],
        draws=[row for row in scenario.draws if row.train == train.id],
        connections=(),
        meets=(),
    )


def conflicts(scenario, timetable):
    """A day may miss a prayer or a connection, with or without the loop."""
    found = check(scenario, timetable)
    return [str(one) for one in found if one.kind not in ("prayer", "connection")]
