"""Classes and repeating services stand for actual trains, and are saved as they were typed."""

import pytest

from meetpass.formats import load, save
from meetpass.scenario import InputError, Scenario

HOURLY = {"every_min": 60, "until": "9:30"}


def test_a_service_repeats_with_its_calls_and_due_time(line):
    calls = [
        {"train": "R", "station": "B", "arrive": "7:12", "depart": "7:15"},
        {"train": "R@09:00", "station": "B", "dwell_s": 5},
    ]
    scenario = line(("R A C 7:00", HOURLY | {"due": "7:30"}), calls=calls)
    assert [(t.id, t.service, t.depart, t.due) for t in scenario.trains] == [
        (f"R@0{hour}:00", "R", hour * 3600, hour * 3600 + 1800) for hour in (7, 8, 9)
    ]
    at_b = [visits[1] for visits in scenario.itineraries.values()]
    assert [(v.arrive, v.not_before, v.dwell_s) for v in at_b] == [
        (25_920, 26_100, 0),
        (29_520, 29_700, 0),
        (None, None, 5),
    ]


def test_the_last_departure_may_be_at_until_and_past_midnight(line):
    scenario = line(("R A C 23:59", {"every_s": 30, "until": "24:00"}))
    assert [train.id for train in scenario.trains] == ["R@23:59", "R@23:59:30", "R@24:00"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"every_s": 60}, "row 1: a repeating service needs both every_s and until"),
        ({"every_s": 60, "until": "1:00"}, "column until: 01:00:00 is before the first departure"),
        ({"every_s": 1, "until": "99:00"}, "make 331,201 trains, but the limit is 100,000"),
        ({"every_s": 0, "until": "8:00"}, "column every_s: should be greater than or equal to 1"),
    ],
)
def test_an_impossible_service_is_refused(refusal, columns, message):
    assert message in refusal(("R A C 7:00", columns))


def test_a_train_that_a_service_lacks_or_has_already(refusal):
    service = "R A C 7:00", HOURLY
    assert refusal(service, calls=[{"train": "R@07:10", "station": "B"}]) == (
        "calls, row 1, column train: unknown train 'R@07:10'; the service has R@07:00, R@08:00, "
        "R@09:00"
    )
    assert "row 2, column id: train 'R@08:00' is also in row 1" in refusal(
        service, "R@08:00 A B 1:00"
    )


@pytest.fixture
def classy(line):
    return line(
        ("R", {"class": "local"}),
        ("S B C 8:30", {"class": "local", "weight": 1, "supplement": 0, "after": []}),
        ("T C A 7:30", HOURLY | {"after": "R", "turn_s": 60}),
        classes=[
            {"id": "local", "from": "A", "to": "C", "depart": "7:00", "weight": 3, "stop_min": 1}
            | {"stops": ["A", "B"], "on_time_s": 60, **HOURLY}
        ],
        connections=[{"from": "R", "to": "T", "station": "B", "penalty_s": 0}],
        meets=[{"train": "R@08:00", "station": "B", "after": "T@07:30"}],
        supplement=0.05,
        connection_penalty_s=100,
    )


def test_a_row_beats_its_class_which_beats_the_settings(classy):
    first = {train.service: train for train in reversed(classy.trains)}
    assert {
        name: (t.from_, t.weight, t.stop_s, t.stops, t.supplement, t.on_time_s)
        for name, t in first.items()
    } == {
        "R": ("A", 3, 60, ("A", "B"), 0.05, 60),
        "S": ("B", 1, 60, ("B",), 0, 60),
        "T": ("C", 1, 0, None, 0.05, 300),
    }
    assert {row.penalty_s for row in classy.connections} == {0}


@pytest.mark.parametrize("form", ["line.toml", "line.json", "line.xlsx", "line"])
def test_what_was_typed_is_saved(classy, tmp_path, form):
    save(classy, tmp_path / form)
    again = load(tmp_path / form)
    assert again == classy and again.fingerprint == classy.fingerprint
    assert [row["id"] for row in again.to_dict()["trains"]] == ["R", "S", "T"]


def test_declining_a_default_changes_the_fingerprint(line):
    tables = {"classes": [{"id": "c", "weight": 2}]}
    one, other = (
        line(("R A C 7:00", {"class": "c"} | own), **tables) for own in ({}, {"weight": 1})
    )
    assert one.fingerprint != other.fingerprint


def test_replace_takes_typed_rows_or_actual_ones(classy):
    assert classy.replace(supplement=0.1).trains[0].supplement == 0.1
    spelt_out = classy.replace(trains=classy.trains)
    assert len(spelt_out.to_dict()["trains"]) == len(classy.trains) == 8
    assert (spelt_out.trains, spelt_out.connections) == (classy.trains, classy.connections)
    assert Scenario.from_dict(spelt_out.to_dict()) == spelt_out


def test_each_repeated_day_has_its_own_links(classy):
    twice = classy.repeated(2)
    assert twice.trains[-1].after == ("R@09:00+1",)
    assert (twice.connections[-1].from_, twice.connections[-1].to) == ("R@09:00+1", "T@09:30+1")
    assert (twice.meets[-1].train, twice.meets[-1].after) == ("R@08:00+1", "T@07:30+1")
    with pytest.raises(InputError, match="at most 366"):
        classy.repeated(10**9)
