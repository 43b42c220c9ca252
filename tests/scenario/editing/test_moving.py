import pytest
from support.editing import departures, published, shuttle, typed_ids, vehicles
from support.railways import at, line, run, train

from meetpass.scenario import InputError, Meet
from meetpass.scenario.editing.moving import with_moves

H = 3600
NAMED = {
    "calls": [
        {"train": "Up", "station": "B", "depart": "6:12"},
        {"train": "Up@07:00", "station": "C", "depart": "7:23"},
    ],
    "connections": [{"from": "Up@07:00", "to": "Goods", "station": "D"}],
    "meets": [{"train": "Goods", "station": "D", "after": "Up@07:00"}],
    "draws": [{"train": "Up@07:00", "station": "B", "extra_run_s": 5}],
}


def with_named_rows():
    return shuttle(train("Goods", "DA", "12:00", after="Up@09:00"), up={"due": "6:35"}, **NAMED)


def test_a_service_moves_in_its_row_and_the_rows_that_name_its_trains_follow():
    moved = with_named_rows().move("Up", -300)
    row = moved.typed("trains")[0]
    assert typed_ids(moved) == ["Up", "Down", "Goods"]
    assert (row.depart, row.due, row.until) == (6 * H - 300, 6.5 * H, 9 * H - 300)
    calls = [(row.train, row.depart) for row in moved.typed("calls")]
    assert calls == [("Up", 6 * H + 420), ("Up@06:55", 7 * H + 1080)]
    assert moved.connections[0].from_ == moved.meets[0].after == moved.draws[0].train == "Up@06:55"
    assert vehicles(moved)["Goods"] == ("Up@08:55",)


@pytest.mark.parametrize("name", ["Up@06:00", "Up@07:00"])
def test_one_train_moves_apart_from_its_service_which_stays_one_row(name):
    before = with_named_rows()
    moved = before.move(name, 240)
    assert typed_ids(moved) == ["Up", name, "Down", "Goods"]
    assert departures(moved) == departures(before) | {name: departures(before)[name] + 240}
    assert [(row.train, row.depart) for row in moved.calls] == [
        (row.train, row.depart + 240 * (row.train == name)) for row in before.calls
    ]
    assert vehicles(moved) == vehicles(before)


def test_a_train_that_is_apart_still_moves_with_its_service():
    moved = shuttle().move("Up@7:00", 240).move("Up", 60)
    assert departures(moved)["Up@07:01"] == 7 * H + 300
    assert moved.move("Up@07:01", -240) == shuttle().move("Up", 60)


@pytest.mark.parametrize("name", ["Up", "Down", "Goods", "Up@06:00", "Up@07:00"])
@pytest.mark.parametrize("by_s", [0.1, -420, H])
def test_the_opposite_move_restores_the_scenario(name, by_s):
    before = with_named_rows()
    assert before.move(name, by_s) != before
    assert before.move(name, by_s).move(name, -by_s) == before


def test_times_that_a_class_gives_are_moved_and_restored():
    kind = {"id": "local", "every_s": H, "until": "8:00", "due": "6:30"}
    before = line((2, 2), [train("Up", "AB", "6:00", **{"class": "local"})], classes=[kind])
    moved = before.move("Up", 600)
    assert [row.due for row in moved.trains] == [6 * H + 2400, 7 * H + 2400, 8 * H + 2400]
    assert moved.move("Up", -600) == before == before.move("Up@06:00", 60).move("Up@06:00", -60)


def test_published_trains_keep_their_names_and_their_new_times():
    before = published(shuttle())
    moved = with_moves(before, [("Up", 420), ("Down", 420)])
    assert typed_ids(moved) == typed_ids(before)
    assert (run(moved).timetable.arrival_s == run(before).timetable.arrival_s + 420).all()


def test_nobody_waits_for_a_meet_with_a_train_that_has_moved_away():
    before = published(line((2, 2, 2), [train("east", "AC", "6:00"), train("west", "CA", "6:00")]))
    assert Meet(train="west", station="B", after="east") in before.meets
    moved = before.move("east", 2 * H)
    assert Meet(train="east", station="A", after="west") in moved.meets
    assert at(run(moved), "west", "A").arrival_s == 6 * H + 1200
    assert moved.move("east", -2 * H) == before


@pytest.mark.parametrize(
    ("name", "by_s", "message"),
    [
        ("Up", -6 * H - 1, "cannot move 'Up' so far: its depart would be before 0:00"),
        ("Up", 1e12, "beyond the limit"),
        ("Up", float("nan"), "no finite number"),
        ("Up", "5", "no finite number"),
        ("Upp", 60, "unknown train 'Upp'; did you mean 'Up'"),
        ("Up@06:10", 60, "the service has Up@06:00"),
        ("Up", 4 * H, "cannot move 'Up' by 4 h: no train of 'Up' arrives in time"),
    ],
)
def test_an_impossible_move_is_refused(name, by_s, message):
    with pytest.raises(InputError, match=message):
        shuttle().move(name, by_s)


def test_a_row_takes_the_place_of_a_services_train_only_if_it_names_the_service():
    own = train("Up@07:00", "AC", "7:05")
    assert (
        departures(shuttle(own | {"service": "Up"}, down={"after": ()}))["Up@07:00"] == 7 * H + 300
    )
    with pytest.raises(InputError, match="train 'Up@07:00' is also in row 1"):
        shuttle(own)


def test_a_time_with_decimals_comes_back_exactly():
    before = line((2, 2), [train("T", "AB", "4:30:00.1")])
    assert before.move("T", 5 * H).move("T", -5 * H) == before
