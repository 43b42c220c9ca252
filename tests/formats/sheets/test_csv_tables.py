import csv
import io
import unicodedata
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from meetpass.formats import load, read_table
from meetpass.scenario import Call, InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")
seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

styles = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "mark": st.sampled_from(".,"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "digits": st.sampled_from(["0123456789", "۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩"]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "padding": st.sampled_from(["", " ", "\xa0"]),
        "titles": st.lists(st.sampled_from([[], ["Nordland line"], ["From", "2025"]]), max_size=3),
        "reversed": st.booleans(),
    }
)


def saved_as(text, style):
    def retyped(column, cell):
        if column in ("from", "to", "stops", "mosque", "tracks"):
            cell = unicodedata.normalize("NFD", style["case"](cell))
        if column not in ("id", "name"):
            cell = cell.translate(str.maketrans("0123456789.", style["digits"] + style["mark"]))
        return style["padding"] + cell + style["padding"]

    header, *rows = csv.reader(io.StringIO(text))
    rows = [list(map(retyped, header, row)) for row in rows]
    header = [style["case"](name).replace("_", " ") + style["padding"] for name in header]
    table = [row[::-1] if style["reversed"] else row for row in (header, *rows)]
    out = io.StringIO()
    csv.writer(
        out,
        delimiter=style["separator"],
        quoting=style["quoting"],
        lineterminator=style["line_end"],
    ).writerows([*style["titles"], *table[:2], [], *table[2:], [""] * len(header)])
    return out.getvalue().encode(style["encoding"])


@seeded
@given(styles, styles)
def test_tables_saved_in_any_way_give_the_same_scenario(folder, tables, line, one, another):
    stations, trains = saved_as(tables["stations"], one), saved_as(tables["trains"], another)
    assert load(folder(stations=stations, trains=trains)) == line


@settings(seeded, max_examples=150)
@given(
    st.integers(0, 130),
    st.integers(0, 8),
    st.text('",;\n\r\0 :.-e9x', max_size=4).map(str.encode) | st.binary(max_size=4),
)
def test_a_damaged_table_loads_or_is_refused_by_name(folder, tables, at, cut, junk):
    data = tables["trains"].encode()
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            assert load(folder(trains=data[:at] + junk + data[at + cut :])).trains
    except InputError as error:
        assert "trains.csv: " in str(error)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("id,from", "sep=,\nid,from"),
        ("speed_kmh,stops\n", "Speed (km/h),Stops\n,,,,km/h,\n"),
        ("80.5", "80.5 km/h"),
        ("19:20", "7:20 PM"),
        ("25:10", "01:10+1"),
        ("none", "-"),
    ],
)
def test_other_ways_to_say_the_same(folder, tables, line, old, new):
    assert load(folder(trains=tables["trains"].replace(old, new))) == line


@pytest.mark.parametrize(
    "cell", ['"Bodø, mørkved"', "Bodø; Mørkved", "Bodø Mørkved", "Bodø|Mørkved"]
)
def test_a_list_in_one_cell(folder, tables, cell):
    scenario = load(folder(trains=tables["trains"].replace(",Mørkved", f",{cell}")))
    assert scenario.trains[0].stops == ("Bodø", "Mørkved")


