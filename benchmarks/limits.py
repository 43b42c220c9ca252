"""Each limit, tried just past it with 2 GB of memory: the exit status, CPU time and message.

python benchmarks/limits.py [WORD]   # only the cases whose name has the word
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from meetpass.formats.sheets.sources import MAX_FILE_BYTES
from meetpass.formats.sheets.workbook import Page, workbook_bytes
from meetpass.scenario.checks.limits import HORIZON_S, MAX_DAYS, MAX_ROWS, MAX_TRACKS, MAX_VISITS

MEMORY = 2 * 1024**3
TRAIN = {"id": "R", "from": "A", "to": "B", "depart": "7:00", "speed_kmh": 80}
LINE = {"stations": [{"id": "A", "km": 0}, {"id": "B", "km": 9}], "trains": [TRAIN]}
CALL = {"train": "R", "station": "B", "run_s": 60}


def written(name, data):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return name


def scenario(**changes):
    return written("line.json", json.dumps(LINE | changes))


def csv_file(name, row, count):
    return written(name, ",".join(row) + "\n" + (",".join(map(str, row.values())) + "\n") * count)


def folder(table, row):
    csv_file("line/stations.csv", {"id": "A"}, 1)
    csv_file("line/trains.csv", TRAIN, 1)
    csv_file(f"line/{table}.csv", row, MAX_ROWS[table] + 1)
    return "line"


def document(table, row):
    rows = ",\n".join([json.dumps(row, separators=(",", ":"))] * (MAX_ROWS[table] + 1))
    return written("line.json", f'{{"{table}": [{rows}]}}')


def workbook():
    trains = [["id"], *([n] for n in range(MAX_ROWS["trains"] + 1))]
    pages = [Page("stations", [["id"], ["A"]]), Page("trains", trains)]
    return written("line.xlsx", workbook_bytes(pages))


def long_routes():
    stations = [{"id": n, "km": n} for n in range(MAX_ROWS["stations"])]
    route = {"from": 0, "to": len(stations) - 1}
    trains = [TRAIN | route | {"id": n} for n in range(MAX_VISITS // len(stations) + 1)]
    return scenario(stations=stations, trains=trains)


def large_file():
    os.truncate(written("line.toml", ""), MAX_FILE_BYTES + 1)
    return "line.toml"


def packed_feed():
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stops.txt", bytes(21_000_000))
    return "feed.zip"


def plan(**parts):
    return ["simulate", scenario(), "--plan", written("plan.json", json.dumps(parts))]


PAST = HORIZON_S + 1
TIMETABLE = {"train": "R", "station": "A", "arrival": "7:00", "departure": "7:00"}
CASES = {
    "stations": lambda: ["check", folder("stations", {"id": "A"})],
    "sections": lambda: ["check", folder("sections", {"from": "A", "to": "B"})],
    "trains, CSV": lambda: ["check", folder("trains", TRAIN)],
    "trains, JSON": lambda: ["check", document("trains", TRAIN)],
    "trains, TOML": lambda: ["check", written("a.toml", '[[trains]]\nid = "R"\n' * 100_001)],
    "trains, workbook": lambda: ["check", workbook()],
    "trains, service": lambda: [
        "check",
        scenario(trains=[TRAIN | {"depart": 0, "every_s": 1, "until": 100_000}]),
    ],
    "calls, CSV": lambda: ["check", folder("calls", CALL)],
    "calls, JSON": lambda: ["check", document("calls", CALL)],
    "timetable": lambda: ["check", scenario(), csv_file("t.csv", TIMETABLE, MAX_ROWS["calls"] + 1)],
    "printed timetable": lambda: [
        *("import", "timetable", csv_file("t.csv", TIMETABLE, MAX_ROWS["calls"] + 1)),
        *("--out", "out.json"),
    ],
    "visits": lambda: ["check", long_routes()],
    "station tracks": lambda: [
        "check",
        scenario(stations=[{"id": id_, "tracks": MAX_TRACKS + 1} for id_ in "AB"]),
    ],
    "section tracks": lambda: ["check", scenario(sections=[{"from": "A", "to": "B", "tracks": 9}])],
    "file size": lambda: ["check", large_file()],
    "packing": lambda: ["import", "gtfs", packed_feed(), "--date", "2026-06-10", "--out", "o.json"],
    "departure": lambda: ["check", scenario(trains=[TRAIN | {"depart": PAST}])],
    "prayer stop": lambda: ["check", scenario(prayer={"stop_s": PAST})],
    "plan shift": lambda: plan(departures=[{"train": "R", "shift_s": PAST}]),
    "plan hold": lambda: plan(holds=[{"train": "R", "until_s": PAST}]),
    "state": lambda: [
        "reschedule",
        scenario(),
        "--state",
        written("state.json", f'{{"now": {PAST}}}'),
    ],
    "--days": lambda: ["simulate", scenario(), "--days", str(MAX_DAYS + 1)],
    "--delay": lambda: ["robustness", scenario(), "--delay", str(PAST)],
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))


def attempt(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "meetpass", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap_memory)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return done.returncode, cpu_s, done.stderr.strip().partition("\n")[0]


if __name__ == "__main__":
    home = Path.cwd()
    for name, case in CASES.items():
        if all(word in name for word in sys.argv[1:]):
            with tempfile.TemporaryDirectory() as scratch:
                os.chdir(scratch)
                status, cpu_s, message = attempt(case())
                os.chdir(home)
            print(f"{name:18} exit {status}  {cpu_s:4.1f} s  {message[:110]}", flush=True)
