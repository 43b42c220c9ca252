import pytest
from support.editing import published, shuttle, try_edits
from support.railways import line, train

from meetpass.planning import edit
from meetpass.scenario import InputError

H = 3600
CROSSING = [train("east", "AC", "6:00"), train("west", "CA", "6:00")]


def edited(scenario, **edits):
    return edit(scenario, engine="agents", **edits)


def test_a_published_train_that_is_moved_into_another_is_named_with_it():
    result = edited(published(line((2, 2, 2), CROSSING)), move={"east": 240})
    ((kind, trains, stations, start_s, _),) = result.conflicts
    assert (kind, trains, stations, start_s) == ("head-on", ("east", "west"), ("A", "B"), 22_200)
    assert result.late_trains == [("west", 240, 0, "B", "opposing train", "east")]
    headline, details = result.answer()
    assert headline == "1 train moved. That makes 1 new conflict, and 1 train later."
    assert details[2].endswith("insert with --replace east")


def test_trains_that_are_not_published_conflict_where_they_wait_longer():
    result = edited(line((2, 2, 2), CROSSING), move={"east": 240})
    message = "west waits 4 min more for east"
    assert result.conflicts == [("opposing train", ("west", "east"), ("B",), 22_200, message)]
    assert [(one.train, one.late_s) for one in result.late_trains] == [("west", 240)]


@pytest.mark.parametrize("prepare", [published, lambda scenario: scenario])
def test_what_was_wrong_before_is_not_reported_again(prepare):
    before = prepare(shuttle()).move("Down", 600)
    assert edited(prepare(shuttle()), move={"Down": 600}).conflicts
    result = edited(before, move=[("Up", 60), ("Down", 60)])
    assert result.conflicts == result.late_trains == result.links.turn_rounds == []
    assert len(result.changes.retimed) == 8


def test_a_broken_turn_round_of_published_trains_is_a_conflict():
    result = edited(published(shuttle()), move={"Up@09:00": 720})
    assert result.conflicts[-1][:3] == ("turn-round", ("Up@09:00", "Down@09:45"), ("D",))


def test_services_that_now_pair_differently_are_reported():
    before = shuttle(connections=[{"from": "Up", "to": "Down", "station": "D"}])
    links = edited(before, move={"Up": 1200}).links
    assert links.turn_rounds[0] == ("Down@07:45", "D", ("Up@06:20",), False)
    assert links.without_vehicle == [("Down@06:45", "D", 6.75 * H)]
    assert links.vehicles_left_over == [("Up@09:20", "D", 9 * H + 3000)]
    assert links.connections_dropped[0] == ("Up@06:00", "Down@06:45", "D")
    assert links.connections_added[0] == ("Up@06:20", "Down@07:45", "D")


def test_a_connection_that_is_now_missed_is_a_conflict():
    trains = [train("in", "AB", "6:00"), train("on", "BC", "6:12")]
    rows = [{"from": "in", "to": "on", "station": "B", "max_wait_s": 60}]
    result = edited(line((2, 2, 2), trains, connections=rows), move={"in": 600})
    assert [one[:3] for one in result.conflicts] == [("missed connection", ("in", "on"), ("B",))]


def test_a_cancellation_names_the_train_without_a_vehicle_and_the_vehicle_left_over():
    before = shuttle(up={"after": "Down"})
    result = edited(before, cancel="Down@06:45")
    assert result.links.without_vehicle == [("Up@08:00", "A", 8 * H)]
    assert result.links.vehicles_left_over == [("Up@06:00", "D", 6.5 * H)]
    assert "Up@08:00 at A (08:00)" in str(result.answer().details)
    # Here the vehicle is still in the depot at A.
    assert not any(edited(before, cancel=["Up@06:00", "Down@06:45"]).links)


def test_meets_that_are_dropped_or_reversed_are_counted():
    before = published(line((2, 2, 2), CROSSING))
    assert edited(before, cancel="east").links[-2:] == (2, 0)
    assert edited(before, move={"east": H}).links[-2:] == (0, 1)


