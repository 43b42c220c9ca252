"""Files that could be read as something that their author did not mean."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from meetpass.formats import load, save
from meetpass.formats.sheets.markup import escaped
from meetpass.scenario import InputWarning, ScenarioError, Station, files

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")

FAULTS = Path(__file__).parents[3] / "tests" / "data" / "faults"
TWO = "id,km\nA,0\nB,10\n"


def rewritten(source, target, change):
    with (
        zipfile.ZipFile(io.BytesIO(source.read_bytes())) as old,
        zipfile.ZipFile(target, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return target


def test_a_formula_that_was_never_calculated_is_not_zero(faults, tmp_path):
    source = FAULTS / "formulas-never-calculated.xlsx"
    [message] = faults(load, source)
    assert "no stored result in C3; open the workbook and save it" in message
    for old, new, dwell_s in [(' fullCalcOnLoad="1"', "", 0), ("</f><v>0<", "</f><v>120<", 120)]:
        saved = rewritten(source, tmp_path / "a.xlsx", lambda xml, o=old, n=new: xml.replace(o, n))
        assert load(saved).stations[1].dwell_s == dwell_s


@pytest.mark.parametrize(
    "units", [",,,hh:mm,km/h", "-,-,-,[h:mm],(kph)", "text,id,id,HH:MM:SS,-", "-,-,-,-,-"]
)
def test_a_row_of_units_is_skipped(folder, units):
    trains = f"id,from,to,depart,speed_kmh\n{units}\nR1,A,B,7:00,80\n"
    assert load(folder(stations=TWO, trains=trains)).trains == load(FAULTS / "units-row").trains


def test_a_row_of_units_that_contradicts_the_header_is_refused(folder, faults):
    [message] = faults(load, folder(stations="id,km,dwell_s\n,km,min\nA,0,1\nB,10,1\n"))
    assert "row 2, column dwell_s: the row of units says min, but the column is in s" in message


def test_a_station_that_is_named_like_a_unit_is_kept(folder):
    trains = "id,from,to,depart,speed_kmh\nR1,B,C,7:00,80\n"
    sections = "from,to,length_km\nB,C,1\n"
    scenario = load(folder(stations="id,mosque\nM,no\nB,\nC,\n", trains=trains, sections=sections))
    assert scenario.stations[0].id == "M"


def test_kilometre_posts_that_turn_back(folder):
    with pytest.warns(InputWarning, match="row 4, column km: the kilometre posts turn back"):
        load(FAULTS / "km-order")
    trains = "id,from,to,depart,speed_kmh\nR1,A,B,7:00,80\n"
    assert load(folder(stations="id,km\nA,30\nC,20\nB,0\n", trains=trains))


def test_stops_and_stop_s_are_different_columns_and_a_class_may_give_the_route(folder):
    path = folder(
        stations=TWO,
        classes="id,from,to,supplement\nlocal,A,B,5 %\n",
        trains="id,class,depart,speed_kmh,Stops,Stop (s)\nR1,local,7:00,80,B,45\n",
    )
    [train] = load(path).trains
    assert (train.to, train.stops, train.stop_s, train.supplement) == ("B", ("B",), 45, 0.05)


def test_a_misspelt_class_and_a_turn_that_just_misses_are_pointed_out(folder):
    path = folder(
        stations=TWO,
        classes="id,weight\nfreight,2\n",
        trains="id,from,to,depart,speed_kmh,class,every_min,until,after,turn_min\n"
        "R1,A,B,7:00,60,frieght,60,9:00,,\nR2,B,A,7:12,60,,60,9:12,R1,5\n",
    )
    with pytest.warns(InputWarning) as caught:
        load(path)
    assert "did you mean 'freight'" in str(caught[0].message)
    assert "'R1@09:00' arrives only 120 s before 'R2@09:12'" in str(caught[1].message)


@pytest.mark.parametrize("name", ["_x001B_", "_x005F_x000d_", "ax005F_b", "_x001B\x1b"])
def test_text_that_looks_like_an_escape_survives_a_workbook(line, tmp_path, name):
    scenario = line.replace(stations=[*line.stations, Station(id=name, km=60)])
    save(scenario, tmp_path / "line.xlsx")
    assert load(tmp_path / "line.xlsx") == scenario

    def as_excel_keeps_text(xml):
        calculated = xml.replace(' fullCalcOnLoad="1"', "")
        return calculated.replace("<t>B</t>", f"<t>{escaped(name)}</t>")

    shared = rewritten(
        FAULTS / "formulas-never-calculated.xlsx", tmp_path / "b.xlsx", as_excel_keeps_text
    )
    assert load(shared).stations[1].id == name


@pytest.mark.skipif(os.name != "posix", reason="Elsewhere a temporary file must be an hour old.")
def test_writing_removes_the_temporary_files_of_dead_processes_only(tmp_path):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        ended.wait()
    live = files._hidden_beside(tmp_path / "a")
    live.touch()
    live.with_name(live.name.replace(f"-{os.getpid()}-", f"-{ended.pid}-")).touch()
    files.write_atomically(tmp_path / "plan.json", "{}")
    assert sorted(tmp_path.iterdir()) == [live, tmp_path / "plan.json"]


@pytest.mark.parametrize("column", ["speed_kmh", "to"])
def test_a_train_that_lacks_what_its_misspelt_class_has_is_told_so(folder, column):
    cells = {"speed_kmh": "60", "to": "B"}
    classes = f"id,{column}\nfreight,{cells.pop(column)}\n"
    ((own, value),) = cells.items()
    trains = f"id,from,depart,class,{own}\nF1,A,7:00,freight,{value}\nF2,A,8:00,frieght,{value}\n"
    with pytest.raises(ScenarioError, match=r"row 3, column class: .*did you mean 'freight'"):
        load(folder(stations=TWO, classes=classes, trains=trains))
    with pytest.raises(ScenarioError) as caught:
        load(folder(stations=TWO, classes=classes, trains=trains.replace("frieght", "mail")))
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("sections", "gap"), [("B,C", "none reaches 'A', 'D'$"), ("A,B\nC,D", "lines that none joins")]
)
def test_a_table_of_only_some_sections_is_named_as_the_cause(folder, sections, gap):
    path = folder(
        stations=f"{TWO}C,20\nD,30\n",
        sections=f"from,to\n{sections}\n",
        trains="id,from,to,depart,speed_kmh\nR1,A,D,7:00,60\n",
    )
    with pytest.raises(ScenarioError, match=f"must list every section, and .*{gap}"):
        load(path)
