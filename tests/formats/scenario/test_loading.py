import json
import subprocess
import sys

import pytest

from meetpass.formats import load, load_plan, new_scenario, save
from meetpass.scenario import InputWarning, example

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")

TOML = """\
stations = [{ id = "A", km = 0 }, { id = "B", km = 10 }, { id = "C", km = 20 }]
[[trains]]
id = "T1"
from = "A"
to = "C"
depart = "7:20"
speed_kmh = 80
"""


@pytest.fixture
def document(tmp_path):
    def write(text, name="line.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_a_path_wins_over_an_example(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    assert load("corridor") == example("corridor")
    save(line, "corridor")
    assert load("corridor") == line


def test_what_is_not_there_gets_a_suggestion(document, tmp_path, faults):
    document(TOML)
    assert faults(load, "coridor")[0].endswith("did you mean 'corridor'?")
    assert faults(load, tmp_path / "lines.toml") == [
        "lines.toml: no such file or folder; did you mean 'line.toml'?"
    ]


def test_tables_beside_a_document(folder, document, line):
    folder()
    assert load(document('stations = "stations.csv"\ntrains = "trains.csv"')) == line


def test_faults_in_a_table_beside_name_that_file(folder, document, tables, faults):
    folder(trains=tables["trains"].replace("07:20", "7h"))
    path = document('objective = "speed"\nstations = "stations.csv"\ntrains = "trains.csv"')
    places = [message.split(": ")[:2] for message in faults(load, path)]
    assert places == [["line.toml", "objective"], ["trains.csv", "row 2, column depart"]]


@pytest.mark.parametrize("name", ["../trains.csv", "rules.py"])
def test_a_document_reads_only_tables_in_its_own_folder(document, faults, name):
    [message] = faults(load, document(f'trains = "{name}"'))
    assert f"the name of a CSV file in this file's folder, not {name!r}" in message


def test_a_scenario_cannot_name_code(document, faults):
    [message] = faults(load, document('objective = "rules.py:mine"\n' + TOML))
    assert "'rules.py:mine' is not one of travel_time" in message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"7:20"', "07:20:00"),
        ('"7:20"', "26400"),
        ('to = "C"', 'To = " c"'),
        ("80", '"80,0"'),
        ("\n", "\r"),
    ],
)
def test_a_document_is_as_tolerant_as_a_table(document, old, new):
    assert load(document(TOML.replace(old, new), "other.TOML")) == load(document(TOML))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('to = "C"', 'to = "D"', "trains, row 1, column to: unknown station 'D'"),
        (
            "[[trains]]",
            'sections = [{from = "A", to = "B"}]\n[[trains]]',
            "trains, row 1: train 'T1': no route from 'A' to 'C'",
        ),
        ("km = 20 }", 'km = 20 }, { id = "A" }', "stations, row 4, column id: duplicate id 'A'"),
        ('"7:20"', "-60", "trains, row 1, column depart: cannot be a negative time"),
        (
            "km = 10",
            "km = 10, platforms = 0, dwell_s = 60",
            "trains, row 1: train 'T1': it stops at 'B', which has no platform",
        ),
        ("[[trains]]", "colour = 3\n[[trains]]", "colour: unknown setting; known are format, name"),
        ("80", '80\nobjective = "lateness"', "trains, row 1, column objective: this is a setting"),
        (
            "[[trains]]",
            "format = 3\nnovelty = 1\n[[trains]]",
            "format: this Meetpass reads formats 1 and 2, not 3",
        ),
        ('"7:20"', "7:20", "not valid TOML: "),
        (
            '"7:20"',
            '"9000:00"',
            "trains, row 1, column depart: the time is beyond the limit of 366 days",
        ),
        ("80", "0.001", "trains, row 1: the arrival of train 'T1' is beyond the limit of 366 days"),
        (
            "km = 10",
            "km = 10, tracks = 99999",
            "stations, row 2, column tracks: the limit is 1,000",
        ),
    ],
)
def test_bad_input_gets_one_message_with_file_row_and_cause(document, faults, old, new, fault):
    [message] = faults(load, document(TOML.replace(old, new)))
    assert message.startswith(f"line.toml: {fault}")


