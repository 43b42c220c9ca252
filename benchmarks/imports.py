"""How the GTFS import scales, and whether real feeds keep their times.

python benchmarks/imports.py                      # a generated feed, and a tenth of it
python benchmarks/imports.py feed.zip 2025-11-19  # any number of such pairs
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import meetpass as mp
from meetpass.formats import save
from meetpass.formats.gtfs import export_gtfs, import_gtfs
from meetpass.scenario.notation.clock import format_clock

DATE = "2026-06-10"
LINE_STATIONS = 50


def write_feed(folder, trains, stations):
    """Lines that branch off one another, with stopping trains, expresses and skip-stop trains."""
    draw = random.Random(1)
    positions, lines = [(45.0, 5.0)], []
    while len(positions) < stations:
        count = min(LINE_STATIONS, stations - len(positions))
        trunk = lines[-1][: draw.randrange(10, len(lines[-1]))][-15:] if lines else [0]
        lat, lon = positions[trunk[-1]]
        north, east = (0.05, 0.0) if len(lines) % 2 else (0.0, 0.07)
        lines.append([*trunk, *range(len(positions), len(positions) + count)])
        positions += [(lat + north * n, lon + east * n) for n in range(1, count + 1)]
    stop_times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for train in range(trains):
        route = lines[train % len(lines)][:: draw.choice([1, -1])]
        share, pace = draw.choice([(1.0, 240), (1.0, 240), (0.5, 200), (0.15, 150)])
        now = 5 * 3600 + draw.randrange(18 * 3600)
        for at, station in enumerate(route):
            if at in (0, len(route) - 1) or draw.random() < share:
                arrival, now = now, now + 60
                times = f"{format_clock(arrival)},{format_clock(now)}"
                stop_times.append(f"T{train},{times},S{station},{at}")
            now += pace
    tables = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"S{n},Town {n},{lat:.5f},{lon:.5f}" for n, (lat, lon) in enumerate(positions)],
        "routes": ["route_id,route_type", "R,2"],
        "calendar_dates": ["service_id,date,exception_type", f"day,{DATE.replace('-', '')},1"],
        "trips": ["route_id,service_id,trip_id"] + [f"R,day,T{n}" for n in range(trains)],
        "stop_times": stop_times,
    }
    for name, rows in tables.items():
        (folder / f"{name}.txt").write_text("\n".join(rows))


def scaling():
    seconds = []
    for trains, stations in ((500, 100), (5000, 1000)):
        with tempfile.TemporaryDirectory() as folder:
            write_feed(Path(folder), trains, stations)
            start = time.process_time()
            scenario = import_gtfs(folder, DATE).scenario
            save(scenario, Path(folder) / "scenario.json")
            seconds.append(time.process_time() - start)
        print(f"{scenario}, {len(scenario.calls):,} calls: {seconds[-1]:.1f} s of CPU")
    print(f"ten times the feed takes {seconds[1] / seconds[0]:.1f} times as long")


def published(scenario):
    """Every time that the scenario promises, by train, station and column of a timetable."""
    times = {(train.id, train.from_, "departure_s"): train.depart for train in scenario.trains}
    for call in (call for call in scenario.calls if call.arrive is not None):
        times[call.train, call.station, "arrival_s"] = call.arrive
        if call.depart is not None:
            times[call.train, call.station, "departure_s"] = call.depart
    return times


def round_trip(feed, date):
    scenario = import_gtfs(feed, date).scenario
    timetable = mp.simulate(scenario).timetable
    run = timetable.set_index(["train", "station"]).to_dict()
    times = published(scenario)
    missed = sum(run[column][train, at] != time_s for (train, at, column), time_s in times.items())
    with tempfile.TemporaryDirectory() as folder:
        export_gtfs(scenario, timetable, folder)
        again = import_gtfs(folder, date).scenario
    same = again.trains == scenario.trains and published(again) == times
    print(f"{scenario}: {missed} of {len(times):,} times missed; same after an export: {same}")


if __name__ == "__main__":
    for pair in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        round_trip(*pair)
    if not sys.argv[1:]:
        scaling()
