import csv
from datetime import timedelta

import pandas as pd
import pytest
from openpyxl import load_workbook

from meetpass.formats import read_timetable, table_csv, write_timetable, write_working_timetable
from meetpass.model import simulate
from meetpass.scenario import InputWarning, Scenario, example

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")

COLUMNS = ["train", "station", "arrival_s", "departure_s"]


@pytest.fixture
def read(tmp_path, line):
    def read_text(text):
        (tmp_path / "times.csv").write_text(text, encoding="utf-8")
        return read_timetable(tmp_path / "times.csv", line)

    return read_text


@pytest.fixture
def formulas():
    """A scenario and a timetable of it, with names that a spreadsheet would run."""
    scenario = Scenario(
        stations=[{"id": id_, "km": 10 * at} for at, id_ in enumerate(["=A", "+B", "@C"])],
        trains=[
            {"id": "-1+2", "from": "=A", "to": "@C", "depart": 60, "speed_kmh": 60},
            {"id": "007", "from": "@C", "to": "=A", "depart": 90_000, "speed_kmh": 60},
        ],
    )
    rows = [
        ("-1+2", "=A", 0, 60),
        ("-1+2", "+B", 660, 660),
        ("-1+2", "@C", 1260, 1260),
        ("007", "@C", 90_000, 90_000),
        ("007", "+B", 90_600 + 1 / 3, 90_720),
        ("007", "=A", 91_320, 91_320),
    ]
    frame = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[2:], float))
    return scenario, frame.assign(wait_s=0.0, caused_by=[None] * 5 + ["-1+2"], track=1)


def test_a_printed_timetable(read):
    frame = read(
        "Winter timetable\nTrain;Station;Arrival;Departure\n"
        "r1;BODØ;;7:20\nr1;Mørkved;;۷:۲۷\nr1;Fauske;8:02:30 AM;-\n"
    )
    assert frame[COLUMNS].to_numpy().tolist() == [
        ["R1", "Bodø", 26_280, 26_400],
        ["R1", "Mørkved", 26_820, 26_820],
        ["R1", "Fauske", 28_950, 29_010],
    ]
    assert frame.arrival_s.dtype == frame.departure_s.dtype == float


def test_seconds_count_and_an_edited_clock_time_warns(read):
    with pytest.warns(InputWarning, match="row 2, column departure: it differs from departure_s"):
        frame = read("train,station,arrival_s,departure_s,departure\nR1,Bodø,0,120,00:05\n")
    assert frame.departure_s.tolist() == [120]


def test_all_faults_of_a_timetable_come_at_once(read, faults):
    text = (
        "train,station,arrival,departure\nR11,Bodø,,7:20\nR2,Fauske,,23:50\nR2,Bodø,0:30,\nR3,,,\n"
    )
    assert faults(read, text) == [
        "times.csv: row 2, column train: unknown train 'R11'; did you mean 'R1'?",
        "times.csv: row 4, column arrival: 00:30:00 follows 23:50:00; "
        "after midnight, write 00:30:00+1",
        "times.csv: row 5, column station: is required",
        "times.csv: row 5, column departure: the row has neither an arrival nor a departure",
    ]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            "train,station,arrival_s\nR1,Bodø,0\n",
            "row 1: the column departure_s or departure is missing",
        ),
        ("train,station,arrival_s,departure_s\n", "the table has no rows"),
        (
            "train,station,arrival_s,departure_s\nR1,Bodø,-1,0\n",
            "row 2, column arrival_s: cannot be a negative time",
        ),
        (
            "train,station,arrival_s,departure_s\nR1,Bodø,nan,0\n",
            "row 2, column arrival_s: 'nan' is not a number",
        ),
        ("1,2,3\n", "found no header row; expected column names such as train, station"),
    ],
)
def test_a_table_that_is_no_timetable(read, faults, text, fault):
    [message] = faults(read, text)
    assert message.startswith(f"times.csv: {fault}")


def test_names_stay_text_in_csv_and_read_back(tmp_path, formulas):
    scenario, frame = formulas
    write_timetable(frame, tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[1][:2] == ["'-1+2", "'=A"]
    assert table_csv(read_timetable(tmp_path / "t.csv", scenario)) == table_csv(frame)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_simulated_timetable_reads_back_with_all_its_columns(tmp_path, name):
    corridor = example("corridor-disturbed")
    frame = simulate(corridor).timetable
    write_timetable(frame, tmp_path / "t.csv")
    write_working_timetable(corridor, frame, tmp_path / "t.xlsx")
    assert table_csv(read_timetable(tmp_path / name, corridor)) == table_csv(frame)


def test_negative_numbers_stay_numbers_and_no_separator_starts_a_formula():
    frame = pd.DataFrame({"gain": [-1.5, None], "name": ["a;=b", "c"], "n": [1, 2]})
    assert table_csv(frame) == 'gain,name,n\n-1.5,"a;=b",1\n,c,2\n'


def test_the_working_timetable_has_stations_down_and_trains_across(tmp_path, formulas):
    scenario, frame = formulas
    write_working_timetable(scenario, frame, tmp_path / "w.xlsx")
    book = load_workbook(tmp_path / "w.xlsx")
    assert book.sheetnames == ["=A to @C", "@C to =A", "timetable"]
    assert list(book["=A to @C"].values) == [
        ("Station", "km", None, "-1+2"),
        ("=A", 0, "arr", None),
        (None, None, "dep", timedelta(minutes=1)),
        ("+B", 10, "arr", "pass"),
        (None, None, "dep", timedelta(minutes=11)),
        ("@C", 20, "arr", timedelta(minutes=21)),
        (None, None, "dep", None),
    ]
    assert book["@C to =A"]["D3"].value == timedelta(hours=25)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert table_csv(read_timetable(tmp_path / "w.xlsx", scenario)) == table_csv(frame)


def test_times_run_down_every_column_even_on_a_ring(tmp_path):
    journeys = ["ABC", "CDA", "BAD", "DCB", "DAB"]
    scenario = Scenario(
        stations=[{"id": id_} for id_ in "ABCD"],
        sections=[{"from": a, "to": b, "length_km": 1} for a, b in ("AB", "BC", "CD", "DA")],
        trains=[
            {"id": j, "from": j[0], "via": j[1], "to": j[2], "depart": 0, "speed_kmh": 60}
            for j in journeys
        ],
    )
    rows = [(j, station, 60.0 * at, 60.0 * at) for j in journeys for at, station in enumerate(j)]
    write_working_timetable(scenario, pd.DataFrame(rows, columns=COLUMNS), tmp_path / "w.xlsx")
    columns = {
        train: [time.seconds for time in times if isinstance(time, timedelta)]
        for sheet in load_workbook(tmp_path / "w.xlsx").worksheets[:-1]
        for train, *times in sheet.iter_cols(min_col=4, values_only=True)
    }
    assert columns == {journey: [0, 60, 120] for journey in journeys}
