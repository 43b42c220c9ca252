import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.scenario.editing.differences import ListedTrain, Retiming, train_changes

HOUR = 3600


def railway(*trains, **tables):
    return line((2, 2, 2, 2), list(trains), **tables)


def service(depart, until, every_s=HOUR):
    return railway(train("Up", "AD", depart, until=until, every_s=every_s))


def outline(before, after):
    added, removed, retimed = train_changes(before, after)
    moves = [(row.was, row.train, row.shift_s) for row in retimed]
    return [row.train for row in added], [row.train for row in removed], moves


def test_trains_are_added_removed_and_retimed():
    before = railway(train("same", "AD"), train("old", "DB", HOUR), train("slow", "AD", 2 * HOUR))
    calls = [
        {"train": "slow", "station": "B", "dwell_s": 120},
        {"train": "slow", "station": "D", "run_s": 510},
    ]
    trains = train("same", "AD"), train("new", "CD", 60), train("slow", "AD", 2 * HOUR)
    changes = train_changes(before, railway(*trains, calls=calls))
    assert changes.added == [ListedTrain("new", "C", "D", 60, 660)]
    assert changes.removed == [ListedTrain("old", "D", "B", HOUR, HOUR + 1200)]
    assert changes.retimed == [Retiming("slow", "slow", "B", 120, 30, 120, None, "A", "D")]
    assert changes.summary()["added"][0]["arrive_s"] == 660


def test_a_published_time_counts_even_if_the_supplement_does_not_fit_it():
    calls = [{"train": "T", "station": "B", "arrive": 600, "depart": 600}]
    calls += [{"train": "T", "station": "C", "arrive": 1200}]
    published = railway(train("T", "AC", supplement=0.1), calls=calls)
    assert not any(train_changes(railway(train("T", "AC")), published))


def test_a_new_loop_retimes_nothing():
    before = railway(train("T", "AD"))
    stations = [*before.stations[:2], {"id": "L", "km": 13}, *before.stations[2:]]
    after = before.replace(stations=stations, sections=[])
    assert not any(train_changes(before, after))
    assert not any(train_changes(after, before))


@pytest.mark.parametrize(
    ("ends", "depart", "route", "station"),
    [("BC", 1200, "cut back", "B"), ("BC", 600, "cut back", None), ("AD", 0, "extended", None)],
)
def test_a_change_of_route_is_named(ends, depart, route, station):
    (row,) = train_changes(railway(train("T", "AC")), railway(train("T", ends, depart))).retimed
    assert (row.route, row.station, row.origin + row.destination) == (route, station, ends)


def test_a_train_that_turns_the_other_way_has_a_changed_route():
    (row,) = train_changes(railway(train("T", "AC")), railway(train("T", "CA"))).retimed
    assert row.route == "changed"


def test_a_namesake_on_other_track_is_another_train():
    assert outline(railway(train("T", "AB")), railway(train("T", "CD"))) == (["T"], ["T"], [])


@pytest.mark.parametrize(
    ("first", "last", "by_s"),
    [("06:05", "07:05", 300), ("06:40", "07:40", 2400), ("07:00", "08:00", HOUR)],
)
def test_a_service_that_has_moved_is_retimed(first, last, by_s):
    moves = [("Up@06:00", f"Up@{first}", by_s), ("Up@07:00", f"Up@{last}", by_s)]
    assert outline(service("6:00", "7:00"), service(first, last)) == ([], [], moves)


def test_a_service_that_moves_and_grows_pairs_the_nearest_trains():
    moves = [("Up@06:00", "Up@05:55", -300), ("Up@07:00", "Up@06:55", -300)]
    found = outline(service("6:00", "7:00"), service("4:55", "7:55"))
    assert found == (["Up@04:55", "Up@07:55"], [], moves)


def test_trains_at_the_two_ends_of_the_day_are_not_taken_for_each_other():
    found = outline(service("6:00", "8:00"), service("7:00", "10:00"))
    assert found == (["Up@09:00", "Up@10:00"], ["Up@06:00"], [])


def test_a_typed_service_matches_its_published_trains():
    published = mp.publish(service("6:05", "7:05"), engine="agents").scenario
    assert not any(train_changes(service("6:05", "7:05"), published))
    assert [row.shift_s for row in train_changes(service("6:00", "7:00"), published).retimed] == [
        300,
        300,
    ]