def test_loops_come_first_and_closures_last():
    result = edited(
        line((2, 2), [train("T", "AB", "6:00"), train("U", "AB", "9:00")]),
        close=("X", "B", "7:00", "8:00"),
        move=("T", H),
        cancel="U",
        add_loop=("X", 4),
    )
    assert [(row.id, row.to, row.depart) for row in result.scenario.trains] == [("T", "X", 7 * H)]
    assert result.answer().headline.startswith("X is a new loop. X–B is closed from 07:00 to 08:00")


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({}, "name an edit"),
        ({"move": ["Up"]}, "move takes a list of"),
        ({"close": 3}, "close takes"),
    ],
)
def test_edits_in_the_wrong_form_are_refused(edits, message):
    with pytest.raises(InputError, match=message):
        edited(shuttle(), **edits)


@pytest.mark.filterwarnings("ignore:cellular motion")
@pytest.mark.parametrize(("seed", "is_published"), [(0, False), (1, True), (176, False), (2, True)])
def test_random_railways_can_be_edited_in_every_way(seed, is_published, tmp_path):
    counts = try_edits(seed, is_published, tmp_path)
    assert counts["move"] and counts["cancel"] and counts["close"]


def test_an_old_conflict_in_a_section_that_a_loop_splits_is_not_new():
    before = published(line((2, 2, 2), CROSSING)).move("east", 240)
    assert edited(before, add_loop=("X", 2)).conflicts == []


def test_a_published_train_is_late_even_if_it_recovers_before_its_destination():
    trains = [train("long", "AC", "6:00"), train("short", "BA", "5:50")]
    calls = [{"train": "long", "station": "B", "depart": "6:30"}]
    result = edited(published(line((2, 2, 2), trains, calls=calls)), move={"short": 120})
    assert [one[:2] for one in result.late_trains] == [("long", 120)]


@pytest.mark.parametrize("edits", [{"close": ("C", "D", "6:00", "6:40")}, {"cancel": "Up@06:00"}])
def test_a_timetable_without_after_says_when_it_needs_more_vehicles(edits):
    result = edited(shuttle(down={"after": (), "turn_s": 0}), **edits)
    assert result.links.extra_vehicles == [("Down@06:45", "D", 6.75 * H)]
    assert "It needs 1 more vehicle." in result.answer().headline
    assert "Down@06:45 at D (06:45)" in str(result.answer().details)


def test_a_train_without_a_vehicle_is_not_counted_twice():
    links = edited(shuttle(), cancel="Up@06:00").links
    assert (len(links.without_vehicle), links.extra_vehicles) == (1, [])


def test_two_closures_list_their_lost_journeys_in_order_under_the_trains_own_names():
    trains = [train("east", "AE", "6:00"), train("west", "EA", "5:50")]
    closures = [("B", "C", "6:00", "7:00"), ("D", "E", "6:20", "7:00")]
    before = line((2, 2, 2, 2, 2), trains, section={"tracks": 2})
    lost = edited(before, close=closures).lost_journeys
    assert [(one.train, one.from_) for one in lost] == [("east", "B"), ("west", "C"), ("east", "D")]
    lost = edited(before, close=closures[::-1]).lost_journeys
    assert [one.from_ for one in lost] == ["B", "C", "D"]


def test_a_train_cannot_be_both_cancelled_and_moved():
    with pytest.raises(InputError, match="cannot both cancel and move 'Up@07:00'"):
        edited(shuttle(), cancel="Up", move=("Up@07:00", 60))
    assert len(edited(shuttle(), cancel="Up@07:00", move=("Up", 60)).changes.retimed) == 3


@pytest.mark.parametrize(("by_s", "extra"), [(600, 0), (601, 1)])
def test_a_vehicle_counts_from_the_moment_that_it_comes_in(by_s, extra):
    before = line((2, 2), [train("in", "AB", "6:00"), train("out", "BA", "6:20")])
    assert len(edited(before, move={"in": by_s}).links.extra_vehicles) == extra