# From Python 3.13, `json` names this fault itself.
TRAILING_COMMA = "trailing comma" if sys.version_info >= (3, 13) else "comma after the last item"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "the file is empty"),
        ("[1]", "expected one JSON object"),
        ("[" * 100_000, "nested too deeply"),
        ('{"name": "A", "name": "B"}', "'name' is given twice"),
        ('{"name": "A",\n}', TRAILING_COMMA),
        ('{"stations": 3, "trains": [7]}', "stations: should be a list, not 3"),
    ],
    ids=lambda value: value[:20],
)
def test_json_that_is_no_scenario(document, faults, text, fault):
    assert fault in faults(load, document(text, "line.json"))[0]


def test_a_note_in_a_row_and_an_unquoted_time_warn(document):
    with pytest.warns(InputWarning, match="line.toml: trains, row 1: unknown column 'note'"):
        load(document(TOML + 'note = "new"'))
    with pytest.warns(InputWarning, match="read as 7.2 seconds after midnight"):
        load(document(TOML.replace('"7:20"', "7.20")))


def test_too_many_rows_are_refused_before_any_is_read(document, faults):
    path = document(json.dumps({"stations": [{"bad": 1}] * 5001}), "line.json")
    assert faults(load, path) == ["line.json: stations: 5,001 rows, but the limit is 5,000"]


def test_too_large_a_file(tmp_path, faults):
    with (tmp_path / "line.json").open("wb") as file:
        file.truncate(300_000_000)
    assert faults(load, tmp_path / "line.json") == [
        "line.json: the size is 300 MB; the limit is 250 MB"
    ]


def test_too_much_traffic(document, faults):
    stations = [{"id": f"S{km}", "km": km} for km in range(5000)]
    train = {"from": "S0", "to": "S4999", "depart": 0, "speed_kmh": 100}
    trains = [{"id": f"T{number}", **train} for number in range(4001)]
    path = document(json.dumps({"stations": stations, "trains": trains}), "line.json")
    assert "over 20,000,000 stations, the limit" in faults(load, path)[0]


def test_a_folder_never_passes_over_a_table_in_silence(folder, faults):
    path = folder()
    save(example("corridor"), path / "scenario.toml")
    with pytest.warns(InputWarning, match=r"\.csv: not used"):
        assert load(path) == example("corridor")
    save(example("corridor"), path / "scenario.json")
    assert "both scenario.json and scenario.toml" in faults(load, path)[0]


def test_faults_in_a_plan(document, faults):
    path = document('{"rules": [{"from": "A", "to": "B", "rule": "fcfz"}]}', "plan.json")
    [message] = faults(load_plan, path)
    assert message.startswith("plan.json: rules, row 1, column rule: 'fcfz' is not one of")


@pytest.mark.parametrize("xlsx", [False, True])
def test_a_new_scenario_loads_and_is_never_overwritten(tmp_path, faults, xlsx):
    path = new_scenario(tmp_path / "mine", xlsx)
    written = path.read_bytes()
    assert load(tmp_path / "mine") == load(path) == load(new_scenario(tmp_path / "other"))
    for again in (False, True):
        assert "already exists" in faults(new_scenario, tmp_path / "mine", again)[0]
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == written


def test_what_a_new_scenario_leaves_in_comments_works(tmp_path):
    path = new_scenario(tmp_path)
    code = ("sections =", "classes =", "connections =", "calls =", "maintenance =")
    code += ("    {", "]", "[dist", "entry_", "extra_")
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join(row[2:] if row[2:].startswith(code) and row[0] == "#" else row for row in lines)
    )
    scenario = load(path)
    assert scenario.sections and scenario.calls and scenario.maintenance and scenario.is_disturbed


def test_importing_the_layer_is_light():
    code = "import sys, meetpass.formats.gtfs; print({'openpyxl', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