def test_all_faults_come_at_once_at_the_rows_that_the_user_sees(folder, faults):
    trains = """Trains, winter

    ID,From,To,Depart,Speed km/h
    R1,Bodø,Fauska,07:20,80

    R2,Bodø stasjon,Fauske,-1:00,fast
    R1,Bodø,Fauske,720,80
    R4,Bodø,Bodø,08:00,80
    """
    assert faults(load, folder(trains=trains)) == [
        "trains.csv: row 4, column To: unknown station 'Fauska'; did you mean 'Fauske'?",
        "trains.csv: row 6, column From: unknown station 'Bodø stasjon'; write its id, 'Bodø'",
        "trains.csv: row 6, column Depart: '-1:00' is a negative time",
        "trains.csv: row 6, column Speed km/h: 'fast' is not a number",
        "trains.csv: row 7, column Depart: '720' is not a clock time; write H:MM or H:MM:SS",
        "trains.csv: row 7, column ID: duplicate id 'R1'",
        "trains.csv: row 8: train 'R4': it starts and ends at 'Bodø'",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        (
            "trains",
            "speed_kmh",
            "sped",
            "row 1, column sped: unknown column; did you mean 'speed_kmh'?",
        ),
        ("trains", "speed_kmh", "speed_mph", "row 1, column speed_mph: unknown column; did you"),
        (
            "trains",
            "depart",
            "departure",
            "row 1, column departure: unknown column; did you mean 'depart'?",
        ),
        ("trains", "stops", "TO", "row 1, column TO: the column is given twice"),
        ("trains", "80.5", "80.5,9", "row 2: 7 cells under 6 headings; put a value that holds"),
        ("trains", "R2,", '"R2,', "row 3: a quote is never closed"),
        ("stations", ",1.5,", ",-1.5,", "row 3, column dwell_min: cannot be a negative time"),
        (
            "stations",
            ",1.5,",
            ",1:30,",
            "row 3, column dwell_min: '1:30' could be hours or minutes",
        ),
        ("stations", "unlimited", "unlimted", "did you mean 'unlimited'?"),
        ("stations", "yes", "maybe", "row 2, column mosque: 'maybe' is not one of yes, no"),
    ],
)
def test_a_fault_is_named(folder, tables, faults, name, old, new, fault):
    first = faults(load, folder(**{name: tables[name].replace(old, new)}))[0]
    assert first.startswith(f"{name}.csv: ") and fault in first


def test_a_missing_column_is_one_fault(folder, faults):
    trains = "id,from,to,speed_kmh\nR1,Bodø,Fauske,80\nR2,Fauske,Bodø,80\n"
    assert faults(load, folder(trains=trains)) == [
        "trains.csv: row 1, column depart: the column is missing"
    ]


@pytest.mark.parametrize(
    "heading", ["note", "Notes", "Remarks", "platform notes", "name_fa", "owner"]
)
def test_a_note_column_warns(folder, tables, line, heading):
    stations = tables["stations"].replace("mosque", f"mosque,{heading}").replace("yes", "yes,new")
    with pytest.warns(InputWarning, match=f"stations.csv: row 1: unknown column '{heading}'"):
        assert load(folder(stations=stations)) == line


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("stations", ",1,no\n", ",1,no\nTotal,,62.425\n", "row 5: 'Total' is read as a station"),
        ("trains", "100,\n", "100,,\n", "row 4: 7 cells under 6 headings; if they have shifted"),
        ("trains", "id,from", "R0,Bodø,Fauske,06:00,80\nid,from", "row 1: the row lies above"),
    ],
)
def test_a_likely_slip_warns(folder, tables, name, old, new, warning):
    with pytest.warns(InputWarning, match=warning):
        load(folder(**{name: tables[name].replace(old, new)}))


def test_a_time_that_forgot_midnight_warns(folder):
    trains = "id,from,to,depart,due,speed_kmh\nN1,Bodø,Fauske,23:50,00:40,80\n"
    with pytest.warns(InputWarning, match=r"row 2, column due: .* write 00:40:00\+1"):
        load(folder(trains=trains))


def test_a_table_of_any_record(tmp_path, line, faults):
    path = tmp_path / "state.csv"
    path.write_text("Train;Station;Dwell (min)\nr1;BODØ;1,5\n", encoding="utf-8")
    assert read_table(path, Call, line) == [Call(train="R1", station="Bodø", dwell_s=90)]
    path.write_text("train,station,dwell_s\n\nR1,Fauske,-1\n")
    assert faults(read_table, path, Call) == [
        "state.csv: row 3, column dwell_s: cannot be a negative time"
    ]
