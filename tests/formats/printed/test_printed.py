"""One timetable, printed in the ways that people print them, is always the same scenario."""

import csv
import datetime
import re
from itertools import zip_longest
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from meetpass.formats import import_timetable, write_working_timetable
from meetpass.model import simulate
from meetpass.scenario import example, example_names

SAMPLE = Path(__file__).parents[2] / "data" / "faults" / "printed-timetable.csv"
ROWS = list(csv.reader(SAMPLE.read_text().splitlines(), delimiter=";"))
TITLE, DOWN, UP = ROWS[:2], ROWS[2:10], [row[:5] for row in ROWS[11:]]
TIME = re.compile(r"(\d\d):(\d\d)")

STYLES = {
    "colon": lambda h, m: f"{h}:{m:02d}",
    "dot": lambda h, m: f"{h}.{m:02d}",
    "dot as a number": lambda h, m: float(f"{h}.{m:02d}"),
    "digits": lambda h, m: f"{h:02d}{m:02d}",
    "digits as a number": lambda h, m: 100 * h + m,
    "h": lambda h, m: f"{h}h{m:02d}",
    "time cell": datetime.time,
    "share of a day": lambda h, m: (60 * h + m) / 1440,
    "am and pm": lambda h, m: f"{(h - 1) % 12 + 1}:{m:02d}{'ap'[h > 11]}",
    "footnotes": lambda h, m: ["{}:{:02d}x", "b {}.{:02d}", "{:02d}{:02d}*", "{}:{:02d}¹"][
        m % 4
    ].format(h, m),
}


