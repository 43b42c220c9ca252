import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from meetpass.formats import load, load_plan, save, save_plan, write_together
from meetpass.scenario import InputError, Plan, Scenario, example
from meetpass.scenario.files import write_atomically
from meetpass.scenario.notation.clock import exact_clock
from meetpass.scenario.notation.text import folded

pytestmark = pytest.mark.filterwarnings("error::meetpass.scenario.InputWarning")

FORMS = ["line.toml", "line.json", "line.xlsx", "line"]
AWKWARD = [
    *("007", "7", "1e3", "NA", "TRUE", "none", "-", "7:20", "#N/A", "a", "A", "۱۲", "12"),
    *("=1+1", "+A", "-B", "@C", "'=D", "'E", "a,b", "a; b", 'say "x"', '"q"', "a|b", "b"),
    *("two\nlines", "a\rb", "\x1b[31m", "a\0b", "id", "sep=;"),
]


def through(ids, depart=0.0, length=1.0):
    """A line that has these names wherever a name can be."""
    route = {"from": ids[0], "to": ids[-1], "depart": depart, "speed_kmh": 100}
    return Scenario(
        name=ids[0],
        notes=ids[1],
        prayer={"prayers": ids[:3]},
        stations=[{"id": id_, "name": id_, "km": at * length} for at, id_ in enumerate(ids)],
        trains=[
            {
                "id": id_,
                "class": id_,
                "stops": [None, [], [id_], ids][at % 4],
                "via": [id_],
                **route,
            }
            for at, id_ in enumerate(ids)
        ],
        calls=[{"train": id_, "station": id_, "dwell_s": length} for id_ in ids],
        prayer_times=[{"prayer": id_, "opens": 0, "closes": 3600} for id_ in ids[:3]],
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_table_and_setting_reads_back_equal(tmp_path, form):
    corridor = example("corridor-disturbed")
    scenario = corridor.replace(
        objective="unplanned_stops",
        following_weight=0.1 + 0.2,
        motion={"step_s": 0.5},
        prayer={"policy": "wait-anyway", "stop_min": 15},
        disturbances={"extra_dwell_s": {"dist": "empirical", "values": [-0.0, 1.234, 1200]}},
        stations=[
            s.model_copy(update={"mosque": True, "tracks": "unlimited"}) for s in corridor.stations
        ],
        calls=[{"train": "WB1", "station": "S2", "run_s": 0, "depart": 90_600.123456789}],
        maintenance=[{"from": "S1", "to": "S3", "start": "23:00", "end": "0:00", "daily": False}],
        prayer_times=[{"prayer": "noon", "opens": "12:00", "closes": "13:00"}],
    )
    save(scenario, tmp_path / form)
    assert load(tmp_path / form) == scenario


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("turn", range(4))
def test_awkward_names_read_back_equal(tmp_path, form, turn):
    scenario = through(AWKWARD[turn:] + AWKWARD[:turn])
    save(scenario, tmp_path / form)
    assert load(tmp_path / form) == scenario


names = st.text("=+-@'\",;|\t\n .:aA1۱é", min_size=1, max_size=4) | st.text(min_size=1, max_size=3)


@pytest.mark.parametrize("form", FORMS)
@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.lists(names.filter(str.strip), min_size=2, max_size=4, unique_by=folded),
    st.floats(0, 1e6),
    st.floats(0.001, 2000),
)
def test_any_names_and_numbers_read_back_equal(tmp_path, form, ids, depart, length):
    scenario = through(ids, exact_clock(depart), length)
    save(scenario, tmp_path / form)
    assert load(tmp_path / form) == scenario


@pytest.mark.parametrize("form", FORMS)
def test_computed_prayer_windows_read_back_equal(tmp_path, form, line):
    scenario = line.replace(
        stations=[s.model_copy(update={"lat": 35.66, "lon": 51.4}) for s in line.stations],
        prayer={"method": "Tehran", "date": "2025-03-21", "timezone": "Asia/Tehran"},
    )
    save(scenario, tmp_path / form)
    assert load(tmp_path / form) == scenario


def test_saving_over_a_folder_leaves_no_earlier_table(tmp_path, line):
    save(example("corridor"), tmp_path)
    save(line, tmp_path)
    assert load(tmp_path) == line


def test_a_form_that_is_not_known(tmp_path, line, faults):
    assert "saved as .toml, .json or .xlsx" in faults(save, line, tmp_path / "line.yaml")[0]


@pytest.mark.parametrize("name", ["plan.json", "plan.toml"])
def test_a_plan_reads_back_equal(tmp_path, name):
    plan = Plan(
        rules=[{"from": "A", "to": "B", "rule": "shortest-travel"}],
        departures=[{"train": "007", "shift_s": -12.5}],
        meets=[{"train": "007", "station": "B", "after": "=2"}],
        holds=[{"train": "007", "until_s": 0}],
        patience_s=60,
    )
    save_plan(plan, tmp_path / name)
    assert load_plan(tmp_path / name) == plan


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_files_are_replaced_and_removed_together(tmp_path):
    write_together(tmp_path / "out", {"a": "old", "b": b"old", "c": "old"})
    write_together(tmp_path / "out", {"a": "new", "b": None, "d": None})
    assert contents(tmp_path / "out") == {"a": "new", "c": "old"}


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_half_way_leaves_earlier_results_whole(tmp_path, monkeypatch, step, error):
    write_together(tmp_path, {"a": "old", "c": "old"})
    real, calls = getattr(os, step), []

    def third_fails(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, step, third_fails)
    with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
        write_together(tmp_path, dict.fromkeys("abc", "new"))
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_places_that_cannot_be_written(tmp_path, faults):
    write_atomically(tmp_path / "out" / "file", "text")
    assert faults(write_atomically, tmp_path / "out", "") == ["cannot write out: it is a folder"]
    assert faults(write_atomically, tmp_path / "out" / "file" / "inside", "") == [
        "cannot write out/file: it is a file, not a folder"
    ]


@pytest.mark.parametrize("form", FORMS)
def test_inferred_values_are_written_even_where_they_are_defaults(tmp_path, form):
    scenario = through(["A", "B", "C"]).replace(
        stations=[
            {"id": "A", "km": 0, "inferred": "tracks"},
            {"id": "B", "km": 1, "inferred": "the whole station"},
            {"id": "C", "km": 2},
        ],
        sections=[
            {"from": "A", "to": "B", "inferred": "length_km, tracks"},
            {"from": "B", "to": "C"},
        ],
    )
    save(scenario, tmp_path / form)
    again = load(tmp_path / form)
    written = ["tracks" in row.model_fields_set for row in (*again.stations, *again.sections)]
    assert written == [True, True, False, True, False]
    assert again == scenario and again.fingerprint == scenario.fingerprint


def test_a_folder_gets_no_empty_file_for_a_table_that_commands_fill(tmp_path):
    plain = through(["A", "B"])
    save(plain, tmp_path)
    names = {file.stem for file in tmp_path.iterdir()}
    assert "calls" in names and names.isdisjoint({"delays", "draws", "failures", "past_calls"})
    delayed = plain.replace(delays=[{"kind": "entry", "mean_s": 60}])
    for scenario in (delayed, plain):
        save(scenario, tmp_path)
        assert load(tmp_path) == scenario
