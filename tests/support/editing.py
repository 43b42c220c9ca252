"""Small lines to edit, and what must hold of any edited railway, worked out independently."""

import random
import re
from collections import Counter
from itertools import pairwise

from support.railways import line, train
from support.real_railways import real_railway

from meetpass import formats
from meetpass.model.checker import check
from meetpass.planning import edit, publish
from meetpass.scenario import InputError, Plan

#: An edit may be refused for these reasons, which are the railway's and not the program's.
REFUSALS = (
    "before 0:00",
    "no train would be left",
    "in time",
    "all stand at",
)


def shuttle(*others, tracks=(3, 2, 2, 3), up=None, down=None, **tables):
    """Four hourly round trips from A, with ten minutes to a section and five to turn round.

    Each `Up` leaves A on the hour and reaches D at half past. `Down` leaves D at a quarter to.
    """
    hourly = {"every_s": 3600, "turn_s": 300}
    trains = [
        train("Up", "AD", "6:00", until="9:00", **hourly) | (up or {}),
        train("Down", "DA", "6:45", until="9:45", after="Up", **hourly) | (down or {}),
    ]
    return line(tracks, [*trains, *others], **tables)


def published(scenario, round_s=60):
    return publish(scenario, round_s=round_s, engine="agents").scenario


def departures(scenario):
    return {row.id: row.depart for row in scenario.trains}


def vehicles(scenario):
    return {row.id: row.after for row in scenario.trains if row.after}


def typed_ids(scenario):
    return [row.id for row in scenario.typed("trains")]


def runs(day):
    """Each run of the day: its train, its two stations, its departure and its arrival."""
    return [
        (a.train, a.station, b.station, a.departure_s, b.arrival_s)
        for a, b in pairwise(day.timetable.itertuples())
        if a.train == b.train
    ]


def check_closure(result, from_, to, start_s, end_s):
    """The stretch is empty, nothing is lost unlisted, and every vehicle is in one place."""
    before, after, day = result.before.scenario, result.scenario, result.simulation.first_day
    closed = set(map(frozenset, pairwise(after.network.path(from_, to))))
    for name, a, b, left_s, came_s in runs(day):
        is_clear = came_s <= start_s + 1e-5 or left_s >= end_s - 1e-5
        assert is_clear or {a, b} not in closed, f"{name} is in the closure"
    for wait in day.waits[day.waits.reason == "maintenance"].itertuples():
        assert wait.end_s != end_s or {wait.station, wait.next_station} not in closed, wait
    served = Counter((name.split("/")[0], a, b) for name, a, b, *_ in runs(day))
    for lost in result.lost_journeys:
        route = [visit.station for visit in before.itineraries[lost.train]]
        route = route[route.index(lost.from_) : route.index(lost.to) + 1]
        served.update((lost.train.split("/")[0], *ends) for ends in pairwise(route))
    whole = runs(result.before.first_day)
    assert served == Counter((name.split("/")[0], a, b) for name, a, b, *_ in whole)
    check_vehicles(before, day)
    starts = [Counter(t.from_ for t in own.trains if not t.after) for own in (before, after)]
    assert starts[1] <= starts[0], "a vehicle appears from nowhere"


def check_vehicles(before, day):
    """No vehicle leaves before it has come, or from elsewhere, or on more trains than it did."""
    trains, times = {row.id: row for row in day.scenario.trains}, day.trains.set_index("train")
    takers = [Counter(n for t in own.trains for n in t.after) for own in (before, day.scenario)]
    for row in trains.values():
        for name in row.after:
            assert trains[name].to == row.from_
            assert times.arrival_s[name] + row.turn_s <= times.departure_s[row.id] + 1e-5
            assert takers[1][name] <= max(takers[0][name.split("/")[0]], 1), f"{name} divides"


def try_edits(seed, is_published, folder):
    """Edit a random railway in every way, and count what happened. A fault raises."""
    scenario, draw, counts = real_railway(seed), random.Random(seed), Counter()
    scenario = published(scenario) if is_published else scenario

    def name(scenario):
        row = draw.choice([row for row in scenario.trains if row.service] or scenario.trains)
        return draw.choice([row.id, row.service or row.id, draw.choice(scenario.trains).id])

    def move(scenario):
        chosen, by_s = name(scenario), draw.choice([-300, -60, 0.5, 120, 900, 7200])
        result = edit(scenario, move=(chosen, by_s), engine="agents")
        back = result.scenario.move(chosen, -by_s)
        counts["restored"] += back == scenario
        assert back == scenario or _rounded(back) == _rounded(scenario)
        return result

    def cancel(scenario):
        result = edit(scenario, cancel=name(scenario), engine="agents")
        assert len(result.scenario.trains) < len(scenario.trains)
        check_vehicles(scenario, result.simulation.first_day)
        return result

    def close(scenario):
        start_s = draw.choice([0, 700, 1500, 3000])
        closure = *draw.sample(list(scenario.network.stations), 2), start_s
        closure += (start_s + draw.choice([500, 2000, 18_000]),)
        result = edit(scenario, close=closure, engine="agents")
        check_closure(result, *closure)
        return result

    def add_loop(scenario):
        row = draw.choice(scenario.network.sections)
        return edit(
            scenario, add_loop=("new", row.length_km / 3, (row.from_, row.to)), engine="agents"
        )

    alone, in_turn = [move, cancel, close], draw.sample([move, cancel, close, add_loop], 4)
    latest = scenario
    for number, change in enumerate(alone + in_turn):
        try:
            result = change(scenario if number < len(alone) else latest)
        except InputError as error:
            if not any(reason in str(error) for reason in REFUSALS):
                raise
            counts["refused"] += 1
            continue
        counts[change.__name__] += 1
        counts[f"{change.__name__} made a train later"] += bool(result.late_trains) * (number < 3)
        path = folder / f"{seed}-{is_published}-{number}.{draw.choice(['toml', 'json'])}"
        result.save(path)
        assert formats.load(path) == result.scenario
        conflicts = check(result.scenario, result.simulation.timetable, plan=Plan())
        assert {one.kind for one in conflicts} <= {"prayer", "connection"}
        latest = latest if number < len(alone) else result.scenario
    return counts


def _rounded(scenario):
    """A time with 17 digits cannot come back to its last bit."""
    return re.sub(r"(:\d\d\.\d+)", lambda s: f":{float(s[1][1:]):09.6f}", str(scenario.to_dict()))
