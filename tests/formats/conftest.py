import csv
import io

import pytest
from openpyxl import Workbook

from meetpass.scenario import InputError, Scenario, Station, Train

STATIONS = """\
id,name,km,tracks,loop_m,dwell_min,mosque
Bodø,Bodø stasjon,0,3,1200,2,yes
Mørkved,,8.125,2,1500,1.5,no
Fauske,,54.3,unlimited,,1,no
"""
TRAINS = """\
id,from,to,depart,speed_kmh,stops
R1,Bodø,Fauske,07:20,80.5,Mørkved
R2,Fauske,Bodø,19:20,100,none
R3,Fauske,Bodø,25:10,100,
"""


@pytest.fixture
def line():
    """What `tables` says."""
    back = {"from_": "Fauske", "to": "Bodø", "speed_kmh": 100}
    return Scenario(
        stations=[
            Station(
                id="Bodø",
                name="Bodø stasjon",
                km=0,
                tracks=3,
                loop_m=1200,
                dwell_s=120,
                mosque=True,
            ),
            Station(id="Mørkved", km=8.125, loop_m=1500, dwell_s=90),
            Station(id="Fauske", km=54.3, tracks="unlimited", dwell_s=60),
        ],
        trains=[
            Train(
                id="R1", from_="Bodø", to="Fauske", depart=26400, speed_kmh=80.5, stops="Mørkved"
            ),
            Train(id="R2", depart=69600, stops=(), **back),
            Train(id="R3", depart=90600, **back),
        ],
    )


@pytest.fixture
def tables():
    """`line` as clean CSV text, by table."""
    return {"stations": STATIONS, "trains": TRAINS}


@pytest.fixture
def folder(tmp_path, tables):
    """Writes `tables`, with some replaced or added, as a folder of CSV files."""

    def write(**changes):
        for name, text in (tables | changes).items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes sheets, each CSV text or a list of rows; `edit` may then change the workbook."""

    def write(sheets, edit=lambda book: None):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "line.xlsx")
        return tmp_path / "line.xlsx"

    return write


@pytest.fixture
def faults(tmp_path):
    """The lines of the message with which a call is refused, without the scratch folder's name."""

    def lines(function, *arguments):
        with pytest.raises(InputError) as caught:
            function(*arguments)
        return str(caught.value).replace(f"{tmp_path}/", "").splitlines()

    return lines
