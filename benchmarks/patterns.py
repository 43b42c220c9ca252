"""What rounding and a pattern cost a repeating service, on invented lines and on a feed's track.

    ./run python benchmarks/patterns.py --lines 60
    ./run python benchmarks/patterns.py --feed smart.zip --date 2019-06-04

Each service is searched on whole minutes and published. `longer` is the most that a journey takes
over the same search to the second, which also keeps the pattern and the whole supplement. A plain
search keeps neither, and shows what those two cost.
"""

import argparse
import logging
import random
import warnings
from itertools import pairwise

import numpy as np

import meetpass as mp
from meetpass.formats.gtfs import import_gtfs
from meetpass.planning.publishing.booking import public_times
from meetpass.scenario.errors import InputWarning


def both_ways(first, last, every_s, **columns):
    hours = {"depart": "6:00", "until": "20:00", "every_s": every_s}
    ends = {"Up": (first, last), "Down": (last, first)}
    return [{"id": name, "from": a, "to": b, **hours, **columns} for name, (a, b) in ends.items()]


def invented_line(seed):
    """Seven to fourteen stations, with a loop every 7 to 25 km."""
    dice, stations, km, loop_km = random.Random(seed), [], 0.0, 0.0
    count = dice.randint(7, 14)
    for number in range(count):
        has_loop = number in (0, count - 1) or km - loop_km > dice.uniform(7, 16)
        loop_km = km if has_loop else loop_km
        dwell_s = dice.choice((30, 30, 40, 45, 60))
        stations.append({"id": f"S{number}", "km": km, "tracks": 1 + has_loop, "dwell_s": dwell_s})
        km = round(km + dice.uniform(2.5, 9), 1)
    losses = {"start_s": dice.choice((30, 45, 60)), "stop_s": dice.choice((20, 25, 30))}
    speed_kmh = dice.choice((80, 90, 100, 120))
    trains = both_ways("S0", f"S{count - 1}", 3600, speed_kmh=speed_kmh, **losses)
    return mp.Scenario(format=2, supplement=0.05, stations=stations, trains=trains)


def on_track(feed, every_s, single, like_feed):
    """With the feed's running times, or those of a unit that stops for 30 s; and 5% on top."""
    longest = max(feed.itineraries.values(), key=len)
    trains = both_ways(longest[0].station, longest[-1].station, every_s)
    calls = [
        {"train": name, "station": visit.station, "run_s": run.run_s}
        for before, run in pairwise(longest)
        for name, visit in (("Up", run), ("Down", before))
    ]
    unit = {"speed_kmh": 100, "start_s": 45, "stop_s": 30}
    return feed.replace(
        supplement=0.05,
        objective="travel_time",
        stations=[
            row.model_copy(update={"dwell_s": 30 * (not like_feed)}) for row in feed.stations
        ],
        sections=[row.model_copy(update={"tracks": 1} if single else {}) for row in feed.sections],
        trains=[row | ({} if like_feed else unit) for row in trains],
        calls=calls * like_feed,
        **dict.fromkeys(("meets", "connections"), ()),
    )


def journeys_s(day):
    return (day.trains["arrival_s"] - day.trains["departure_s"]).to_numpy()


def options(evaluations):
    return {"tolerance_s": 1800, "max_evaluations": evaluations, "engine": "compiled"}


def trial(scenario, evaluations):
    """The published result, and how much longer its journeys are; `None` if it is off pattern."""
    found = mp.search(scenario, round_s=60, **options(evaluations))
    result = mp.publish(scenario, found.plan, engine="compiled")
    days = found.simulation.first_day, result.simulation.first_day
    assert np.array_equal(*map(public_times, days)) and not result.late_trains
    if result.off_pattern:
        return result, None
    exact = mp.search(scenario, round_s=1, **options(evaluations)).simulation.first_day
    return result, journeys_s(days[1]) - journeys_s(exact)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=0)
    parser.add_argument("--feed")
    parser.add_argument("--date")
    parser.add_argument("--evaluations", type=int, default=2000)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", InputWarning)
    most_s, means_s, behind_s, over_plain_s = [], [], [], []
    for seed in range(arguments.lines):
        result, longer_s = trial(invented_line(seed), arguments.evaluations)
        if longer_s is None:
            print(f"line {seed}: {result.answer().headline}")
            continue
        most_s.append(longer_s.max())
        means_s.append(longer_s.mean())
        plain = mp.search(invented_line(seed), **options(arguments.evaluations)).simulation
        over_plain_s.append(
            result.journeys["journey_s"].mean() - journeys_s(plain.first_day).mean()
        )
        behind_s.append(result.most_behind_s)
        if longer_s.max() > 180:
            print(f"line {seed}: from {longer_s.min():+.0f} s to {longer_s.max():+.0f} s")
    if most_s:
        over = [sum(seconds > 180 for seconds in own) for own in (most_s, means_s)]
        print(f"{len(most_s)} of {arguments.lines} on pattern")
        print(f"median longer {np.median(most_s):.0f} s")
        print(f"over 3 min longer: one way on {over[0]} lines, the mean of both on {over[1]}")
        print(f"the most that any journey is longer: {max(most_s):.0f} s")
        over_3_min = sum(seconds > 180 for seconds in over_plain_s)
        print(f"mean journey over a plain search: median {np.median(over_plain_s):.0f} s,", end=" ")
        print(f"over 3 min on {over_3_min} lines, at most {max(over_plain_s):.0f} s")
        print(f"at exact running times, at most {max(behind_s):.0f} s behind")
    feed = arguments.feed and import_gtfs(arguments.feed, arguments.date).scenario
    for single in (False, True) if feed else ():
        for like_feed in (True, False):
            for every_s in (3600, 1800):
                scenario = on_track(feed, every_s, single, like_feed)
                result, longer_s = trial(scenario, arguments.evaluations)
                track, times = ("imported", "single")[single], ("unit", "feed's")[like_feed]
                print(f"{track} track, {times} times, every {every_s // 60} min:", end=" ")
                if longer_s is None:
                    print(result.answer().headline)
                else:
                    minutes = sorted({*(result.journeys["journey_s"] / 60).tolist()})
                    print(f"on pattern in {minutes} min, longer {longer_s.max():.0f} s")


if __name__ == "__main__":
    main()
