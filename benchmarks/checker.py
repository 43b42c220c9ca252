"""How the checker's time grows with the trains: ten times as many should take ten times as long.

python benchmarks/checker.py [--trains 1000]
"""

import argparse
import time
from itertools import pairwise

import pandas as pd

from meetpass import Scenario, check

STATIONS = [f"S{number}" for number in range(20)]
RUN_S = 60
#: The sections, and the seconds between departures. Opposing trains take turns.
RAILWAYS = {
    "single track": ({}, RUN_S * len(STATIONS)),
    "double track": ({"tracks": 2, "following": "headway", "headway_s": 30}, 20),
    "four tracks": ({"tracks": 4}, 20),
}


def timetable_of(
    trains: int, section: dict[str, object], gap_s: int
) -> tuple[Scenario, pd.DataFrame]:
    """A line whose trains run through without a conflict."""
    routes = [STATIONS[:: 1 if number % 2 else -1] for number in range(trains)]
    scenario = Scenario(
        stations=[
            {"id": name, "km": km, "tracks": 6, "loop_m": 500} for km, name in enumerate(STATIONS)
        ],
        sections=[{"from": a, "to": b} | section for a, b in pairwise(STATIONS)],
        trains=[
            {"id": f"T{n}", "from": route[0], "to": route[-1], "depart": n * gap_s, "speed_kmh": 60}
            for n, route in enumerate(routes)
        ],
    )
    rows = [
        (f"T{n}", station, *[n * gap_s + place * RUN_S] * 2)
        for n, route in enumerate(routes)
        for place, station in enumerate(route)
    ]
    return scenario, pd.DataFrame(rows, columns=["train", "station", "arrival_s", "departure_s"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=1000)
    trains = parser.parse_args().trains
    for name, railway in RAILWAYS.items():
        seconds, conflicts = [], 0
        for count in (trains, 10 * trains):
            case = timetable_of(count, *railway)
            started = time.process_time()
            conflicts += len(check(*case))
            seconds.append(time.process_time() - started)
        few, many = seconds
        print(
            f"{name}: {few:.2f} s, then {many:.2f} s: {many / few:.1f} times; {conflicts} conflicts"
        )


if __name__ == "__main__":
    main()
