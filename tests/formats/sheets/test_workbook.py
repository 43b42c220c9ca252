import datetime
import re
import zipfile

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from meetpass.formats import load
from meetpass.scenario import InputWarning

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")


def put(sheet, place, value, number_format="General"):
    def edit(book):
        book[sheet][place] = value
        book[sheet][place].number_format = number_format

    return edit


def test_sheets_in_any_case_and_order_with_titles(workbook, tables, line):
    sheets = {
        "TRAINS ": "Winter\n\n" + tables["trains"],
        "Empty": [],
        "Stations": tables["stations"],
    }
    assert load(workbook(sheets)) == line


@pytest.mark.parametrize(
    ("place", "value", "number_format"),
    [
        ("D2", datetime.time(7, 20), "h:mm"),
        ("D3", datetime.time(19, 20), "h:mm AM/PM"),
        ("D4", datetime.timedelta(hours=25, minutes=10), "[h]:mm:ss"),
        ("D4", 90_600 / 86_400, "h:mm"),
    ],
)
@pytest.mark.parametrize("from_1904", [False, True])
def test_time_cells(workbook, tables, line, place, value, number_format, from_1904):
    def edit(book):
        if from_1904:
            book.epoch = CALENDAR_MAC_1904
        put("trains", place, value, number_format)(book)

    assert load(workbook(tables, edit)) == line


def test_a_duration_cell_that_shows_its_seconds(workbook, tables, line):
    assert load(workbook(tables, put("stations", "F3", datetime.time(0, 1, 30), "h:mm:ss"))) == line


def test_a_numeric_id_is_its_digits(workbook, tables):
    assert load(workbook(tables, put("trains", "A2", 471.0))).trains[0].id == "471"


def test_a_formula_gives_its_stored_result(workbook, tables, line):
    path = workbook(tables, put("trains", "E2", "=161/2"))
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, markup in members.items():
            archive.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>80.5</v>", markup))
    assert load(path) == line


def test_a_merged_cell_counts_in_each_of_its_rows(workbook, tables, line):
    assert load(workbook(tables, lambda book: book["trains"].merge_cells("E3:E4"))) == line


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (put("trains", "E2", "=40*2"), "column speed_kmh: the formula has no stored result"),
        (put("trains", "E2", "#DIV/0!"), "column speed_kmh: the cell shows the error #DIV/0!"),
        (put("trains", "D2", 7.2), "column depart: '7.2' is not a clock time"),
        (
            put("trains", "D2", datetime.datetime(2025, 1, 2, 7), "d-m-yy h:mm"),
            "column depart: 2025-01-02 07:00:00 has a date",
        ),
        (
            put("trains", "A2", datetime.date(2025, 1, 2), "d-mmm"),
            "column id: expected text, not the date",
        ),
    ],
)
def test_a_cell_without_a_clear_value_is_named(workbook, tables, faults, edit, fault):
    [message] = faults(load, workbook(tables, edit))
    assert message.startswith(f"line.xlsx: sheet trains, row 2, {fault}")


def test_another_sheet_warns_and_a_near_miss_is_refused(workbook, tables, line, faults):
    with pytest.warns(InputWarning, match="sheet 'Budget' is not one of the tables"):
        assert load(workbook(tables | {"Budget": "a,b"})) == line
    assert faults(load, workbook(tables | {"Maintainance": "from,to"})) == [
        "line.xlsx: unknown table 'Maintainance'; did you mean 'maintenance'?"
    ]


def test_settings_nest_by_dots(workbook, tables):
    settings = [
        ["Setting", "Value"],
        ["Objective", "Total delay"],
        ["motion", "Cellular"],
        ["motion.step_s", "0,5"],
        ["disturbances.extra_dwell_min.dist", "empirical"],
        ["Disturbances.extra_dwell_min.values", "0; 1,5"],
    ]
    scenario = load(workbook(tables | {"settings": settings}))
    assert (scenario.objective, scenario.motion.model) == ("total_delay", "cellular")
    assert (scenario.motion.step_s, scenario.disturbances.extra_dwell_s.values) == (0.5, (0, 90))


def test_faults_in_settings_name_their_rows(workbook, tables, faults):
    settings = "setting,value\nobjectiv,lateness\nprayer.stop_min,0\nname,A\nName,B\n"
    assert faults(load, workbook(tables | {"settings": settings})) == [
        "line.xlsx: sheet settings, row 2: objectiv: unknown setting; did you mean 'objective'?",
        "line.xlsx: sheet settings, row 3: prayer.stop_s: should be greater than 0, not 0.0",
        "line.xlsx: sheet settings, row 5: Name is already set in row 4",
    ]


def test_a_damaged_workbook(workbook, tables, faults):
    path = workbook(tables)
    path.write_bytes(path.read_bytes()[:2000])
    assert "line.xlsx: not a readable xlsx workbook" in faults(load, path)[0]


def test_a_workbook_that_unpacks_to_far_more_than_it_weighs(workbook, tables, faults):
    path = workbook(tables)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(25_000_000))
    assert "line.xlsx: it unpacks to 25 MB, beyond the limit" in faults(load, path)[0]
