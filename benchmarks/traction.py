"""Running times from traction: against TrainRuns.jl, and how long a large line takes to lay out.

./run python benchmarks/traction.py
"""

import csv
import random
import time
from pathlib import Path

import meetpass as mp
from meetpass.scenario.routes.itinerary import planned_times
from meetpass.scenario.traction.losses import journey_figures

CASES = Path(__file__).parents[1] / "tests" / "data" / "traction"


def against_train_runs() -> None:
    with (CASES / "expected.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            scenario = mp.load(CASES / f"{row['case']}.json")
            train = next(train for train in scenario.trains if train.id == row["train"])
            ours_s = planned_times(train, scenario.itineraries[train.id])[-1][0] - train.depart
            off = ours_s / float(row["run_s"]) - 1
            print(f"{row['case']:6} {train.id:13} {ours_s:6.1f} s, not {row['run_s']}: {off:+.2%}")


def hilly_line(stations: int) -> dict:
    """100 km with 500 rows, and ten classes that each run ten trains both ways."""
    draw, names = random.Random(1), [f"S{n}" for n in range(stations)]
    ends = {"from": names[0], "to": names[-1]}
    profile, limit = [], 120
    for n in range(500):
        limit = draw.choice([60, 80, 100, 120, 160]) if draw.random() < 0.15 else limit
        profile.append(
            ends | {"km": n / 5, "max_speed_kmh": limit, "gradient": draw.randint(-9, 9)}
        )
    classes, effort = [], []
    for n in range(10):
        mass_t = 150 + 350 * n
        classes.append(
            {"id": f"c{n}", "speed_kmh": 160 - 10 * n, "length_m": 100 + 150 * n, "mass_t": mass_t}
            | {"resistance_kn": [mass_t * k for k in (0.014, 4e-5, 3e-6)], "braking_ms2": 0.3}
        )
        efforts = ((kmh, min(200 + 50 * n, 12_000 / max(kmh, 1))) for kmh in range(161))
        effort += [{"class": f"c{n}", "speed_kmh": kmh, "effort_kn": kn} for kmh, kn in efforts]
    trains = [
        {"id": f"{row['id']} {a}", "class": row["id"], "from": a, "to": b}
        | {"depart": "5:00", "every_min": 60, "until": "14:00"}
        for row in classes
        for a, b in ((names[0], names[-1]), (names[-1], names[0]))
    ]
    posts = [{"id": name, "km": 100 * n / (stations - 1)} for n, name in enumerate(names)]
    tables = {"profile": profile, "classes": classes, "effort": effort, "trains": trains}
    return {"format": 2, "stations": posts, **tables}


def laying_out() -> None:
    for stations in (2, 11, 21, 51):
        data, times_s = hilly_line(stations), []
        for _ in range(3):
            journey_figures.cache_clear()
            started_s = time.process_time()
            scenario = mp.Scenario(**data)
            times_s.append(time.process_time() - started_s)
        started_s = time.process_time()
        scenario.replace(name="a copy")
        again_s = time.process_time() - started_s
        print(f"{stations:2} stations: {min(times_s):.2f} s of CPU, and {again_s:.2f} s for a copy")


if __name__ == "__main__":
    against_train_runs()
    laying_out()
