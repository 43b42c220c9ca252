"""Small lines on which every time is a whole number of units, and a path search by brute force."""

import itertools
import random

import numpy as np
import pandas as pd
from support.railways import line, train

from meetpass.model import simulate
from meetpass.model.checker import check
from meetpass.scenario import Scenario
from meetpass.scenario.errors import ScenarioError

UNIT_S = 300


def textbook(trains=None):
    """Runs of 24 and 25 minutes between the loops B and C, with short sections on both sides."""
    losses = {"start_min": 2, "stop_min": 1}
    rows = trains or [train("down", "AD", 0, **losses), train("up", "DA", 600, **losses)]
    runs = [{"train": "down", "station": "C", "run_min": 24}]
    runs += [{"train": "up", "station": "B", "run_min": 25}]
    gaps = {name: {"arrival_gap_min": 4} for name in "BC"}
    return line([3, 2, 2, 3], rows, gaps, {"clearance_min": 1}, calls=runs, format=2)


def small_line(seed, new_rules=True):
    """Three or four stations and a few trains; `like` runs end to end, long after the others."""
    dice = random.Random(seed)
    while True:
        try:
            return _small_line(dice, new_rules)
        except ScenarioError:
            continue


def _small_line(dice, new_rules):
    def units(*choices):
        return UNIT_S * dice.choice(choices)

    names = "ABCD"[: dice.choice((3, 4))]
    stations, sections, trains = [], [], []
    for name in names:
        tracks = dice.choice((1, 2, 2, 3, 3, 3))
        row = {"id": name, "tracks": tracks, "dwell_s": units(0, 0, 1)}
        row |= dice.choice(({}, {}, {"platforms": 1}, {"loop_m": 300}))
        stations.append(row | {"arrival_gap_s": units(0, 0, 1) * new_rules})
    for a, b in itertools.pairwise(names):
        row = {
            "from": a,
            "to": b,
            "length_km": dice.choice((10, 20)),
            "clearance_s": units(0, 0, 1),
        }
        row |= dice.choice(({}, {"following": "headway", "headway_s": UNIT_S}))
        row["tracks"] = dice.choice((1, 1, 1, 2, 2, 3) if new_rules else (1, 1, 2))
        sections.append(row)
    for number in range(dice.randint(2, 4) + 1):
        ends = dice.sample(names, 2) if number and dice.random() < 0.4 else names
        ends = ends[:: dice.choice((1, -1))]
        row = train(
            f"T{number}" if number else "like", ends, units(*range(1, 14)) if number else 72_000
        )
        row |= {"speed_kmh": dice.choice((60, 120)), "length_m": dice.choice((100, 100, 500))}
        row |= dice.choice(({}, {"stops": []}))
        trains.append(
            row | {"start_s": units(0, 1) * new_rules, "stop_s": units(0, 0, 1) * new_rules}
        )
    if new_rules and dice.random() < 0.3:
        last = trains[-1]
        back = train("back", (last["to"], last["from"]), last["depart"] + 14 * UNIT_S)
        trains.append(back | {"after": last["id"], "turn_s": UNIT_S})
    closed = {"from": "A", "to": "B", "start": units(6, 10), "end": units(11, 13), "daily": False}
    closed |= dice.choice(({}, {"tracks_closed": 1}))
    return Scenario(
        format=dice.choice((1, 2)) if new_rules else 1,
        stations=stations,
        sections=sections,
        trains=trains,
        maintenance=[closed] * (dice.random() < 0.3),
    )


def with_times(scenario, times):
    """With a copy of `like` that is published to run at these times."""
    like, visits = scenario.trains[0], scenario.itineraries["like"]
    row = like.model_copy(update={"id": "new", "depart": times[0][1]})
    calls = [
        {"train": "new", "station": visit.station, "arrive": arrive, "depart": depart}
        for visit, (arrive, depart) in zip(visits[1:], times[1:], strict=True)
    ]
    return scenario.replace(trains=[*scenario.trains, row], calls=calls)


def quickest_by_brute_force(scenario, window, most_lost):
    """The least travel time: every departure, with every way of losing up to so many units."""
    like, visits = scenario.trains[0], scenario.itineraries["like"]
    columns = ["train", "station", "arrival_s", "departure_s"]
    others = simulate(scenario, engine="agents").timetable[columns]
    both = scenario.replace(trains=[*scenario.trains, like.model_copy(update={"id": "new"})])
    for lost in range(most_lost + 1):
        places = range(2 * len(visits) - 3)  # In each section, and at each station on the way.
        for losses in itertools.combinations_with_replacement(places, lost):
            for depart_s in range(window[0], window[1] + 1, UNIT_S):
                times = _times(visits, depart_s, losses, like)
                if times is None:
                    break
                rows = [("new", v.station, *at) for v, at in zip(visits, times, strict=True)]
                table = pd.concat([others, pd.DataFrame(rows, columns=columns)])
                if check(both, table):
                    continue
                ran = simulate(with_times(scenario, times), engine="agents").timetable
                if np.allclose(ran[columns[2:]], table[columns[2:]], rtol=0, atol=1e-6):
                    return times[-1][0] - depart_s
    return None


def _times(visits, depart_s, losses, like):
    """None if a loss leaves a train that stands too little time to brake and to start."""
    times, stood = [(depart_s - visits[0].dwell_s, depart_s)], True
    for position, visit in enumerate(visits[1:]):
        in_section_s, at_station_s = (UNIT_S * losses.count(2 * position + n) for n in (0, 1))
        planned = [v.stops or v is visits[0] or v is visits[-1] for v in visits[position:][:2]]
        stands = planned[1] or at_station_s > 0
        least_s = like.start_s * planned[0] + like.stop_s * planned[1]
        if least_s + in_section_s < like.start_s * stood + like.stop_s * stands:
            return None
        arrive_s = times[-1][1] + visit.run_s + least_s + in_section_s
        times.append((arrive_s, arrive_s + visit.dwell_s + at_station_s))
        stood = stands
    return times