def each_cell(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def restyled(rows, style):
    def change(cell):
        found = TIME.fullmatch(cell)
        return STYLES[style](int(found[1]), int(found[2])) if found else cell

    return each_cell(rows, change)


def replaced(rows, changes):
    return each_cell(rows, lambda cell: changes.get(cell, cell))


def turned(rows):
    return [list(column) for column in zip_longest(*rows, fillvalue="")]


def without_column(rows, at):
    return [row[:at] + row[at + 1 :] for row in rows]


def labels_after_names(rows):
    name, found = "", rows[:1]
    for km, station, label, *times in rows[1:]:
        name = station or name
        found.append([km, f"{name} ({label})" if label else name, "", *times])
    return without_column(found, 2)


def row_per_call():
    rows = [["Zug", "Bahnhof", "km", "an", "ab"]]
    for table in (DOWN, UP):
        for at in range(3, len(table[0])):
            calls, station = {}, None
            for row in table[1:]:
                station = (row[1], row[0]) if row[1] else station
                if row[at]:
                    calls.setdefault(station, ["", ""])[row[2] != "arr"] = row[at]
            rows += [[table[0][at], *station, *times] for station, times in calls.items()]
    return rows


STACKED = [*TITLE, *DOWN, [], *UP]
NUMBERS = {name: name.split()[1] for name in DOWN[0][3:] + UP[0][3:]}
LAYOUTS = {
    "stacked": [STACKED],
    "no gap, and notes": [[*DOWN, *UP, [], ["x", "Not on 24.12."], ["Valid from 06:00"]]],
    "side by side": [[*TITLE, *([*a, "", *b] for a, b in zip(DOWN, UP, strict=True))]],
    "two sheets": [[*TITLE, *DOWN], UP],
    "stations in the middle": [[b[3:] + a for a, b in zip(DOWN, UP[:1] + UP[:0:-1], strict=True)]],
    "trains down": [[*TITLE, *turned(DOWN), [], *turned(UP)]],
    "trains down, labels in headings": [turned(labels_after_names(t)) for t in (DOWN, UP)],
    "no labels": [without_column(STACKED, 2)],
    "French": [
        replaced(STACKED, {"arr": "A", "dep": "D", "Station": "Gare", "km": "PK", "|": "…"})
    ],
    "no headings": [replaced(STACKED, {"Station": "", "km": "", "|": "-"})],
    "blanks": [replaced(STACKED, {"|": "", "arr": "an", "dep": "ab"})],
    "a row per call": [row_per_call()],
    "rows of days and platforms": [
        [DOWN[0], ["", "", "", *["Mo-Fr"] * 4], DOWN[1], ["", "Platform", "", *"1212"], *DOWN[2:]],
        UP,
    ],
}


@pytest.fixture
def write(tmp_path):
    """Sheets as a workbook, or one below the other as a CSV file."""

    def written(sheets, suffix):
        path = tmp_path / f"{SAMPLE.stem}{suffix}"
        if suffix == ".csv":
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(row for sheet in sheets for row in [*sheet, []])
            return path
        book = Workbook()
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return path

    return written


@pytest.fixture(scope="module")
def sample():
    return import_timetable(SAMPLE).scenario


def times(scenario):
    frame = simulate(scenario, engine="agents", disturbances=False).timetable
    return {(row.train, row.station): (row.arrival, row.departure) for row in frame.itertuples()}


def test_the_sample_keeps_every_printed_time(sample):
    assert (sample.format, len(sample.trains)) == (2, 6)
    assert [(s.id, s.km, s.tracks) for s in sample.stations] == [
        ("Port", 0, 1),
        ("Mill", 14.2, 2),
        ("Ford Halt", 23, 1),
        ("Lakeside", 35.5, 2),
        ("Summit", 56, 1),
    ]
    run = times(sample)
    for train, station, _, *printed in row_per_call()[1:]:
        for text, simulated in zip(printed, run[train, station], strict=True):
            assert text in ("", "|") or simulated == re.sub("^00", "24", text) + ":00"


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_and_style_is_the_same_scenario(sample, write, layout, style):
    sheets = [restyled(rows, style) for rows in LAYOUTS[layout]]
    in_workbook = layout == "stacked" or style in ("time cell", "dot as a number")
    for suffix in (".csv", ".xlsx")[: 1 + in_workbook]:
        assert import_timetable(write(sheets, suffix)).scenario == sample


@pytest.mark.parametrize("style", ["colon", "dot", "digits"])
@pytest.mark.parametrize("layout", ["stacked", "side by side", "trains down", "no headings"])
def test_train_numbers_are_not_times(sample, write, layout, style):
    sheets = [replaced(restyled(rows, style), NUMBERS) for rows in LAYOUTS[layout]]
    trains = import_timetable(write(sheets, ".csv")).scenario.trains
    assert list(trains) == [t.model_copy(update={"id": NUMBERS[t.id]}) for t in sample.trains]


def test_without_kilometre_posts_lengths_are_marked_as_inferred(sample, write):
    scenario = import_timetable(write([without_column([*DOWN, *UP], 0)], ".csv")).scenario
    assert scenario.trains == sample.trains
    assert {section.inferred for section in scenario.sections} == {"length_km, tracks"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"06:31": "6:3l"}, "cell D7: '6:3l' is not a time"),
        ({"06:31": "later"}, "cell D7: 'later' is not a time"),
        ({"06:31": "6.75"}, "cell D7: '6.75' is not a time"),
        ({"06:31": "6.5"}, "cell D7: '6.5' could be more than one time"),
        ({"06:31": "31"}, "cell D7: '31' could be more than one time"),
        ({"06:31": "06:13"}, "cell D7: '06:13' comes after '06:23', so time runs backwards"),
        ({"06:23": "06:21"}, "cell D6: '06:21' comes after '06:22'"),
        ({"23,0": "2x"}, "cell A7: '2x' is not a number"),
        ({"Ford Halt": ""}, "cell B7: the station's name is missing"),
    ],
)
def test_an_ambiguous_cell_is_named(write, faults, changes, message):
    [fault] = faults(import_timetable, write([replaced([*TITLE, *DOWN], changes)], ".csv"))
    assert message in fault


@pytest.mark.parametrize(
    "text",
    [
        "Zug,1,3;Port,6.10,7.10;Zug,6.20,7.20;,6.22,7.22;Lake,6.40,7.40",
        "Station,1,,3,;,arr,dep,arr,dep;Port,,6:10,,7:10;Zug,6:20,6:22,7:20,7:22;Lake,6:40,,7:40,",
        "Train,,Port,Zug,Lake;1,arr,,6:20,6:40;,dep,6:10,6:22,;3,arr,,7:20,7:40;,dep,7:10,7:22,",
        "Station,1,3;Port,6:10,7:10;Zug,6:20/6:22,7:20-7:22;Lake,6:40,7:40;;a,Sundays;Updated,9:00",
        "Station,1,3;Port,,;,6:10,7:10;Zug,6:20,7:20;,6:22,7:22;Lake,6:40,7:40;,,",
        "Station,IC,IC;,1,3;,am,am;Port,6:10,7:10;Zug,6:20,7:20;Zug,6:22,7:22;Lake,6:40,7:40",
        "Juna,Paikka,Tulo,Lähtö;1,Port,,6:10;,Zug,6:20,6:22;,Lake,6:40,;3,Port,,7:10;,Lake,7:40,",
    ],
)
def test_other_habits(write, text):
    path = write([[row.split(",") for row in text.split(";")]], ".csv")
    scenario = import_timetable(path).scenario
    assert [(t.id, t.from_, t.depart, t.due) for t in scenario.trains] == [
        ("1", "Port", 22_200, 24_000),
        ("3", "Port", 25_800, 27_600),
    ]
    call = scenario.itineraries["1"][1]
    assert (call.station, call.arrive, call.dwell_s) == ("Zug", 22_800, 120)


