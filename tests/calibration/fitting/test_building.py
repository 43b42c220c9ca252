"""The timetable and the track that records give."""

import pandas as pd
import pytest
from support.observed import crossing, journey, recorded
from support.railways import line, train

from meetpass.calibration.fitting.railway import railway_of
from meetpass.formats.observed import read_observed
from meetpass.scenario import InputError


def built(journeys, line=None):
    frame = pd.DataFrame([row for rows in journeys for row in rows])
    return railway_of(read_observed(frame), line, "test", 60.0)


def departures(railway):
    return {row.id: row.depart / 3600 for row in railway.scenario.trains}


def test_trains_of_other_days_do_not_pile_into_one():
    runs = [journey(day, "daily", "ABC", 6 if day % 7 else 6.5) for day in range(14)]
    runs += [journey(day, "late", "CBA", 20) for day in range(14)]
    runs += [journey(day, "winter", "ABC", 12) for day in range(8)]
    runs += [journey(day, "summer", "CBA", 12.1) for day in range(8, 14)]
    runs += [journey(3, "special", "ABC", 15)]
    railway = built(runs)
    assert departures(railway) == {"daily": 6, "winter": 12, "late": 20}
    assert "summer, special" in railway.notes[0]


def test_a_train_under_other_numbers_is_one_train_with_all_their_records():
    railway = built(journey(day, f"run {day}", "ABC", 8) for day in range(5))
    assert departures(railway) == {"run 0": 8}
    assert set(railway.matched.calls["train_id"]) == {"run 0"}


def test_times_from_before_and_after_a_change_are_not_mixed():
    runs = [journey(day, "out", "ABC", 8 if day < 4 else 9) for day in range(7)]
    runs += [journey(day, "back", "CBA", 9 if day < 4 else 10) for day in range(2, 7)]
    runs += [journey(day, "last", "ABC", 20 if day < 4 else 21) for day in range(7)]
    railway = built(runs)
    assert departures(railway) == {"out": 8, "back": 9, "last": 20}
    assert "other planned times on 2025-03-07, 2025-03-08, 2025-03-09" in railway.notes[0]


def test_days_recorded_in_part_make_one_whole_day():
    runs = [journey(day, "morning", "ABC", 7) for day in range(5)]
    runs += [journey(5, "evening", "CBA", 19)]
    assert departures(built(runs)) == {"morning": 7, "evening": 19}


def test_calls_that_some_days_lack_are_joined_but_a_rare_extension_is_not():
    whole = [journey(day, "T", "ABCDE", 8) for day in range(7)]
    lacking = [[a, b, d] if day % 2 else [a, c, d] for day, (a, b, c, d, _) in enumerate(whole[:6])]
    scenario = built([*lacking, whole[6][3:]]).scenario
    assert [visit.station for visit in scenario.itineraries["T"]] == list("ABCD")


def tracks(railway):
    scenario = railway.scenario
    return [row.tracks for row in scenario.stations], [row.tracks for row in scenario.sections]


def meeting(day, at):
    """They are to cross at B. With `west` late, they cross at C or between the two."""
    lates = {"plan": (0, 0), "C": (0, [1320] * 6), "between": (0, [300] * 6)}[at]
    return [
        journey(day, "east", "ABCD", 8, lates[0]),
        journey(day, "west", "DCBA", 8 - 11 / 60, lates[1]),
    ]


@pytest.mark.parametrize(
    ("odd_days", "found"),
    [
        (["C"], ([2, 2, 1, 2], [1, 1, 1])),
        (["C"] * 2, ([2, 2, 2, 2], [1, 1, 1])),
        (["between"], ([2, 2, 1, 2], [1, 1, 1])),
        (["between"] * 3, ([2, 2, 2, 2], [1, 2, 1])),
    ],
)
def test_track_is_added_where_trains_were_seen_to_cross_more_than_once(odd_days, found):
    days = enumerate(["plan"] * 6 + odd_days)
    railway = built(run for day, at in days for run in meeting(day, at))
    stations, sections = tracks(railway)
    step = 1 if railway.scenario.stations[0].id == "A" else -1
    assert (stations[::step], sections[::step]) == found


def test_a_crossing_that_is_planned_in_a_section_but_never_made_there_leaves_it_single():
    runs = [journey(day, "east", "ABC", 8, [0, 0, 180, 180]) for day in range(6)]
    runs += [journey(day, "west", "CBA", 8 + 4 / 60) for day in range(6)]
    assert tracks(built(runs)) == ([2, 2, 2], [1, 1])


@pytest.mark.parametrize("lacking", ["arrival", "departure"])
@pytest.mark.parametrize(("west_leaves", "sections"), [(4, [1, 1]), (11, [1, 2])])
def test_one_time_for_each_call_does_not_turn_a_wait_into_double_track(
    lacking, west_leaves, sections
):
    """East waits at C from 8:21 to 8:30, or else the two cross half way from there to D."""
    east = journey(0, "east", "ABCDE", 8)
    for row in east[2:] if west_leaves == 4 else ():
        for column in row.keys() - {"date", "train", "station"}:
            row[column] += 0 if row is east[2] and "arrival" in column else 480
    west = journey(0, "west", "EDCBA", 8 + (4 if west_leaves == 4 else 11) / 60)
    one_sided = [{k: v for k, v in row.items() if lacking not in k} for row in east + west]
    network = built([one_sided]).scenario.network
    found = [network.sections[network.section_between(*ends)].tracks for ends in ("BC", "CD")]
    assert found == sections


def test_a_line_keeps_its_track_and_takes_the_records_trains(tmp_path):
    (path := tmp_path / "line.toml").write_text(
        'stations = [{id = "a", name = "A", km = 0, tracks = 4}, {id = "x", km = 2, tracks = 1},'
        '{id = "b", name = "B", km = 9}]'
    )
    railway = built([journey(0, "T", "ABC", 8)], path)
    assert tracks(railway) == ([4, 1, 2], [])
    assert [visit.station for visit in railway.scenario.itineraries["T"]] == ["a", "x", "b"]
    assert railway.notes == ["The line lacks these stations, which are left out: 'C'."]
    with pytest.raises(InputError, match="lacks the records' stations 'P'"):
        built([journey(0, "T", "APQ", 8)], path)


def test_a_line_keeps_its_own_trains_but_not_its_disturbances():
    own = crossing(disturbances={"extra_dwell_s": {"dist": "exponential", "mean": 9}})
    assert railway_of(read_observed(recorded(own)), own, "", 10.0).scenario == crossing()


def test_a_lines_unpublished_train_takes_the_planned_times_of_the_records():
    own = line((2, 2, 2), [train("T", "AC", "7:55", speed_kmh=80, weight=3)])
    scenario = built([journey(0, "T", "ABC", 8)], own).scenario
    visits = scenario.itineraries["T"]
    assert (scenario.trains[0].weight, visits[1].run_s) == (3, 450)
    assert [visits[0].not_before, visits[1].arrive, visits[2].arrive] == [28800, 29400, 30060]


def test_a_line_keeps_its_profile_and_restrictions_under_other_trains():
    way = {"from": "A", "to": "C", "max_speed_kmh": 70}
    own = line((2, 2, 2), [train("other", "AC")], profile=[way | {"km": 0}], restrictions=[way])
    scenario = built([journey(0, "T", "ABC", 8)], own).scenario
    assert (scenario.profile, scenario.restrictions) == (own.profile, own.restrictions)