def test_trains_that_a_note_stands_for_are_not_lost_silently(write, faults):
    rows = [
        ["Station", "R1", "", "R9"],
        ["A", "6:10", "then", "9:10"],
        ["B", "6:20", "hourly", "9:20"],
    ]
    assert "cell C2: a note between trains" in faults(import_timetable, write([rows], ".csv"))[0]


def test_a_sheet_that_could_be_either_way_round_must_say(write, faults):
    path = write([[["", "Up", "Late"], ["Port", "7:00", "8:00"], ["Mill", "7:30", "8:30"]]], ".csv")
    assert "--trains across or --trains down" in faults(import_timetable, path)[0]
    for way, first in (("across", "Up"), ("down", "Port")):
        assert import_timetable(path, trains=way).scenario.trains[0].id == first


def test_trains_without_names_and_one_that_continues_in_the_next_table(write):
    nameless = [["A", "7:00", "8:00"], ["B", "7:10", "8:10"], ["D", "7:20", "8:20"]]
    first = [["Station", "N 1"], ["A", "23:00"], ["B", "23:55"]]
    second = [["Station", "N 1"], ["B", "0:05"], ["D", "0:30"]]
    scenario = import_timetable(write([nameless, first, second], ".xlsx")).scenario
    assert [train.id for train in scenario.trains] == ["A 07:00", "A 08:00", "N 1"]
    assert times(scenario)["N 1", "B"] == ("23:55:00", "24:05:00")


def test_a_real_line_shows_the_conflicts(tmp_path, faults):
    line = tmp_path / "line.toml"
    stations = "PRT Port 0,MIL Mill 14,X Siding 19,FRD Ford_Halt 23,LKE Lakeside 35,SUM Summit 56"
    text = "".join(
        f'[[stations]]\nid = "{id_}"\nname = "{name.replace("_", " ")}"\nkm = {km}\ndwell_s = 90\n'
        for id_, name, km in map(str.split, stations.split(","))
    )
    line.write_text(text)
    imported = import_timetable(SAMPLE, line)
    assert (imported.conflicts, imported.scenario.trains[0].from_) == ((), "PRT")
    assert times(imported.scenario)["R 101", "FRD"] == ("06:31:00", "06:31:00")
    line.write_text(text.replace("km = 35\n", "km = 35\ntracks = 1\n"))
    [conflict] = import_timetable(SAMPLE, line).conflicts
    assert (conflict.kind, conflict.stations) == ("tracks", ("LKE",))
    line.write_text(text.replace("Lakeside", "Lakesyde"))
    assert (
        "no station 'Lakeside'; did you mean 'Lakesyde'"
        in faults(import_timetable, SAMPLE, line)[0]
    )


def test_printed_times_allow_for_the_slow_loops_of_a_real_line(tmp_path):
    names = "Port", "Mill", "Ford Halt", "Lakeside", "Summit"
    rows = (f'{{id = "{name}", km = {9 * n}, loop_loss_s = 90}}' for n, name in enumerate(names))
    (line := tmp_path / "line.toml").write_text(f"stations = [{', '.join(rows)}]")
    imported = import_timetable(SAMPLE, line)
    day = simulate(imported.scenario, engine="agents").first_day
    assert "slow loop" in set(day.waits["reason"])
    assert (imported.conflicts, day.metrics["lateness_s"]) == ((), 0)


@pytest.mark.parametrize("name", example_names())
def test_a_working_timetable_keeps_every_time(name, tmp_path):
    scenario, path = example(name), tmp_path / "working.xlsx"
    frame = simulate(scenario, engine="agents", disturbances=False).timetable
    write_working_timetable(scenario, frame, path)
    book = load_workbook(path)
    del book["timetable"]
    book.save(path)
    run = times(import_timetable(path).scenario)
    trains = {train.id: train for train in scenario.trains}
    assert len(run) == len(frame)
    for row in frame.itertuples():
        arrival, departure = run[row.train, scenario.network.stations[row.station].label]
        assert row.station == trains[row.train].from_ or arrival == row.arrival
        assert row.station == trains[row.train].to or departure == row.departure
